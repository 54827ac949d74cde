"""`tradeoff`: the best reliability at every budget."""

from dataclasses import dataclass, replace
from itertools import compress
from math import exp, inf
from typing import Any

from reliopt.elements import as_count
from reliopt.errors import InputError
from reliopt.instance import Instance
from reliopt.reliability.network import Design
from reliopt.result import FORMAT_VERSION, Status
from reliopt.search.conclusion import reliability_fields, unfinished_status
from reliopt.search.options import Options
from reliopt.search.rows import just_under
from reliopt.tasks.overrides import with_limits
from reliopt.tasks.runner import Runner

DEFAULT_POINTS = 25

# The most edges to choose from at which all steps are found unasked: by whether one pass up
# the tree gives them, and by whether the costs are all alike, which makes the steps few.
_EXACT_UP_TO = {(True, True): 2000, (True, False): 150, (False, True): 120, (False, False): 30}


@dataclass(frozen=True, kw_only=True)
class TradeoffPoint:
    """The best design within `budget`. `bound` is proven for every design within it."""

    budget: float
    cost: float
    num_selected: int
    reliability: float
    unreliability: float
    log_reliability: float
    bound: float
    status: Status
    selected: list[str]


@dataclass(frozen=True, kw_only=True)
class Tradeoff:
    """Points by rising budget. If `is_exact`, they are all the steps that there are."""

    status: Status
    is_exact: bool
    method: str
    seconds: float
    notes: list[str]
    points: list[TradeoffPoint]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {"version": FORMAT_VERSION, **vars(self), "points": [vars(p) for p in self.points]}


def tradeoff(
    instance: Instance,
    *,
    points: int | None = None,
    exact: bool = False,
    max_edges: int | None = None,
    alpha: float | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    gap: float | None = None,
    verbose: bool = False,
) -> Tradeoff:
    """The best design at `points` evenly spaced budgets or, with `exact`, at every step.

    With neither, it is exact where that is quick. The instance's own budget is set aside, and
    so is its edge limit if every cost is 1, since the budget then counts edges.
    """
    if points is not None and exact:
        raise InputError("--points and --exact exclude each other: give one")
    counts_edges = all(edge.cost == 1 for edge in instance.edges)
    instance = replace(
        instance, budget=None, max_edges=None if counts_edges else instance.max_edges
    )
    options = Options(time_limit=time_limit, memory_limit=memory_limit, gap=gap, verbose=verbose)
    curve = _Curve(Runner(with_limits(instance, max_edges, alpha, budget), options))
    num_points = None if points is None else as_count(points, "points", 2)
    with curve.runner.watch.running():
        curve.trace(num_points, exact)
    return curve.result()


class _Curve:
    def __init__(self, runner: Runner) -> None:
        self.runner, self._problem = runner, runner.problem
        self._points: list[TradeoffPoint] = []
        self._notes: list[str] = []
        self._is_exact = self._is_complete = False

    def trace(self, num_points: int | None, exact: bool) -> None:
        problem = self._problem
        top = self._solve(problem.instance.budget)
        if top is not None:
            in_one_pass = not (problem.tree.cores or problem.constraints)
            costs = [cost for cost, fixed in zip(problem.costs, problem.fixed) if not fixed]
            is_quick = len(costs) <= _EXACT_UP_TO[in_one_pass, len(set(costs)) <= 1]
            if num_points or not (exact or is_quick):
                self._sample(top, num_points or DEFAULT_POINTS)
            else:
                self._find_steps(top, in_one_pass)
        self._is_complete = True

    def _sample(self, top: float, num_points: int) -> None:
        problem = self._problem
        least = problem.cost(problem.lightest_design(dict(enumerate(problem.costs))))
        self._notes.append(
            f"These are {num_points} evenly spaced budgets; --exact gives all steps."
        )
        for index in range(num_points - 1 if least < top else 0):
            self._solve(least + (top - least) * index / (num_points - 1))

    def _find_steps(self, top: float, in_one_pass: bool) -> None:
        if in_one_pass:
            from reliopt.methods.dp.tree.front import pareto_designs

            for design, loss in pareto_designs(self.runner.new_search()):
                self._record(None, design, loss, loss, "optimal")
        else:
            cost: float | None = top
            while cost:
                cost = self._solve(just_under(cost), is_step=True)
        # A step has to gain on the cheaper ones, by more than rounding.
        steps: list[TradeoffPoint] = []
        least = inf
        for point in sorted(self._points, key=lambda at: (at.cost, -at.log_reliability)):
            if -point.log_reliability < least * (1 - 1e-13):
                if steps and just_under(point.cost) <= steps[-1].cost:
                    steps.pop()
                steps.append(replace(point, budget=point.cost))
                least = -point.log_reliability
        self._points, self._is_exact = steps, True

    def _solve(self, budget: float | None, is_step: bool = False) -> float | None:
        """Add the point for this budget, and return its cost, if a design fits."""
        search = self.runner.new_search(replace(self._problem.instance, budget=budget))
        try:
            self.runner.run(search)
        finally:
            if search.design is not None:
                status = "optimal" if search.is_closed else unfinished_status(search.watch)
                at = None if is_step else budget
                self._record(at, search.design, search.loss, search.bound, status)
            elif not self._points:
                self._notes += search.notes
        return None if search.design is None else self._points[-1].cost

    def _record(
        self, budget: float | None, design: Design, loss: float, bound: float, status: Status
    ) -> None:
        cost = self._problem.cost(design)
        point = TradeoffPoint(
            budget=cost if budget is None else budget,
            cost=cost,
            num_selected=sum(design),
            bound=exp(-min(bound, loss)),
            status=status,
            selected=[edge.id for edge in compress(self._problem.instance.edges, design)],
            **reliability_fields(loss),
        )
        self._points.append(point)

    def result(self) -> Tradeoff:
        watch = self.runner.watch
        status: Status = "optimal" if self._points else "infeasible"
        if not self._is_complete:
            status = unfinished_status(watch)
            self._notes.append(f"{watch.reason} The curve is not complete.")
        return Tradeoff(
            status=status,
            is_exact=self._is_exact,
            method=self.runner.method.name,
            seconds=watch.seconds,
            notes=self._notes,
            points=sorted(self._points, key=lambda point: point.budget),
        )
