"""An order of a core's links that keeps few nodes on the boundary of a sweep."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

from reliopt.graph.decomposition import Link

MAX_WIDTH = 14  # a partition is packed into 64 bits, and wider boundaries have too many anyway
_GROWTH = 3.6  # about how many times more partitions one more boundary node brings
_MANY = 12  # a hub's neighbours are not all tried, or a wheel would take quadratic time


def sweep_order(
    core: list[Link], effort: float = 1.0, check: Callable[[], None] = lambda: None
) -> list[Link]:
    """The links, node by node, in the best order that a beam search finds.

    The beam is widened while the search stays cheap beside the sweep that it shortens.
    `effort` is the number of sweeps expected.
    """
    names = list(dict.fromkeys(node for link in core for node in link[:2]))
    index = {name: position for position, name in enumerate(names)}
    neighbours: list[list[int]] = [[] for _ in names]
    for u, v, _ in core:
        neighbours[index[u]].append(index[v])
        neighbours[index[v]].append(index[u])

    rim = _breadth_first(neighbours, _breadth_first(neighbours, 0)[-1])
    candidates = [_links_by_node(core, [names[node] for node in rim])]
    beam = 2
    while True:
        starts = dict.fromkeys([rim[0], rim[-1], *rim[:: max(1, len(rim) // beam)]])
        nodes = _beam_search(neighbours, list(starts), beam, check)
        if nodes:
            candidates.append(_links_by_node(core, [names[node] for node in nodes]))
        best = min(candidates, key=_sweep_work)
        beam *= 4
        search_work = 150 * beam * len(names)
        if search_work > min(effort * _sweep_work(best), 2e7):
            return best


def boundary_sizes(links: list[Link]) -> list[int]:
    """How many nodes are on the boundary while each link is taken in."""
    last = {node: position for position, link in enumerate(links) for node in link[:2]}
    boundary: set[int] = set()
    sizes = []
    for position, (u, v, _) in enumerate(links):
        boundary.update((u, v))
        sizes.append(len(boundary))
        boundary.difference_update(node for node in (u, v) if last[node] == position)
    return sizes


def _sweep_work(links: list[Link]) -> float:
    return sum(_GROWTH ** min(size - 2, 200) for size in boundary_sizes(links))


def _breadth_first(neighbours: list[list[int]], start: int) -> list[int]:
    order, seen = [start], {start}
    for node in order:
        fresh = [other for other in neighbours[node] if other not in seen]
        seen.update(fresh)
        order.extend(fresh)
    return order


def _links_by_node(core: list[Link], nodes: list[int]) -> list[Link]:
    """Each node brings its links to earlier nodes, first those that finish a node off."""
    rank = {node: position for position, node in enumerate(nodes)}
    finished = dict.fromkeys(nodes, 0)
    for u, v, _ in core:
        finished[u], finished[v] = max(finished[u], rank[v]), max(finished[v], rank[u])

    def key(link: Link) -> tuple[int, int, int]:
        early, late = sorted(link[:2], key=rank.__getitem__)
        return rank[late], finished[early], rank[early]

    return sorted(core, key=key)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _beam_search(
    neighbours: list[list[int]], starts: list[int], beam: int, check: Callable[[], None]
) -> list[int]:
    """A node order of little work, or none if every one that is tried gets too wide.

    A state is (rank, work, open links, unplaced nodes as bits, boundary, trail).
    """
    adjacent = [sum(1 << other for other in others) for others in neighbours]
    everything = (1 << len(neighbours)) - 1
    states: list[tuple[float, float, int, int, list[int], Any]] = [
        (0.0, 0.0, len(neighbours[node]), everything ^ (1 << node), [node], (node, None))
        for node in starts
    ]
    for _ in range(len(neighbours) - 1):
        check()
        best: dict[int, tuple[float, float, int, int, list[int], Any]] = {}
        for _, work, num_open, unplaced, boundary, trail in states:
            waiting = [adjacent[node] & unplaced for node in boundary]
            choices = 0
            for mask in waiting:
                choices |= mask if mask.bit_count() <= _MANY else mask & -mask
            for node in _bits(choices):
                bit = 1 << node
                rest = unplaced ^ bit
                stay = [other for other, mask in zip(boundary, waiting) if mask != bit]
                forward = (adjacent[node] & rest).bit_count()
                backward = len(neighbours[node]) - forward
                width = min(len(boundary), len(stay) + 1) + (len(stay) == len(boundary))
                total = work + backward * _GROWTH**width
                if forward:
                    stay.append(node)
                opened = num_open + forward - backward
                rank = total + 2 * opened * _GROWTH ** len(stay)
                if len(stay) < MAX_WIDTH and (rest not in best or rank < best[rest][0]):
                    best[rest] = (rank, total, opened, rest, stay, (node, trail))
        states = sorted(best.values(), key=itemgetter(0))[:beam]
        if not states:
            return []
    order, trail = [], states[0][5]
    while trail:
        node, trail = trail
        order.append(node)
    return order[::-1]
