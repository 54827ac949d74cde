"""An instance as the methods see it: numbered nodes and edges, rows, and a decomposition."""

import copy
from collections.abc import Iterable
from itertools import compress
from math import fsum

from reliopt.graph.connectivity import Components
from reliopt.graph.decomposition import Decomposition
from reliopt.instance import Instance
from reliopt.kernels import Check
from reliopt.reliability.network import Design, Network
from reliopt.reliability.value import design_loss
from reliopt.search.rows import Row, constraint_rows, limit_rows


class Problem:
    """Problems that differ only in their limits share one `network`.

    `check` may stop the evaluation of a design that is not series-parallel.
    """

    def __init__(self, instance: Instance, check: Check = lambda _: None) -> None:
        self._check = check
        self.instance, self.network = instance, Network.of(instance)
        edges = instance.edges
        self.num_nodes, self.num_edges = instance.num_nodes, instance.num_edges
        self.ends, self.states = self.network.ends, self.network.states
        self.p = [edge.p for edge in edges]
        self.costs = [edge.cost for edge in edges]
        self.fixed: Design = bytes(edge.fixed for edge in edges)
        self.limits = limit_rows(instance)
        self.constraints = constraint_rows(instance)

    @property
    def rows(self) -> list[Row]:
        return self.limits + self.constraints

    @property
    def tree(self) -> Decomposition:
        """Meaningful for a connected graph only."""
        return self.network.tree

    def with_limits_of(self, instance: Instance) -> "Problem":
        """The same graph, not decomposed again, under another edge limit and budget."""
        other = copy.copy(self)
        other.instance, other.limits = instance, limit_rows(instance)
        return other

    def loss(self, design: Design) -> float:
        """−log of the design's exact reliability."""
        return design_loss(self.network, design, self._check)

    def cost(self, design: Design) -> float:
        return fsum(compress(self.costs, design))

    def with_fixed(self, edges: Iterable[int]) -> Design:
        """The design of these edges and the fixed ones."""
        design = bytearray(self.fixed)
        for edge in edges:
            design[edge] = 1
        return bytes(design)

    def is_allowed(self, design: Design) -> bool:
        has_fixed = all(compress(design, self.fixed))
        return has_fixed and all(row.is_met(design) for row in self.rows)

    def components(self, design: Design) -> Components:
        """The pieces that the design leaves when every edge that can work does."""
        usable = (ends for ends, chosen, p in zip(self.ends, design, self.p) if chosen and p)
        return Components(self.num_nodes, usable)

    def connect(self, design: Design, order: Iterable[int]) -> Design:
        """The design, with those edges of `order` added that join two of its pieces."""
        pieces, result = self.components(design), bytearray(design)
        for edge in order:
            if self.p[edge] and pieces.connect(*self.ends[edge]):
                result[edge] = 1
        return bytes(result)

    def cheapest_design(self) -> Design:
        """The connected design of least cost, which also has the fewest edges."""
        return self.lightest_design(dict(enumerate(self.costs)))

    def lightest_design(self, weights: dict[int, float]) -> Design:
        """The connected design of least weight (Kruskal), preferring reliable edges in a tie."""
        start = bytes(fixed or weights.get(e, 0) < 0 for e, fixed in enumerate(self.fixed))
        order = sorted(range(self.num_edges), key=lambda e: (weights.get(e, 0), self.states[e][1]))
        return self.connect(start, order)
