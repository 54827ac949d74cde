"""NetworkX graphs, in and out."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from reliopt.elements import Edge, Node, shown
from reliopt.errors import InputError
from reliopt.formats.attributes.raw import RawLink, RawNetwork, RawNode


def raw_network(graph: nx.Graph, overrides: Mapping[str, Any]) -> RawNetwork:
    """The graph's nodes, edges and attributes. A multigraph's text keys serve as edge ids."""
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph must be a NetworkX graph, not {shown(graph)}")
    if graph.is_multigraph():
        edges = (
            (u, v, {"id": key, **data} if isinstance(key, str) else data)
            for u, v, key, data in graph.edges(keys=True, data=True)
        )
    else:
        edges = graph.edges(data=True)
    return RawNetwork(
        [RawLink(f"edge {shown((u, v))}", u, v, data) for u, v, data in edges],
        [RawNode(f"node {shown(key)}", key, data) for key, data in graph.nodes(data=True)],
        {**graph.graph, **overrides},
        graph.is_directed(),
    )


def multigraph(
    nodes: Sequence[Node], edges: Iterable[Edge], meta: Any, attributes: Mapping[str, Any]
) -> nx.MultiGraph:
    """A graph of these nodes and edges, with what their `meta` holds as further attributes."""
    graph = nx.MultiGraph()
    graph.graph.update(_spread(meta), **attributes)
    keys: dict[str, Hashable] = {n.id: n.id if n.key is None else n.key for n in nodes}
    graph.add_nodes_from(
        (keys[node.id], _spread(node.meta) | ({} if node.x is None else {"x": node.x, "y": node.y}))
        for node in nodes
    )
    for edge in edges:
        own = {"id": edge.id, "p": edge.p, "q": edge.q, "cost": edge.cost, "fixed": edge.fixed}
        graph.add_edges_from([(keys[edge.u], keys[edge.v], edge.id, _spread(edge.meta) | own)])
    return graph


def _spread(meta: Any) -> dict[Any, Any]:
    if meta is None:
        return {}
    return dict(meta) if isinstance(meta, Mapping) else {"meta": meta}
