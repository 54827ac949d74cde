"""The shape of a graph: connectivity, decomposition, and an order of links."""
