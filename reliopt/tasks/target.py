"""The cheapest design that reaches a reliability, by bisection on the budget.

It works with any method. Each trial asks only whether the target can be reached within a
budget, which is mostly settled by the first bound or the first good design.
"""

from dataclasses import replace
from math import inf, log

from reliopt.elements import as_number
from reliopt.errors import InputError
from reliopt.result import Result
from reliopt.search.conclusion import conclude
from reliopt.search.rows import ROUNDING, just_under
from reliopt.search.state import Search
from reliopt.tasks.runner import Runner


def cheapest_design(runner: Runner, target: float) -> Result:
    """Of the cheapest designs that reach the target within the limits, the most reliable."""
    if runner.options.relaxation:
        raise InputError("--target needs true reliabilities, so it cannot go with --relaxation")
    bisection = _Bisection(runner, _goal(as_number(target, "target", 0, 1)))
    with runner.watch.running():
        bisection.run()
    best = bisection.best or runner.new_search()
    best.nodes, best.cuts = bisection.tally.nodes, bisection.tally.cuts
    best.stats |= {"target": target, "cost_bound": bisection.least_cost}
    if bisection.best is None:
        best.notes += bisection.tally.notes
        if bisection.is_proven:
            best.notes.append(f"No design within the limits reaches a reliability of {target!r}.")
    elif not bisection.is_proven:
        best.notes.append(f"No design under a cost of {bisection.least_cost:.12g} reaches it.")
    return replace(conclude(best, bisection.is_proven), instance=runner.problem.instance)


def _goal(target: float) -> float:
    """The largest loss that reaches the target, up to the rounding of the target itself."""
    if target == 1:
        return 0.0
    return -log(target) * (1 + ROUNDING) + 2**-53 if target else 1e300


class _Bisection:
    """`best` reaches the goal, and no design cheaper than `least_cost` does."""

    def __init__(self, runner: Runner, goal: float) -> None:
        self.runner, self.goal = runner, goal
        self.best: Search | None = None
        self.tally = runner.new_search()
        self.least_cost = 0.0
        self.is_proven = False

    def run(self) -> None:
        problem = self.runner.problem
        if not self._try(problem.instance.budget, self.goal):
            return
        if self.best is None:
            self.is_proven = True
            return
        self.least_cost = problem.cost(problem.lightest_design(dict(enumerate(problem.costs))))
        has_failed = False
        while just_under(self._best_cost()) > self.least_cost:
            cost = self._best_cost()
            # Only a failure just under the best cost ends the search, so try that now and then.
            budget = just_under(cost) if has_failed else (self.least_cost + cost) / 2
            budget = min(budget, just_under(cost))
            if not self._try(budget, self.goal):
                return
            has_failed = self._best_cost() == cost
            if has_failed:
                self.least_cost = budget
        self.least_cost = self._best_cost()
        self.is_proven = self._try(self.least_cost, None)

    def _best_cost(self) -> float:
        best = self.best
        return inf if best is None or best.design is None else best.problem.cost(best.design)

    def _try(self, budget: float | None, goal: float | None) -> bool:
        """Search within the budget, and say whether that settled the question."""
        search = self.runner.new_search(replace(self.runner.problem.instance, budget=budget), goal)
        if goal is None and self.best and self.best.design is not None:
            search.offer(self.best.design)
        try:
            self.runner.run(search)
        finally:
            self.tally.nodes += search.nodes
            self.tally.cuts += search.cuts
            self.tally.notes = search.notes
            if search.loss <= self.goal:
                self.best = search
        return search.is_closed
