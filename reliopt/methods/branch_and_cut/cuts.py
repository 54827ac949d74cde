"""A linear inequality over the columns of the formulation."""

from collections.abc import Sequence
from typing import NamedTuple

from reliopt.methods.branch_and_cut.envelopes import Plane
from reliopt.methods.branch_and_cut.formulation import Equation
from reliopt.search.rows import Row

# Solvers drop a coefficient this small, which would make a cut invalid, or scale it up.
_TINY = 1e-9

VIOLATION = 2e-6  # above a solver's feasibility tolerance, or a cut would be added for ever


class Cut(NamedTuple):
    """Σ coefficient · column ≤ rhs."""

    family: str
    columns: list[int]
    coefficients: list[float]
    rhs: float

    def is_violated(self, point: Sequence[float], by: float) -> bool:
        return sum(a * point[j] for j, a in zip(self.columns, self.coefficients)) > self.rhs + by


def plane_cut(family: str, equation: Equation, plane: Plane, scales: list[float]) -> Cut:
    """The plane over the columns of one equation."""
    a, b, rhs = plane
    columns, coefficients = [equation.column], [1.0]
    for column, slope in ((equation.left, a), (equation.right, b)):
        slope *= scales[column]
        if slope > _TINY and column not in columns:
            columns.append(column)
            coefficients.append(-slope)
        elif slope > 0:
            rhs += slope  # no column exceeds 1
    return Cut(family, columns, coefficients, rhs)


def row_cut(row: Row) -> Cut:
    """A row of (1b), scaled if it is far from 1, and relaxed by any term too small to see."""
    largest = max(map(abs, row.weights.values()), default=1.0)
    scale = 1.0 if 1 <= largest <= 1e3 else largest
    weights = {edge: weight / scale for edge, weight in row.weights.items()}
    kept = {edge: weight for edge, weight in weights.items() if abs(weight) > 1e-6}
    dropped = sum(weight for edge, weight in weights.items() if edge not in kept and weight < 0)
    rhs = min(row.limit / scale - dropped, sum(map(abs, kept.values())) + 1)
    return Cut("row", list(kept), list(kept.values()), rhs)
