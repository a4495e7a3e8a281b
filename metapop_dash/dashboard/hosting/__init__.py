"""What stands between the network and the page: settings, the password and size limits."""
