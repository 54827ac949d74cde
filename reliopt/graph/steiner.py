"""A light tree that joins some of the nodes, by Mehlhorn's form of the distance-graph heuristic."""

import heapq
from collections.abc import Collection, Mapping
from math import fsum
from typing import NamedTuple

from reliopt.graph.connectivity import Components, Ends

Length = tuple[float, float]  # a weight that is not negative, and what decides a tie


class SteinerTree(NamedTuple):
    """No tree that joins the terminals weighs less than `least`, but for rounding."""

    edges: set[int]
    least: float


def steiner_tree(
    num_nodes: int, ends: Ends, lengths: Mapping[int, Length], terminals: Collection[int]
) -> SteinerTree:
    """Joins as many of the terminals as the edges in `lengths` can.

    A walk around the best tree visits all k terminals and uses each edge twice. Without its
    longest leg it is a spanning tree of their distances, and at most 2(1 − 1/k) times as heavy.
    """
    nearest, distance, entry = _regions(num_nodes, ends, lengths, terminals)
    crossings = []
    for edge, length in lengths.items():
        u, v = ends[edge]
        if nearest.get(u) != nearest.get(v):
            crossings.append((tuple(map(sum, zip(distance[u], length, distance[v]))), edge))

    pieces, edges, legs = Components(num_nodes), set[int](), []
    for (weight, _), edge in sorted(crossings):
        if pieces.connect(*(nearest[node] for node in ends[edge])):
            legs.append(weight)
            edges.add(edge)
            for node in ends[edge]:
                while node in entry and entry[node] not in edges:
                    edges.add(entry[node])
                    node = sum(ends[entry[node]]) - node
    share = (len(legs) + 1) / (2 * len(legs)) if legs else 0.0
    return SteinerTree(edges, max([share * fsum(legs), *legs]))


def _regions(
    num_nodes: int, ends: Ends, lengths: Mapping[int, Length], terminals: Collection[int]
) -> tuple[dict[int, int], dict[int, Length], dict[int, int]]:
    """For each node: the nearest terminal, its distance, and the first edge on the way there."""
    incident: list[list[int]] = [[] for _ in range(num_nodes)]
    for edge in lengths:
        for node in ends[edge]:
            incident[node].append(edge)
    nearest: dict[int, int] = {}
    distance: dict[int, Length] = {}
    entry: dict[int, int] = {}
    heap = [((0.0, 0.0), -1, terminal, terminal) for terminal in sorted(terminals)]
    while heap:
        (weight, tie), via, node, terminal = heapq.heappop(heap)
        if node in nearest:
            continue
        nearest[node], distance[node] = terminal, (weight, tie)
        if via >= 0:
            entry[node] = via
        for edge in incident[node]:
            if (other := sum(ends[edge]) - node) not in nearest:
                further = weight + lengths[edge][0], tie + lengths[edge][1]
                heapq.heappush(heap, (further, edge, other, terminal))
    return nearest, distance, entry
