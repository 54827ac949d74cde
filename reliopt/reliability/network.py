"""A network as its reliability sees it: numbered nodes and edges, with no costs and no limits."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import compress
from math import prod

from reliopt.elements import SMALLEST_P
from reliopt.errors import InputError
from reliopt.graph.connectivity import Components, Ends
from reliopt.graph.decomposition import Decomposition, decompose
from reliopt.instance import Instance
from reliopt.reliability.parts import State
from reliopt.reliability.sweep import Sweep

Design = bytes  # one byte an edge: 1 if it is chosen


class Network:
    """Keeps its decomposition and its sweep, once they have been asked for."""

    def __init__(self, num_nodes: int, ends: Ends, states: Sequence[State]) -> None:
        self.num_nodes, self.ends, self.states = num_nodes, ends, states
        self._sweep: Sweep | None = None

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        index = {node.id: position for position, node in enumerate(instance.nodes)}
        ends = [(index[edge.u], index[edge.v]) for edge in instance.edges]
        return cls(len(index), ends, [(0.0, edge.q, edge.p) for edge in instance.edges])

    def restricted(self, design: Design) -> "Network":
        """The design's own graph: every node, and the chosen edges."""
        ends, states = list(compress(self.ends, design)), list(compress(self.states, design))
        return Network(self.num_nodes, ends, states)

    @cached_property
    def is_connected(self) -> bool:
        return Components(self.num_nodes, self.ends).count == 1

    @cached_property
    def tree(self) -> Decomposition:
        """Meaningful for a connected graph only."""
        return decompose(self.ends)

    def sweep(self, effort: float = 1.0, check: Callable[[], None] = lambda: None) -> Sweep:
        """The sweep of the cores, if their probabilities stay inside floating point."""
        if self._sweep is None:
            sweep = Sweep(self.tree.cores, effort, check)
            # One partition can be less likely than another by a factor p for each open node.
            smallest = sorted(p for _, _, p in self.states if p)[: sweep.width - 1]
            if prod(smallest) < SMALLEST_P:
                raise InputError(
                    f"probabilities as small as {smallest[0]:g} would underflow in a network of "
                    f"width {sweep.width}: write 0 for them"
                )
            self._sweep = sweep
        return self._sweep
