"""What all methods share: the problem, the search, its limits and its conclusion."""
