"""One question a file: a scenario goes in and a result comes out."""
