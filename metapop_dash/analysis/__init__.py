"""The questions that can be asked of a scenario, and what serves them."""
