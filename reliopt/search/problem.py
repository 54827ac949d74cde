"""An instance as the methods see it: numbered nodes and edges, rows, and a decomposition."""

import copy
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import compress
from math import fsum, prod

from reliopt.elements import SMALLEST_P
from reliopt.errors import InputError
from reliopt.graph.connectivity import Components
from reliopt.graph.decomposition import Decomposition, decompose
from reliopt.instance import Instance
from reliopt.reliability.parts import ABSENT, State
from reliopt.reliability.sweep import Stage, Sweep
from reliopt.reliability.value import network_loss
from reliopt.search.rows import Design, Row, constraint_rows, limit_rows


class Problem:
    """`stages` is empty until the runner has swept the cores, if the graph has any."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        index = {node.id: position for position, node in enumerate(instance.nodes)}
        edges = instance.edges
        self.num_nodes, self.num_edges = len(index), len(edges)
        self.ends = [(index[edge.u], index[edge.v]) for edge in edges]
        self.p = [edge.p for edge in edges]
        self.states: list[State] = [(0.0, edge.q, edge.p) for edge in edges]
        self.costs = [edge.cost for edge in edges]
        self.fixed: Design = bytes(edge.fixed for edge in edges)
        self.limits = limit_rows(instance)
        self.constraints = constraint_rows(instance)
        self.stages: list[Stage] = []

    @property
    def rows(self) -> list[Row]:
        return self.limits + self.constraints

    @cached_property
    def tree(self) -> Decomposition:
        """Meaningful for a connected graph only."""
        return decompose(self.ends)

    def sweep(self, effort: float = 1.0, check: Callable[[], None] = lambda: None) -> Sweep:
        """The sweep of the cores, if their probabilities stay inside floating point."""
        sweep = Sweep(self.tree.cores, effort, check)
        # One partition can be less likely than another by a factor p for each open node.
        smallest = sorted(p for p in self.p if p)[: sweep.width - 1]
        if prod(smallest) < SMALLEST_P:
            raise InputError(
                f"probabilities as small as {smallest[0]:g} would underflow in a network of "
                f"width {sweep.width}: write 0 for them"
            )
        return sweep

    def with_limits_of(self, instance: Instance) -> "Problem":
        """The same graph, not decomposed again, under another edge limit and budget."""
        other = copy.copy(self)
        other.tree = self.tree
        other.instance, other.limits = instance, limit_rows(instance)
        return other

    def loss(self, design: Design) -> float:
        """−log of the design's exact reliability."""
        edges = [state if chosen else ABSENT for state, chosen in zip(self.states, design)]
        return network_loss(self.tree, self.stages, edges)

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

    def lightest_design(self, weights: dict[int, float]) -> Design:
        """The connected design of least weight (Kruskal), preferring reliable edges in a tie."""
        start = bytes(fixed or weights.get(e, 0) < 0 for e, fixed in enumerate(self.fixed))
        order = sorted(range(self.num_edges), key=lambda e: (weights.get(e, 0), self.states[e][1]))
        return self.connect(start, order)

    def require_series_parallel(self, method: str) -> None:
        """Refuse a graph with a K4 minor, naming nodes of a part that does not reduce."""
        if self.tree.cores:
            nodes = sorted({node for link in self.tree.cores[0] for node in link[:2]})
            names = ", ".join(self.instance.nodes[node].id for node in nodes[:8])
            more = f" and {len(nodes) - 8} more" if len(nodes) > 8 else ""
            raise InputError(
                f"method {method} needs a series-parallel graph (no K4 minor), but the part on "
                f"the nodes {names}{more} does not reduce; --method auto takes any graph"
            )
