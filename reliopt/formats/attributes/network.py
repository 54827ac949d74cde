"""From a raw network to the fields of an instance."""

from collections.abc import Sequence
from typing import Any

from reliopt.elements import Constraint, Edge, shown
from reliopt.errors import InputError
from reliopt.formats.attributes.links import build_edges
from reliopt.formats.attributes.nodes import build_nodes
from reliopt.formats.attributes.raw import RawNetwork
from reliopt.formats.choices import Choices
from reliopt.formats.records import LIMITS, constraint_from


def instance_fields(
    raw: RawNetwork, choices: Choices, notes: list[str], keeps_keys: bool = False
) -> dict[str, Any]:
    """The arguments of `Instance`. The network's own attributes may hold its name and limits."""
    nodes, is_y_down = build_nodes(raw.nodes, keeps_keys)
    edges = build_edges(raw, {key: node.id for key, node in nodes.items()}, choices, notes)
    _check_directions(raw, edges, notes)

    meta = dict(raw.data)
    limits = {key: meta.pop(key) for key in LIMITS if meta.get(key) is not None}
    if limits:
        notes.append(f"used the network's {' and '.join(limits)}")
    limits["constraints"] = _constraints(limits.get("constraints", ()))
    titles = [key for key in ("name", "label", "Network") if isinstance(meta.get(key), str)]
    name = meta.pop(titles[0]) if titles else None
    if is_y_down:
        meta["y_axis"] = "down"
    fields = {"edges": edges, "nodes": list(nodes.values()), "name": name or None}
    return fields | limits | {"meta": meta or None}


def _constraints(records: Any) -> list[Constraint]:
    if not isinstance(records, Sequence) or isinstance(records, str):
        raise InputError(f"constraints must be a list, not {shown(records)}")
    constraints = []
    for index, record in enumerate(records):
        try:
            constraints.append(
                record if isinstance(record, Constraint) else constraint_from(record)
            )
        except InputError as error:
            raise InputError(f"constraints[{index}]: {error}") from None
    return constraints


def _check_directions(raw: RawNetwork, edges: list[Edge], notes: list[str]) -> None:
    """One cable listed in both directions would count as two that fail independently."""
    arcs = {(edge.u, edge.v) for edge in edges if edge.u != edge.v}
    if raw.is_directed:
        for link, edge in zip(raw.links, edges):
            if (edge.v, edge.u) in arcs:
                raise InputError(
                    f"{link.place}: the graph is directed and joins {shown(edge.u)} and "
                    f"{shown(edge.v)} both ways, but links have no direction: keep one of the "
                    "two, or make the graph undirected if they are parallel links"
                )
        notes.append("the graph is directed; each arc is read as a link that works both ways")
    elif len(arcs) > 2 and all((v, u) in arcs for u, v in arcs):
        notes.append(
            "warning: every link is also listed in reverse, and the two count as parallel links; "
            "if they are one, remove the other"
        )
