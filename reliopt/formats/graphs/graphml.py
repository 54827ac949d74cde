"""GraphML, in and out.

`networkx.read_graphml` expands entities, merges parallel edges that share an id and does not
apply a key's default.
"""

import contextlib
import html
from typing import Any

from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.formats import sizes
from reliopt.formats.attributes.raw import RawLink, RawNetwork, RawNode
from reliopt.formats.instance_json import edge_record
from reliopt.formats.records import present
from reliopt.formats.syntax.xml_text import Element
from reliopt.instance import Instance

_NUMBER_TYPES = {"int": int, "long": int, "float": float, "double": float}
_WRITTEN_KEYS = {
    "graph": {"name": "string", "max_edges": "long", "budget": "double"},
    "node": {"x": "double", "y": "double"},
    "edge": {"p": "double", "q": "double", "cost": "double", "fixed": "boolean"},
}


def parse(root: Element, notes: list[str]) -> RawNetwork:
    """The one graph under the root."""
    graphs = root.all("graph")
    if len(graphs) != 1:
        raise InputError(f"a GraphML file must hold one <graph>, not {len(graphs)}")
    graph = graphs[0]
    for other in graph.all("hyperedge") + graph.all("node", "graph") + graph.all("edge", "graph"):
        raise InputError(f"{other.place}: hyperedges and nested graphs (groups) are not read")
    for child in graph.children:
        if child.tag not in ("node", "edge", "data", "desc"):
            raise InputError(f"{child.place}: a <graph> cannot hold {shown(child.tag)}")
    sizes.check_count(len(graph.all("node")), "nodes")
    sizes.check_count(len(graph.all("edge")), "edges")

    keys = _Keys(root)
    nodes = [
        RawNode(node.place, node.required("id"), _drawn(node) | keys.data(node))
        for node in graph.all("node")
    ]
    links = []
    is_directed = graph.attributes.get("edgedefault") == "directed"
    for edge in graph.all("edge"):
        own = dict(edge.attributes)
        is_directed |= own.pop("directed", None) == "true"
        data = {k: v for k, v in own.items() if k not in ("source", "target")} | keys.data(edge)
        links.append(RawLink(edge.place, edge.required("source"), edge.required("target"), data))
    return RawNetwork(links, nodes, keys.data(graph), is_directed)


def render(instance: Instance) -> str:
    """The instance without its constraints and `meta`."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ]
    for owner, types in _WRITTEN_KEYS.items():
        for name, kind in types.items():
            lines.append(f' <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>')
    head = present(name=instance.name, max_edges=instance.max_edges, budget=instance.budget)
    lines.append(f' <graph edgedefault="undirected">{_written(head)}')
    for node in instance.nodes:
        position = _written(present(x=node.x, y=node.y))
        lines.append(f'  <node id="{html.escape(node.id)}">{position}</node>')
    for edge in instance.edges:
        fields = edge_record(edge) | {"cost": edge.cost}
        name, u, v = (html.escape(str(fields.pop(key))) for key in ("id", "u", "v"))
        lines.append(f'  <edge id="{name}" source="{u}" target="{v}">{_written(fields)}</edge>')
    return "\n".join([*lines, " </graph>", "</graphml>", ""])


class _Keys:
    """The declared attributes: their names, types and defaults."""

    def __init__(self, root: Element) -> None:
        sizes.check_count(len(root.all("key")), "columns")
        self._declared: dict[str, dict[str, str]] = {}
        self._defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            key_id = key.required("id")
            if self._declared.setdefault(key_id, key.attributes) != key.attributes:
                raise InputError(f"{key.place}: the key {shown(key_id)} is declared twice")
            for owner, defaults in self._defaults.items():
                if key.attributes.get("for", "all") in (owner, "all"):
                    defaults.update(self._entry(key_id, d) for d in key.all("default") if d.text)

    def data(self, element: Element) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for item in element.all("data"):
            if item.text and not item.children:
                name, value = self._entry(item.required("key"), item)
                if name in given:
                    raise InputError(f"{item.place}: {shown(name)} is given twice")
                given[name] = value
        return self._defaults[element.tag] | given

    def _entry(self, key_id: str, item: Element) -> tuple[str, Any]:
        declared = self._declared.get(key_id, {})
        value: Any = item.text
        if (kind := _NUMBER_TYPES.get(declared.get("attr.type", ""))) and "_" not in value:
            with contextlib.suppress(ValueError):
                value = kind(value)
        return declared.get("attr.name", key_id), value


def _drawn(node: Element) -> dict[str, Any]:
    """The label and the position that yEd keeps in elements of its own."""
    data: dict[str, Any] = {}
    for element in node.descendants():
        if element.tag == "NodeLabel" and element.text:
            data.setdefault("label", element.text)
        elif element.tag == "Geometry":
            data["graphics"] = element.attributes
    return data


def _written(fields: dict[str, Any]) -> str:
    return "".join(
        f'<data key="{key}">{"true" if value is True else html.escape(str(value))}</data>'
        for key, value in fields.items()
    )
