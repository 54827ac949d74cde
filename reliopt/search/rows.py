"""Every limit of an instance as one kind of row: Σ weight·x ≤ limit, up to rounding."""

from dataclasses import dataclass
from math import floor, fsum, gcd

from reliopt.instance import Instance
from reliopt.reliability.network import Design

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

    def as_exact(self) -> "Row":
        """A row with no allowance for rounding that every design which meets this one meets."""
        weights = list(self.weights.values())
        cancelling = min(fsum(w for w in weights if w > 0), -fsum(w for w in weights if w < 0))
        whole = in_whole_units(weights, self.limit + 2 * ROUNDING * (abs(self.limit) + cancelling))
        weights, limit = whole or (
            [weight - ROUNDING * abs(weight) for weight in weights],
            self.limit + ROUNDING * abs(self.limit),
        )
        return Row(self.name, dict(zip(self.weights, weights)), limit)


def in_whole_units(weights: list[float], limit: float) -> tuple[list[float], float] | None:
    """The weights and the limit counted in a unit that divides every weight, if there is one.

    Nothing is rounded away. Sums are then exact, so that equal costs tie, and the limit comes
    down to a whole number of units, which tightens every bound.
    """
    sizes = set(map(abs, weights)) - {0.0}
    for unit in (min(sizes, default=1.0), 1.0, 1e-2, 1e-6):
        if max(sizes, default=0) * len(weights) < 1e14 * unit and all(
            abs(round(size / unit) * unit - size) <= 1e-15 * size for size in sizes
        ):
            unit *= gcd(*(round(size / unit) for size in sizes)) or 1
            whole = {weight: float(round(weight / unit)) for weight in set(weights)}
            return [whole[w] for w in weights], floor(min(max(limit / unit, -1e15), 1e15))
    return None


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
