"""How a system runs: two engines behind one interface, and the tiles that feed them."""
