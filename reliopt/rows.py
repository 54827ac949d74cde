"""Every limit of an instance as one kind of row: Σ weight·x ≤ limit, up to rounding."""

from dataclasses import dataclass
from math import fsum

from reliopt.instance import Instance

Design = bytes  # one byte an edge: 1 if it is chosen

# A row may be exceeded by this share of the size of its numbers, so that 0.1 + 0.2 ≤ 0.3.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Row:
    """Weights by edge index, none of them zero."""

    name: str
    weights: dict[int, float]
    limit: float

    def is_met(self, design: Design) -> bool:
        chosen = [weight for edge, weight in self.weights.items() if design[edge]]
        size = fsum(map(abs, chosen)) + abs(self.limit)
        return fsum(chosen) - self.limit <= ROUNDING * size

    def loosened(self) -> "Row":
        """The row whose exact solutions are the designs that meet this one."""
        weights = {edge: w - ROUNDING * abs(w) for edge, w in self.weights.items()}
        return Row(self.name, weights, self.limit + ROUNDING * abs(self.limit))


def limit_rows(instance: Instance) -> list[Row]:
    """The edge limit and the budget."""
    rows = []
    if instance.max_edges is not None:
        ones = dict.fromkeys(range(instance.num_edges), 1.0)
        rows.append(Row(f"the limit of {instance.max_edges} edges", ones, instance.max_edges))
    if instance.budget is not None:
        costs = {index: edge.cost for index, edge in enumerate(instance.edges) if edge.cost}
        rows.append(Row(f"the budget of {instance.budget:.12g}", costs, instance.budget))
    return rows


def constraint_rows(instance: Instance) -> list[Row]:
    """The user's own constraints. An equation is two rows."""
    index = {edge.id: e for e, edge in enumerate(instance.edges)} if instance.constraints else {}
    rows = []
    for number, constraint in enumerate(instance.constraints):
        name = f"constraint {constraint.name!r}" if constraint.name else f"constraints[{number}]"
        for sign in {"<=": (1,), ">=": (-1,), "==": (1, -1)}[constraint.sense]:
            weights = {index[edge]: sign * w for edge, w in constraint.terms.items() if w}
            rows.append(Row(name, weights, sign * constraint.rhs))
    return rows


def just_under(cost: float) -> float:
    """The largest budget that a design of this cost does not fit, even up to rounding."""
    return cost * (1 - 4 * ROUNDING)
