"""What a system is: its groups, its equations, its network and its synchrony."""
