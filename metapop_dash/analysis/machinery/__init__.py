"""What serves every question: admission, grids, costs and results."""
