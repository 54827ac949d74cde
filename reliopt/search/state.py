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
from reliopt.search.watch import Watch

# Unreliabilities below this are at the end of floating point, and count as equal.
NEGLIGIBLE_LOSS = 1e-300


class Search:
    """With a `goal`, the only question is whether some design has that loss or less."""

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
        gap = max(method.default_gap if options.gap is None else options.gap, method.least_gap)
        self.gap = 0.999 * gap  # so that rounding never takes the reported gap over it
        self.design: Design | None = None
        self.loss = inf
        self.bound = 0.0
        # A part of the search whose loss is proven to be this or more can be dropped.
        self.cutoff = inf if goal is None else nextafter(goal, inf)
        self.nodes = 0
        self.cuts: Counter[str] = Counter()
        self.stats: dict[str, Any] = {}
        self.notes: list[str] = []

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, design: Design) -> None:
        """Keep the design if it meets every limit and is the best so far, by exact evaluation."""
        if design == self.design or not self.problem.is_allowed(design):
            return
        loss = self.problem.loss(design)
        if loss >= self.loss:
            return
        self.design, self.loss = design, loss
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
        self.bound = max(self.bound, min(bound, self.loss))

    def check(self, bytes_wanted: float = 0) -> None:
        self.watch.check(bytes_wanted)
