"""NetworkX graphs, in and out."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from reliopt.elements import Edge, Node, shown
from reliopt.errors import InputError
from reliopt.formats.attributes.network import instance_fields
from reliopt.formats.attributes.raw import RawLink, RawNetwork, RawNode
from reliopt.formats.choices import Choices
from reliopt.formats.records import constraint_record, present
from reliopt.instance import Instance


def graph_fields(
    graph: nx.Graph, choices: Mapping[str, Any], overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments of `Instance`. Overrides that are not None replace the graph's attributes."""
    raw = _raw_network(graph, present(**overrides))
    return instance_fields(raw, Choices(**choices), [], keeps_keys=True)


def to_graph(instance: Instance, selected: Iterable[str] | None) -> nx.MultiGraph:
    """Every node, and the `selected` edges; with None, all edges and the limits."""
    edges, attributes = instance.edges, present(name=instance.name)
    if selected is None:
        rows = [constraint_record(row) for row in instance.constraints] or None
        attributes |= present(
            max_edges=instance.max_edges, budget=instance.budget, constraints=rows
        )
    else:
        wanted = set(selected)
        if unknown := wanted.difference(edge.id for edge in edges):
            raise InputError(f"selected: no edge has the id {min(map(shown, unknown))}")
        edges = [edge for edge in edges if edge.id in wanted]
    return _multigraph(instance.nodes, edges, instance.meta, attributes)


def _raw_network(graph: nx.Graph, overrides: Mapping[str, Any]) -> RawNetwork:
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


def _multigraph(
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
