"""From raw nodes to named nodes with positions."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from reliopt.elements import Node, as_number, shown
from reliopt.errors import InputError
from reliopt.formats.attributes.raw import RawNode

Position = tuple[float, float]

# In order of preference. "graphics" holds screen coordinates, whose y axis points down.
_POSITIONS = (
    ("longitude", "latitude"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("long", "lat"),
    ("x", "y"),
    ("pos",),
    ("graphics",),
)


def build_nodes(raw: Sequence[RawNode], keeps_keys: bool) -> tuple[dict[Hashable, Node], bool]:
    """Each node by its key, and whether the y axis of their positions points down.

    With `keeps_keys` the keys are the caller's objects: they name the nodes, and are kept.
    """
    by_lower = [{str(name).lower(): name for name in node.data} for node in raw]
    scheme, positions = _positions(raw, by_lower)
    label = None if keeps_keys else _label_attribute(raw, by_lower)
    names = _unique_names(raw, [lower.get(label) if label else None for lower in by_lower])

    nodes: dict[Hashable, Node] = {}
    for (place, key, data), name, position in zip(raw, names, positions):
        if key in nodes:
            raise InputError(f"{place}: the node {shown(key)} is listed twice")
        used = (label, *scheme) if position else (label,)
        meta = {k: value for k, value in data.items() if str(k).lower() not in used} or None
        x, y = position or (None, None)
        nodes[key] = Node(name, x, y, meta, key if keeps_keys else None)
    return nodes, scheme == ("graphics",)


def _label_attribute(raw: Sequence[RawNode], by_lower: list[dict[str, Any]]) -> str | None:
    """Labels name the nodes where the ids are mere serial numbers."""
    if all(re.fullmatch(r"n?-?\d+", str(node.key)) for node in raw):
        for label in ("label", "name"):
            if any(label in lower for lower in by_lower):
                return label
    return None


def _unique_names(raw: Sequence[RawNode], labels: list[Any]) -> list[str]:
    wished = []
    for node, label in zip(raw, labels):
        value = None if label is None else node.data[label]
        text = str(value).strip() if isinstance(value, str | int | float) else ""
        wished.append(text or str(node.key) or "''")
    counts = Counter(wished)
    taken = set(wished)
    names: list[str] = []
    for node, name in zip(raw, wished):
        if counts[name] > 1:
            name = f"{name} ({node.key if name != str(node.key) else type(node.key).__name__})"
            while name in taken:
                name += f" {len(names)}"
            taken.add(name)
        names.append(name)
    return names


def _positions(
    raw: Sequence[RawNode], by_lower: list[dict[str, Any]]
) -> tuple[tuple[str, ...], list[Position | None]]:
    """One kind of coordinates for all nodes: the first that at least half as many have as any."""
    present = set().union(*by_lower)
    found: dict[tuple[str, ...], list[Position | None]] = {
        scheme: [
            _position([node.data[lower[name]] for name in scheme if name in lower], len(scheme))
            for node, lower in zip(raw, by_lower)
        ]
        for scheme in _POSITIONS
        if present.issuperset(scheme)
    }
    counts = {scheme: len(raw) - positions.count(None) for scheme, positions in found.items()}
    for scheme, count in counts.items():
        if count and 2 * count >= max(counts.values()):
            return scheme, found[scheme]
    return (), [None] * len(raw)


def _position(values: list[Any], expected: int) -> Position | None:
    """A position only serves pictures, so one that cannot be read is left out."""
    if len(values) != expected:
        return None
    pair: Any = values if expected == 2 else values[0]
    try:
        if isinstance(pair, Mapping):
            return _position([pair["x"], pair["y"]], 2)
        if isinstance(pair, str):
            pair = pair.strip("()[]!").split(",")
        return as_number(float(pair[0]), "x"), as_number(float(pair[1]), "y")
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
