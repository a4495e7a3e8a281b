"""The public `Scenario`, and the files that become its plain data."""
