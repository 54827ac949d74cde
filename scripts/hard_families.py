"""Instances that keep a method busy in one phase for long: to test limits, not to be solved."""

import itertools
import math
import random

from reliopt import Edge, Instance


def subset_sum(size: int, seed: int) -> Instance:
    """A bundle with costs in proportion to log q, so that every design is on the hull."""
    draw = random.Random(seed)
    qs = [draw.uniform(0.5, 0.95) for _ in range(size)]
    edges = [Edge(f"e{e}", "a", "b", q=q, cost=-100 * math.log(q)) for e, q in enumerate(qs)]
    return Instance(edges, budget=0.4 * sum(edge.cost for edge in edges))


def complete(size: int, seed: int) -> Instance:
    """Every pair of nodes, and money for about two links a node."""
    return _priced(list(itertools.combinations(range(size), 2)), seed, 2 * size)


def grid(size: int, seed: int) -> Instance:
    """A square of `size` nodes a side, and money for most of its links."""
    nodes = range(size * size)
    ends = [(n, n + 1) for n in nodes if (n + 1) % size] + [(n - size, n) for n in nodes[size:]]
    return _priced(ends, seed, 0.8 * len(ends))


def _priced(ends: list[tuple[int, int]], seed: int, affordable_edges: float) -> Instance:
    draw = random.Random(seed)
    edges = [
        Edge(f"e{e}", u, v, draw.uniform(0.97, 1), cost=draw.uniform(0.5, 1.5))
        for e, (u, v) in enumerate(ends)
    ]
    return Instance(edges, budget=affordable_edges)
