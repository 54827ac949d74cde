"""Exact dynamic programs on the decomposition tree and on the sweep."""
