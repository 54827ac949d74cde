"""The picture of a network and of a design in it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from reliopt.arrays import Floats
from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.instance import Instance
from reliopt.plotting.network_layout import layout

# Colour, width and dashes all differ, so that the kinds stay apart in grey print.
_STYLES: dict[str, dict[str, Any]] = {
    "fixed": {"color": "#222222", "linewidth": 1.4, "linestyle": "solid", "zorder": 3},
    "chosen": {"color": "#0b84d8", "linewidth": 2.8, "linestyle": "solid", "zorder": 2},
    "candidate": {"color": "#6f8fa8", "linewidth": 1.4, "linestyle": "dashed", "zorder": 2},
    "dropped": {"color": "#e08a5a", "linewidth": 1.2, "linestyle": "dashed", "zorder": 1},
}
_MOST_LABELS = 150
_ALONG = np.linspace(0, 1, 17)[:, None]


def plot_network(
    instance: Instance,
    selected: Iterable[str] | None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the links as fixed, chosen or dropped, or as candidates if `selected` is None."""
    kinds = _kinds(instance, selected)
    if ax is None:
        side = 8 if instance.num_nodes <= 40 else 12
        ax = Figure(figsize=(side, 0.8 * side)).add_subplot()
    number = {node.id: index for index, node in enumerate(instance.nodes)}
    links = [(number[edge.u], number[edge.v]) for edge in instance.edges]
    given = np.array([(node.x, node.y) for node in instance.nodes], dtype=float)
    points = layout(given, links)
    curves = _curves(points, links)
    scale = float(np.clip(np.sqrt(100 / max(len(links), len(points))), 0.2, 1))

    handles = []
    for kind, style in _STYLES.items():
        if lines := [curve for curve, its in zip(curves, kinds) if its == kind]:
            thinned = style | {"linewidth": style["linewidth"] * scale}
            ax.add_collection(LineCollection(lines, label=kind, **thinned))
            handles.append(Line2D([], [], label=f"{kind} ({len(lines):,})", **style))
    handles += _draw_nodes(ax, points, np.isnan(given[:, 0]), scale)

    ax.set_aspect("equal")
    _frame(ax, np.concatenate([points, *curves]))
    if isinstance(instance.meta, dict) and instance.meta.get("y_axis") == "down":
        ax.invert_yaxis()
    ax.set_axis_off()
    if instance.num_nodes <= _MOST_LABELS:
        _label_nodes(ax, [_printable(node.id, 30) for node in instance.nodes], points)
    if title is not None:
        ax.set_title(
            "\n".join(_printable(line, 120) for line in title.split("\n")), parse_math=False
        )
    if handles:
        ax.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False
        )
    figure = ax.figure
    while not isinstance(figure, Figure):
        figure = figure.figure
    return figure


def _kinds(instance: Instance, selected: Iterable[str] | None) -> list[str]:
    if selected is None:
        return ["fixed" if edge.fixed else "candidate" for edge in instance.edges]
    chosen = set(selected)
    if unknown := chosen.difference(edge.id for edge in instance.edges):
        raise InputError(f"selected: no edge has the id {min(map(shown, unknown))}")
    return [
        "fixed" if edge.fixed else "chosen" if edge.id in chosen else "dropped"
        for edge in instance.edges
    ]


def _curves(points: Floats, links: list[tuple[int, int]]) -> list[Floats]:
    """Parallel links fan out as arcs. Loops, and links whose ends coincide, are circles."""
    bundles = defaultdict(list)
    for index, (u, v) in enumerate(links):
        bundles[min(u, v), max(u, v)].append(index)
    radius = (np.ptp(points, axis=0).max() or 1) * min(0.025, 0.15 / np.sqrt(len(points)))
    circle = np.hstack([np.sin(2 * np.pi * _ALONG), np.cos(2 * np.pi * _ALONG) - 1])

    curves = {}
    for (u, v), bundle in bundles.items():
        start, chord = points[u], points[v] - points[u]
        for rank, index in enumerate(bundle):
            if not chord.any():
                curves[index] = start + circle * radius * (1 + rank / np.sqrt(len(bundle)))
            elif len(bundle) == 1:
                curves[index] = points[[u, v]]
            else:
                bend = (rank - (len(bundle) - 1) / 2) * min(0.5, 3 / len(bundle))
                across = np.array([-chord[1], chord[0]]) * bend
                curves[index] = start + _ALONG * chord + _ALONG * (1 - _ALONG) * across
    return [curves[index] for index in range(len(links))]


def _draw_nodes(ax: Axes, points: Floats, is_unplaced: Any, scale: float) -> list[Line2D]:
    """Draw the nodes, and give the legend's entry for those whose place on a map is made up."""
    is_hollow = is_unplaced & ~is_unplaced.all()
    faces = np.where(is_hollow, "white", "#222222")
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=36 * scale**2,
        c=faces,
        edgecolors="#222222",
        linewidths=scale,
        zorder=4,
    )
    if not is_hollow.any():
        return []
    style: dict[str, Any] = {"marker": "o", "color": "#222222", "markerfacecolor": "white"}
    return [Line2D([], [], linestyle="none", label="position not given", **style)]


def _label_nodes(ax: Axes, names: list[str], points: Floats) -> None:
    """Put each name above its node, or else below it, or leave it out if it would cover another."""
    size = 9 if len(names) <= 40 else 7
    ax.apply_aspect()
    on_page = ax.transData.transform(points) * 72 / ax.figure.dpi
    taken: list[Bbox] = []
    for name, point, (x, y) in zip(names, points, on_page):
        width = 0.58 * size * len(name)
        for lift in (6, -4 - size):
            box = Bbox.from_bounds(x - width / 2, y + lift, width, size)
            if not box.count_overlaps(taken):
                taken.append(box)
                ax.annotate(
                    name,
                    tuple(point),
                    xytext=(0, lift),
                    textcoords="offset points",
                    ha="center",
                    fontsize=size,
                    parse_math=False,
                    path_effects=[withStroke(linewidth=2.5, foreground="white")],
                    zorder=5,
                )
                break


def _frame(ax: Axes, drawn: Floats) -> None:
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    margin = max(0.07 * (high - low).max(), 1e-9 * abs(drawn).max()) or 1
    ax.set_xlim(low[0] - margin, high[0] + margin)
    ax.set_ylim(low[1] - margin, high[1] + margin)


def _printable(text: str, length: int) -> str:
    text = text if len(text) <= length else text[: length - 1] + "…"
    return "".join(char if char.isprintable() else " " for char in text)
