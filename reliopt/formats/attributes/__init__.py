"""From named attributes, be they columns or a graph's data, to edges, nodes and risks."""
