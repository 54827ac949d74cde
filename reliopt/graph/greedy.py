"""A quick order of the nodes: always take the one that leaves the fewest on the boundary."""

import numpy as np

from reliopt.arrays import Indices
from reliopt.graph.partitions import GROWTH
from reliopt.kernels import allocating_kernel, kernel

_RECENT = 256  # only so many candidates are compared, or a wheel would take quadratic time
_WORK_OF_A_TRY = 64  # for each link, in partitions: no start is tried that cannot pay for itself
_PLACED = -2


@allocating_kernel
def greedy_order(ends: Indices, num_nodes: int, tries: int) -> tuple[Indices, float]:
    """The best order from up to `tries` starts, and its work. `ends` has two entries a link."""
    first = np.zeros(num_nodes + 2, np.intp)
    for node in ends:
        first[node + 2] += 1
    start = 0
    for node in range(num_nodes):
        if first[node + 2] < first[start + 2]:
            start = node
    for node in range(num_nodes):
        first[node + 2] += first[node + 1]
    others = np.zeros(len(ends), np.intp)
    for index in range(len(ends)):
        others[first[ends[index] + 1]] = ends[index ^ 1]
        first[ends[index] + 1] += 1

    best, order = np.zeros(num_nodes, np.intp), np.zeros(num_nodes, np.intp)
    scratch, least = np.zeros(5 * num_nodes, np.intp), np.inf
    for attempt in range(tries):
        work = _grow(first, others, start, attempt % 4 == 2, order, scratch, least)
        if work < least:
            best, order, least = order, best, work
        if least < _WORK_OF_A_TRY * (attempt + 1) * (len(ends) // 2):
            break
        # Where one order ends is on the rim of the graph, which is a good place to begin.
        start = best[-1] if attempt < 2 else (attempt * 7919) % num_nodes
    return best, least


@kernel
def _grow(
    first: Indices,
    others: Indices,
    node: int,
    prefers_new: bool,
    order: Indices,
    scratch: Indices,
    enough: float,
) -> float:
    """Fill `order` from `node` on, and return its work, or give up once that is `enough`."""
    size = len(order)
    forward = scratch[:size]  # links to nodes that are not placed
    closes = scratch[size : 2 * size]  # the boundary nodes that wait only for this one
    since = scratch[2 * size : 3 * size]
    place = scratch[3 * size : 4 * size]  # in `candidates`, or −1
    candidates = scratch[4 * size :]
    for other in range(size):
        forward[other], closes[other], place[other] = first[other + 1] - first[other], 0, -1
    count, width, work, spare = 0, 0, 0.0, 0
    for position in range(size):
        if count:
            least = (size, 0, 0)
            for other in candidates[max(0, count - _RECENT) : count]:
                opened = 2 * forward[other] - first[other + 1] + first[other]
                score = (min(forward[other], 1) - closes[other], opened, since[other])
                if score < least:
                    node, least = other, score
            count -= 1
            _swap(candidates, place, node, count)
        while place[node] == _PLACED:  # one piece of the graph is done
            node, spare = spare, spare + 1
        order[position], place[node] = node, _PLACED
        backward = first[node + 1] - first[node] - forward[node]
        work += backward * GROWTH ** min(width - min(max(closes[node] - 1, 0), 1) - 1.0, 150.0)
        if work >= enough:
            break
        width += min(forward[node], 1) - closes[node]

        for other in others[first[node] : first[node + 1]]:
            forward[other] -= 1
            if place[other] == _PLACED:
                _note_last(first, others, other, forward, place, closes)
                continue
            if place[other] < 0:
                candidates[count], place[other] = other, count
                since[other] = -position if prefers_new else position
                count += 1
            _swap(candidates, place, other, count - 1)
        _note_last(first, others, node, forward, place, closes)
    return work


@kernel
def _swap(candidates: Indices, place: Indices, node: int, index: int) -> None:
    other = candidates[index]
    candidates[place[node]], candidates[index] = other, node
    place[other] = place[node]
    place[node] = index


@kernel
def _note_last(
    first: Indices, others: Indices, node: int, forward: Indices, place: Indices, closes: Indices
) -> None:
    """If a placed node waits for one neighbour only, that one would take it off the boundary."""
    if forward[node] == 1:
        for other in others[first[node] : first[node + 1]]:
            if place[other] != _PLACED:
                closes[other] += 1
