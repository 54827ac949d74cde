"""A graph that reliopt exported has both p and q. If the user edits one, the other must follow.

Nothing in an edge tells which of the two was edited, so the graph carries each p as it was. It is
text, which survives copying the graph and saving it in any of NetworkX's formats.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reliopt.formats.attributes.raw import RawNetwork
from reliopt.instance import Instance

EXPORTED = "exported_p"


def exported_chances(instance: Instance) -> str:
    edges = {edge.id: edge.p for edge in instance.edges}
    return json.dumps([edges, {node.id: node.p for node in instance.nodes if node.p is not None}])


def follow_edits(raw: RawNetwork) -> RawNetwork:
    """The network without each p or q that an edit of the other has outdated."""
    data = dict(raw.data)
    try:
        edges, nodes = map(dict, json.loads(data.pop(EXPORTED)))
    except (KeyError, TypeError, ValueError, RecursionError):
        return raw
    return replace(
        raw,
        data=data,
        links=[
            link._replace(data=_current(link.data, edges.get(str(link.data.get("id")))))
            for link in raw.links
        ],
        nodes=[
            node._replace(data=_current(node.data, nodes.get(str(node.key)))) for node in raw.nodes
        ],
    )


def _current(data: Mapping[Any, Any], old_p: Any) -> Mapping[Any, Any]:
    values = (data.get("p"), data.get("q"), old_p)
    if not all(isinstance(value, int | float) and abs(value) <= 100 for value in values):
        return data
    is_p_old, is_q_old = data["p"] == old_p, abs(data["q"] + old_p - 1) <= 1e-15
    if is_p_old == is_q_old:
        return data
    return {name: value for name, value in data.items() if name != ("p" if is_p_old else "q")}
