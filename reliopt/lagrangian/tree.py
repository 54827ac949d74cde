"""Branch-and-price: best bound first, with a dive from each node that is taken up."""

import heapq
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from reliopt.dp.pricing import Pricer
from reliopt.lagrangian.matrix import RowMatrix, Vector, as_mask
from reliopt.lagrangian.relaxation import Column, Relaxation, Relaxed
from reliopt.rows import Design
from reliopt.search import Search
from reliopt.lagrangian import relaxation as RR
import os
BR=float(os.environ.get("BR",1))

class Node(NamedTuple):
    """The designs between `lower` and `upper`, with its parent's bound, prices and columns."""

    bound: float
    lower: Design
    upper: Design
    prices: Vector
    columns: list[Column]
    branch: tuple[int, int, float] | None = None  # edge, value, and how far that moved it


class Brancher:
    """Takes a node to its children. Learns which edges raise the bound (pseudo-costs)."""

    def __init__(self, search: Search) -> None:
        problem = search.problem
        self.search = search
        self.matrix = RowMatrix(problem.rows, problem.num_edges)
        self.relaxation = Relaxation(search, self.matrix)
        self._pricer = Pricer(search, problem.fixed, problem.fixed)
        self._gains = np.zeros((2, problem.num_edges))
        self._trials = np.zeros((2, problem.num_edges))
        self.last: Relaxed | None = None

    def root(self) -> Node:
        problem = self.search.problem
        everything = bytes([1]) * problem.num_edges
        return Node(0.0, problem.fixed, everything, np.zeros(self.matrix.num_rows), [])

    def expand(self, node: Node, patience: float) -> list[Node]:
        """The children that are still open, the more promising first."""
        self.search.check()
        self.search.nodes += 1
        self.last = None
        tightened = self.matrix.propagate(node.lower, node.upper)
        if tightened is None:
            return []
        lower, upper, rows = tightened
        if lower == upper:
            self.search.offer(lower)
            return []
        pricer = Pricer(self.search, lower, upper, self._pricer)
        columns = self._inherited(node.columns, lower, upper)
        relaxed = self.relaxation.solve(pricer, rows, node.prices, columns, patience)
        cutoff = self.relaxation.cutoff
        if node.branch:
            edge, value, distance = node.branch
            self._gains[value, edge] += max(min(relaxed.bound, cutoff) - node.bound, 0) / distance
            self._trials[value, edge] += 1
        if relaxed.bound >= cutoff:
            return []

        self.last = relaxed
        bound = max(node.bound, relaxed.bound)
        threshold = cutoff + relaxed.allowance + relaxed.priced.noise
        outer = pricer.surroundings(relaxed.priced, threshold)
        low, high, free = bytearray(lower), bytearray(upper), []
        for edge, (without, with_it) in pricer.edge_bounds(relaxed.priced, outer).items():
            low[edge], high[edge] = without >= threshold, with_it < threshold
            if low[edge] > high[edge]:
                return []
            if low[edge] < high[edge]:
                free.append(edge)
        if not free:
            self.search.offer(bytes(low))
            return []

        edge, share = self._pick(np.array(free), relaxed)
        children = []
        for value in (1, 0) if share >= 0.5 else (0, 1):
            low[edge] = high[edge] = value
            branch = edge, value, max(abs(value - share), 0.05)
            children.append(
                Node(bound, bytes(low), bytes(high), relaxed.prices, relaxed.columns, branch)
            )
        return children

    def _inherited(self, columns: list[Column], lower: Design, upper: Design) -> list[Column]:
        """The parent's columns that fit the node, and some of the others forced to."""
        low, high = int.from_bytes(lower, "little"), int.from_bytes(upper, "little")
        kept = {}
        for index, column in enumerate(columns):
            bits = int.from_bytes(column.design, "little")
            forced = bits & high | low
            if forced == bits:
                kept[bits] = column
            elif RR._REPAIR and index < len(columns) // 3 and forced not in kept:
                kept[forced] = self.relaxation.column(forced.to_bytes(len(lower), "little"))
        return [column for column in kept.values() if column.loss < inf]

    def _pick(self, free: np.ndarray, relaxed: Relaxed) -> tuple[int, float]:
        """The edge to branch on, and its share in the mixture."""
        design = relaxed.priced.design
        if relaxed.point is not None:
            shares = relaxed.point[free]
        else:
            shares = as_mask(design)[free].astype(float) if design else np.ones(len(free))
        prices = np.abs(np.array(relaxed.priced.prices)[free])
        distances = np.stack([shares, 1 - shares]).clip(1e-6, 1)
        trials = self._trials[:, free]
        usual = self._gains.sum() / max(self._trials.sum(), 1) or 1.0
        # Until an edge has been tried, a dear one is taken to matter more.
        guess = usual * (0.1 + prices / (prices.mean() or 1.0)) * BR
        gains = (self._gains[:, free] + guess) / (trials + 1) * distances / usual
        best = int((gains[0] * gains[1]).argmax())
        return int(free[best]), float(shares[best])


def explore(brancher: Brancher, start: list[Node]) -> Iterator[float]:
    """Search below the nodes. After each node, yields the least bound of those still open."""
    ticket = count()
    heap = [(node.bound, next(ticket), node) for node in start]
    while heap and heap[0][0] < brancher.relaxation.cutoff:
        children = [heapq.heappop(heap)[2]]
        while children:
            children = brancher.expand(children[0], RR._EARLY)
            for child in children[1:]:
                heapq.heappush(heap, (child.bound, next(ticket), child))
            yield min(heap[0][0] if heap else inf, brancher.search.cutoff)
