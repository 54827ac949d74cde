"""From named attributes, be they columns or a graph's data, to edges and nodes.

This layer is shared by the file readers and `Instance.from_networkx`, so it lies below both.
"""
