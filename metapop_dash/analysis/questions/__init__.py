"""One question a file, under the name that it is declared with."""
