"""Graph algorithms: connectivity, decomposition, edge order and exact reliability."""
