"""What a system is: the scenario, its equations, its network and its synchrony."""
