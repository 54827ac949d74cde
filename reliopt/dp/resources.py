"""The edge limit and the budget as the dynamic program counts them."""

from dataclasses import dataclass
from itertools import compress
from math import floor, fsum, gcd

from reliopt.problem import Problem
from reliopt.rows import ROUNDING, Design, Row


@dataclass(frozen=True)
class Resource:
    """What each edge uses, and how much there is after the fixed edges, which then use none."""

    weights: list[float]
    limit: float

    def used(self, design: Design) -> float:
        return fsum(compress(self.weights, design))


def useful_edges(problem: Problem) -> Design:
    """The fixed edges, and every other that can add to the reliability."""
    edges = zip(problem.fixed, problem.p, problem.ends)
    return bytes(fixed or (p > 0 and u != v) for fixed, p, (u, v) in edges)


def binding_resources(problem: Problem) -> list[Resource]:
    """The limits that rule some design out, the budget first."""
    useful = useful_edges(problem)
    rows = [row for row in reversed(problem.limits) if not row.is_met(useful)]
    resources = [as_resource(problem, row) for row in rows]
    if len(resources) == 2 and resources[0].weights == resources[1].weights:
        return [min(resources, key=lambda resource: resource.limit)]
    return resources


def as_resource(problem: Problem, row: Row) -> Resource:
    """Weights that are multiples of one unit are counted in it.

    Nothing is rounded away. Sums are then exact, so that equal costs tie, and the limit can
    come down to a whole number of units, which tightens the bound.
    """
    spent = fsum(weight for edge, weight in row.weights.items() if problem.fixed[edge])
    limit = max(row.limit * (1 + 2 * ROUNDING) - spent, 0.0)
    weights = [0.0 if fixed else row.weights.get(e, 0.0) for e, fixed in enumerate(problem.fixed)]
    distinct = set(weights) - {0.0}
    for unit in (min(distinct, default=1.0), 1.0, 1e-2, 1e-6):
        if max(distinct, default=0) * len(weights) < 1e14 * unit and all(
            abs(round(weight / unit) * unit - weight) <= 1e-15 * weight for weight in distinct
        ):
            unit *= gcd(*(round(weight / unit) for weight in distinct)) or 1
            whole = {weight: float(round(weight / unit)) for weight in distinct | {0.0}}
            return Resource([whole[w] for w in weights], floor(min(limit / unit, 1e15)))
    return Resource(weights, limit)
