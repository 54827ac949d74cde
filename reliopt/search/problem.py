"""An instance as the methods see it: numbered nodes and edges, rows, and a decomposition."""

import copy
from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from math import fsum, inf, log

from reliopt.graph.connectivity import Components
from reliopt.graph.decomposition import Decomposition
from reliopt.graph.steiner import SteinerTree, steiner_tree
from reliopt.instance import Instance
from reliopt.kernels import Check, unchecked
from reliopt.reliability.exact import design_loss
from reliopt.reliability.failures import Failures
from reliopt.reliability.network import Design, Network
from reliopt.search.rows import Row, constraint_rows, limit_rows

_PATH_ERROR = 2**-52  # of a sum, for each of its terms
_SURE = 1500.0  # the strength of an edge that cannot fail: its exp is 0 on any scale


class Problem:
    """Problems that differ only in their limits share one `network`.

    A design has to connect the `terminals` when all works that can. `p` is 0 for an edge that
    cannot. `check` may stop the evaluation of a design that is not series-parallel.
    """

    def __init__(self, instance: Instance, check: Check = unchecked) -> None:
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
        self.terminals, failures = self.network.terminals, self.network.failures
        if failures:
            self._drop_the_dead(failures)
        self.spans_all = len(self.terminals) == self.num_nodes
        # Only then can a design that is not connected have a reliability above 0.
        self.has_survivors = bool(failures and failures.survivors)

    @property
    def rows(self) -> list[Row]:
        return self.limits + self.constraints

    @cached_property
    def strengths(self) -> list[float]:
        """−log q of each edge."""
        return [-log(q) if q else _SURE for _, q, _ in self.states]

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
        """−log of the design's exact reliability, or ∞ if it is not connected."""
        if self.has_survivors and not self.connects(design):
            return inf
        return design_loss(self.network, design, self._check)

    def most_loss(self) -> float:
        """Above that of any connected design: it works if its tree, the nodes and the risks do."""
        worst = sorted((-log(p) for p in self.p if p), reverse=True)[: self.num_nodes - 1]
        worst += [-log(p) for _, _, p in self.network.element_states[self.num_edges :] if p]
        return 1.001 * sum(worst) + 1e-6

    def cost(self, design: Design) -> float:
        return fsum(compress(self.costs, design))

    def with_fixed(self, edges: Iterable[int]) -> Design:
        """The design of these edges and the fixed ones."""
        design = bytearray(self.fixed)
        for edge in edges:
            design[edge] = 1
        return bytes(design)

    def is_allowed(self, design: Design) -> bool:
        """Whether it is within the limits. If so and its loss is finite, it is a design."""
        if self.has_survivors and not self.connects(design):
            return False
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

    def connects(self, design: Design) -> bool:
        return len(set(map(self.components(design).find, self.terminals))) <= 1

    @cached_property
    def cheapest_design(self) -> Design:
        """`lightest_design` by cost."""
        return self.lightest_design(dict(enumerate(self.costs)))

    def least_cost(self) -> float:
        """No connected design costs less."""
        return self.least_weight(dict(enumerate(self.costs)))

    def lightest_design(self, weights: dict[int, float]) -> Design:
        """A connected design of little weight, preferring reliable edges in a tie.

        It is the lightest (Kruskal) if `spans_all`. If not, only `least_weight` proves anything.
        """
        start = self._worth_having(weights)
        if not self.spans_all:
            tree = self._steiner_tree(start, weights).edges
            return bytes(on or edge in tree for edge, on in enumerate(start))
        order = sorted(range(self.num_edges), key=lambda e: (weights.get(e, 0), self.states[e][1]))
        return self.connect(start, order)

    def least_weight(self, weights: dict[int, float]) -> float:
        """No connected design weighs less, but for the last digit."""
        if self.spans_all:
            design, rest = self.lightest_design(weights), 0.0
        else:
            design = self._worth_having(weights)
            rest = self._steiner_tree(design, weights).least * (1 - _PATH_ERROR * self.num_nodes)
        return fsum([rest, *(weight for edge, weight in weights.items() if design[edge])])

    def rules_out(self, row: Row) -> bool:
        """True only if no connected design meets the row."""
        if self.spans_all:
            return not row.is_met(self.lightest_design(row.weights))
        exact = row.as_exact() if row.weights else row
        size = fsum(map(abs, exact.weights.values()))
        return self.least_weight(exact.weights) - _PATH_ERROR * size > exact.limit

    def _worth_having(self, weights: dict[int, float]) -> Design:
        return bytes(fixed or weights.get(e, 0) < 0 for e, fixed in enumerate(self.fixed))

    def _steiner_tree(self, start: Design, weights: dict[int, float]) -> SteinerTree:
        lengths = {
            edge: (0.0 if start[edge] else weights.get(edge, 0.0), self.states[edge][1])
            for edge, p in enumerate(self.p)
            if p
        }
        return steiner_tree(self.num_nodes, self.ends, lengths, self.terminals)

    def _drop_the_dead(self, failures: Failures) -> None:
        """A node or a risk with p = 0 is down for good, and so is all that it takes along."""
        sure_risks = [risk for risk in failures.risks if not risk.state[2]]
        nodes = {node for node, (_, _, p) in failures.nodes.items() if not p}
        nodes.update(*(risk.nodes for risk in sure_risks))
        edges = {edge for risk in sure_risks for edge in risk.edges}
        self.p = [
            p if edge not in edges and nodes.isdisjoint(self.ends[edge]) else 0.0
            for edge, p in enumerate(self.p)
        ]
        if failures.survivors:
            self.terminals = [node for node in self.terminals if node not in nodes]
