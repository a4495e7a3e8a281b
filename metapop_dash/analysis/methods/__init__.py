"""Mathematics that the questions use, and that is no question by itself."""
