"""The state that every method works on: the best design so far, and what is proven.

Everything is kept as loss = −log R, which is the unreliability near R = 1 and cannot underflow
near R = 0. Methods only offer designs and prove bounds. Neither can declare a design optimal:
that follows from the two.
"""

from collections import Counter
from math import expm1, inf, log1p, nextafter
from typing import Any

from reliopt.reliability.network import Design
from reliopt.search.method import Method
from reliopt.search.options import Options
from reliopt.search.problem import Problem
from reliopt.search.rows import ROUNDING
from reliopt.search.watch import Stopped, Watch

# Unreliabilities below this are at the end of floating point, and count as equal.
NEGLIGIBLE_LOSS = 1e-300


class Search:
    """With a `goal`, the only question is whether some design has that loss or less.

    A method's own figure for a loss differs from the evaluation in its last digits. So a proof
    that the goal is out of reach stops half a rounding short of it: a design that the method
    finds within the cutoff is then sure to be accepted.
    """

    def __init__(
        self,
        problem: Problem,
        method: Method,
        options: Options,
        watch: Watch,
        goal: float | None = None,
    ) -> None:
        self.problem, self.method, self.options = problem, method, options
        self.watch, self.goal = watch, goal
        self.design: Design | None = None
        self.loss = inf
        self.bound = 0.0
        # A part of the search whose loss is proven to be this or more can be dropped.
        self.cutoff = inf if goal is None else nextafter(goal * (1 - ROUNDING / 2), inf)
        self._is_trusted = True
        self.nodes = 0
        self.cuts: Counter[str] = Counter()
        self.stats: dict[str, Any] = {}
        self.notes: list[str] = []
        self.set_gap(method.default_gap if options.gap is None else options.gap)

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.cutoff

    def set_gap(self, gap: float) -> None:
        """Between runs only. What is proven stays, and a narrower gap may open the search again."""
        # A little less, so that rounding never takes the reported gap over it.
        self.gap = 0.999 * max(gap, self.method.least_gap)
        if self.design is not None:
            self._update_cutoff()

    def offer(self, design: Design) -> None:
        """Hand in a design that the method counts as within the limits.

        If it is not, the method may have dropped better ones for its sake. The search then
        stops, and takes no more proofs.
        """
        if not self.consider(design):
            self._is_trusted = False
            self.watch.end_slice(
                f"Method {self.method.name} relied on a design that breaks a limit, so it was "
                "stopped. This is a fault in reliopt; another --method may finish the proof."
            )
            raise Stopped

    def consider(self, design: Design) -> bool:
        """Keep the design if it is the best so far, and say whether it is within the limits.

        This is for a candidate that no proof leans on: the method drops nothing for its sake.
        """
        if design != self.design:
            if not self.problem.is_allowed(design):
                return False
            self._keep(design, self.problem.loss(design))
        return True

    def inherit(self, other: "Search") -> None:
        """Take the design of a search of the same graph, if it fits and is better."""
        design = other.design
        if design is not None and other.loss < self.loss and self.problem.is_allowed(design):
            self._keep(design, other.loss)

    def _keep(self, design: Design, loss: float) -> None:
        if loss < self.loss:
            self.design, self.loss = design, loss
            self._update_cutoff()

    def _update_cutoff(self) -> None:
        loss = self.loss
        if self.goal is not None:
            self.cutoff = -inf if loss <= self.goal else self.cutoff
        elif self.method.gap_of == "reliability":
            self.cutoff = loss - log1p(self.gap)
        else:
            # Near R = 1 the gap is a share of the unreliability, and not of R.
            share = expm1(loss) if loss < 0.69 else 1.0
            self.cutoff = loss - log1p(self.gap * share) if loss > NEGLIGIBLE_LOSS else 0.0

    def prove(self, bound: float) -> None:
        """Record that no design, but for those already offered, has a smaller loss than this."""
        if self._is_trusted:
            self.bound = max(self.bound, min(bound, self.loss))

    def check(self, bytes_wanted: float = 0) -> None:
        self.watch.check(bytes_wanted)
