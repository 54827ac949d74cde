"""The edge limit and the budget as the dynamic program counts them."""

from dataclasses import dataclass
from itertools import compress
from math import fsum, inf

from reliopt.reliability.network import Design
from reliopt.search.problem import Problem
from reliopt.search.rows import ROUNDING, Row, in_whole_units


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
    spent = fsum(weight for edge, weight in row.weights.items() if problem.fixed[edge])
    limit = max(row.limit * (1 + 2 * ROUNDING) - spent, 0.0)
    weights = [0.0 if fixed else row.weights.get(e, 0.0) for e, fixed in enumerate(problem.fixed)]
    if whole := in_whole_units(weights, limit):
        return Resource(*whole)
    if 0 < limit < inf:  # in shares of the limit, so that no price can overflow
        return Resource([min(weight / limit, 2.0) for weight in weights], 1.0)
    return Resource(weights, limit)
