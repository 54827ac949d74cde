"""A GeoJSON map as a network: points are nodes, and lines are links."""

import itertools
import math
from typing import Any

from reliopt.errors import InputError
from reliopt.formats import sizes
from reliopt.formats.attributes.positions import Position, is_on_earth
from reliopt.formats.attributes.raw import RawLink, RawNetwork, RawNode
from reliopt.formats.attributes.values import is_blank
from reliopt.formats.choices import Choices
from reliopt.formats.maps.features import ROUTE, Feature, features_of, parts_of
from reliopt.formats.notes import warn
from reliopt.formats.records import present
from reliopt.formats.tables.ends import are_dates, end_columns
from reliopt.phrases import shown

# A line's end this near to a node, in degrees, is at it: about a metre. Lines are drawn by hand,
# and a wider reach would join neighbouring buildings.
_REACH = 1e-5
_METRES_A_DEGREE = 111_000
_NAMES = ("name", "id", "label", "node", "site")


class _Sites:
    """The nodes so far, which can be found by position."""

    def __init__(self, is_projected: bool) -> None:
        self.nodes: dict[str, RawNode] = {}
        self._is_projected = is_projected
        self._reach = _REACH * _METRES_A_DEGREE if is_projected else _REACH
        self._squares: dict[tuple[int, int], list[tuple[Position, str]]] = {}

    def add(self, place: str, name: str, position: Position | None, data: dict[str, Any]) -> str:
        if position:
            self._squares.setdefault(self._square(position), []).append((position, name))
            x, y = position
            drawn = (
                {"x": x / 1000, "y": y / 1000}
                if self._is_projected
                else {"longitude": x, "latitude": y}
            )
            data = {key: value for key, value in data.items() if key.lower() not in drawn} | drawn
        self.nodes[name] = RawNode(place, name, data)
        return name

    def at(self, position: Position) -> str | None:
        x, y = self._square(position)
        squares = itertools.product((x - 1, x, x + 1), (y - 1, y, y + 1))
        near = [
            (math.dist(position, at), name)
            for s in squares
            for at, name in self._squares.get(s, ())
        ]
        return min(near)[1] if near and min(near)[0] <= self._reach else None

    def _square(self, position: Position) -> tuple[int, int]:
        return int(position[0] // self._reach), int(position[1] // self._reach)


def parse(document: dict[str, Any], choices: Choices, notes: list[str]) -> RawNetwork:
    """A line's ends are those that its properties name, or else the points where it ends."""
    points, lines = features_of(document, notes)
    crs = str(document.get("crs") or "4326")
    is_projected = not any(
        code in crs for code in ("4326", "CRS84", "4258", "4269", "4283", "4674")
    )
    for feature in () if is_projected else (*points, *lines):
        if not all(is_on_earth(*point) for point in feature.points):
            raise InputError(
                f"{feature.place}: this is no longitude and latitude: export in WGS 84"
            )
    ends = _end_properties(lines, choices)
    # A feature with no geometry is a link if it names two ends, and otherwise a node.
    points += [f for f in lines if not f.points and not any(end in f.data for end in ends or ())]
    lines = [f for f in lines if f.points or any(end in f.data for end in ends or ())]
    columns = list(dict.fromkeys(name for line in lines for name in line.data))

    sites = _Sites(is_projected)
    key = _name_property(points, {_name(f.data.get(end)) for f in lines for end in ends or ()})
    for point in points:
        position = point.points[0] if point.points else None
        name = _name(point.data.pop(key, None)) or (_spelt(position) if position else point.place)
        if name in sites.nodes:
            raise InputError(
                f"{point.place}: the node {shown(name)} is also {sites.nodes[name].place}"
            )
        sites.add(point.place, name, position, point.data)
    links = [_link(line, ends, sites) for line in lines]
    notes.append(
        f"used {shown(ends[0])} and {shown(ends[1])} as the ends"
        if ends
        else "links join where their lines end"
    )
    _check_joints(lines, sites, len(points), ends is not None, notes)

    data = document.get("network") if isinstance(document.get("network"), dict) else {}
    data = present(
        name=document.get("name"),
        **({"positions": "km", "crs": document["crs"]} if is_projected else {}),
    ) | (data or {})
    ends = ends or ("from", "to")
    columns = columns if ends[0] in columns else [*ends, *columns]
    return RawNetwork(links, list(sites.nodes.values()), data, columns=columns, ends=ends)


def _end_properties(lines: list[Feature], choices: Choices) -> tuple[str, str] | None:
    values: dict[str, list[str]] = {}
    for line in lines:
        for name, value in line.data.items():
            values.setdefault(name, []).append(_name(value))
    names = [
        name
        for name in values
        if choices.ends or (any(values[name]) and not are_dates(values[name]))
    ]
    pair = end_columns(names, choices.ends)
    if pair is None and choices.ends:
        raise InputError(
            f"--ends: the lines have no properties {shown(choices.ends[0])} "
            f"and {shown(choices.ends[1])}"
        )
    return pair and (names[pair[0]], names[pair[1]])


def _name_property(points: list[Feature], ends: set[str]) -> str:
    """The property that has the most of the links' ends, or else the usual one for names."""

    def merit(key: str) -> tuple[int, bool, int]:
        names = [name for point in points if (name := _name(point.data.get(key)))]
        is_usual = key.lower() in _NAMES and len(set(names)) == len(names) > 0
        return (
            len(ends.intersection(names)),
            is_usual,
            -_NAMES.index(key.lower()) if is_usual else 0,
        )

    keys = dict.fromkeys(key for point in points for key in point.data)
    sizes.check_count(len(keys), "columns")
    best = max(keys, key=merit, default="")
    return best if any(merit(best)[:2]) else ""


def _link(line: Feature, ends: tuple[str, str] | None, sites: _Sites) -> RawLink:
    names = [_name(line.data.pop(end, None)) for end in ends] if ends else ["", ""]
    tips = [line.points[0], line.points[-1]] if line.points else [None, None]
    parts = parts_of(line.geometry) if line.points else []
    if not all(names) and (not parts or any(a[-1] != b[0] for a, b in itertools.pairwise(parts))):
        raise InputError(
            f"{line.place}: the line is not in one piece: name its ends, as from and to"
        )
    # A line may be drawn from either end.
    if tips[0] and tips[1] and (sites.at(tips[0]) == names[1] or sites.at(tips[1]) == names[0]):
        tips.reverse()
    for side, tip in enumerate(tips):
        names[side] = names[side] or (tip and (sites.at(tip) or _spelt(tip))) or ""
        if names[side] not in sites.nodes:
            sites.add(line.place, names[side], tip, {})
    route = {ROUTE: line.geometry} if len(line.points) > 2 else {}
    return RawLink(line.place, names[0], names[1], line.data | route)


def _check_joints(
    lines: list[Feature], sites: _Sites, num_points: int, are_named: bool, notes: list[str]
) -> None:
    if num_points and (added := list(sites.nodes.values())[num_points:]):
        warn(
            notes,
            f"{added[0].place}: the line ends at {shown(added[0].key)}, "
            "which is none of the points; "
            f"{len(added):,} such ends count as nodes of their own: snap "
            "them to points if they are not",
        )
    for line in () if are_named else lines:
        own = {None, sites.at(line.points[0]), sites.at(line.points[-1])}
        if passed := next(
            (name for name in map(sites.at, line.points[1:-1]) if name not in own), None
        ):
            warn(
                notes,
                f"{line.place}: the line passes {shown(passed)} and does not join "
                "it: split it there if it does",
            )
            return


def _name(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return (
        ""
        if is_blank(value)
        else str(int(value) if isinstance(value, float) and value.is_integer() else value)
    )


def _spelt(position: Position) -> str:
    return f"({position[0]:.12g}, {position[1]:.12g})"
