"""Every limit of an instance as one kind of row: Σ weight·x ≤ limit, up to rounding.

`is_within` is the one definition of that. Whatever else a method counts with is derived from it
here, and admits every design that it admits.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, frexp, fsum, gcd, nextafter, ulp

from reliopt.instance import Instance
from reliopt.reliability.network import Design

# A row may be exceeded by this share of the size of its numbers, so that 0.1 + 0.2 ≤ 0.3.
ROUNDING = 1e-12

_OFF_UNIT = 1e-15  # the share by which a weight may miss a whole number of units
_FINEST = Fraction(1, 2**1076)  # less than half the distance between any two floats


def is_within(total: float, limit: float, size: float | None = None) -> bool:
    """Whether a sum meets its limit. `size` is Σ |term|, where some terms are negative."""
    return total - limit <= ROUNDING * ((total if size is None else size) + abs(limit))


def capacity(limit: float) -> Fraction:
    """The largest exact sum, of terms that are not negative, that is within this finite limit."""
    most = limit * (1 + 2 * ROUNDING)
    most += 4 * ulp(most)
    while not is_within(most, limit):
        most = nextafter(most, 0)
    halfway = Fraction(most) + Fraction(ulp(most)) / 2  # `fsum` rounds it to the even neighbour
    return halfway if float(halfway) == most else halfway - _FINEST


def just_under(cost: float) -> float:
    """A budget that this cost does not fit, but that all do which are less by over a rounding."""
    return min(cost * (1 - 3 * ROUNDING), nextafter(cost, 0))


@dataclass(frozen=True)
class Row:
    """Weights by edge index, none of them zero."""

    name: str
    weights: dict[int, float]
    limit: float

    def is_met(self, design: Design) -> bool:
        chosen = [weight for edge, weight in self.weights.items() if design[edge]]
        return is_within(fsum(chosen), self.limit, fsum(map(abs, chosen)))

    def as_exact(self) -> "Row":
        """A row with no allowance for rounding that every design which meets this one meets.

        It may also admit a design that is over by the last digit, so it serves for bounds only.
        """
        weights = list(self.weights.values())
        # The sums in `is_met` are rounded too, which this much more allows for.
        slack = ROUNDING + 2 * _OFF_UNIT
        if unit := common_unit(weights):
            cancelling = min(fsum(w for w in weights if w > 0), -fsum(w for w in weights if w < 0))
            limit = self.limit + 2 * slack * (abs(self.limit) + cancelling)
            whole = {edge: float(round(weight / unit)) for edge, weight in self.weights.items()}
            return Row(self.name, whole, floor(min(max(limit / unit, -1e15), 1e15)))
        lighter = {edge: weight - slack * abs(weight) for edge, weight in self.weights.items()}
        return Row(self.name, lighter, self.limit + slack * abs(self.limit))

    def as_scaled(self) -> "Row":
        """`as_exact`, with its largest weight near 1 and its limit near what a sum can reach."""
        row = self.as_exact()
        scale = 2.0 ** frexp(max(map(abs, row.weights.values())))[1]  # changes no digit
        weights = {edge: weight / scale for edge, weight in row.weights.items()}
        reach = fsum(map(abs, weights.values())) + 1
        return Row(self.name, weights, min(max(row.limit / scale, -reach), reach))


def common_unit(weights: list[float]) -> float | None:
    """A unit that divides every weight, but for its last digit, if there is one.

    Sums of whole units are exact, so that equal costs tie, and a limit comes down to a whole
    number of units, which tightens every bound.
    """
    sizes = set(map(abs, weights)) - {0.0}
    for unit in (min(sizes, default=1.0), 1.0, 1e-2, 1e-6):
        if max(sizes, default=0) * len(weights) < 1e14 * unit and all(
            abs(round(size / unit) * unit - size) <= _OFF_UNIT * size for size in sizes
        ):
            return unit * (gcd(*(round(size / unit) for size in sizes)) or 1)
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
