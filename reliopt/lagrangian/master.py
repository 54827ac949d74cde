"""The linear program that suggests prices: the best mixture of known designs within the rows.

Nothing is proven from it. Its duals are only tried, so its tolerances cannot harm a result.
"""

from typing import NamedTuple

import highspy
import numpy as np

from reliopt.lagrangian.matrix import Vector

_DEAREST = 1e7  # in units of `scale`: keeps the program well conditioned


class Mixture(NamedTuple):
    """`loss` includes the penalty for `breach`, the amount by which the rows are exceeded."""

    weights: Vector
    prices: Vector
    loss: float
    breach: float


class Master:
    """One HiGHS instance, loaded afresh for each node and extended a column at a time."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: columns come, rows stay
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("simplex_iteration_limit", 20_000)
        self._highs.setOptionValue("primal_simplex_bound_perturbation_multiplier", 0.0)
        self._num_rows, self.scale = 0, 1.0

    def load(self, losses: Vector, excess: Vector, scale: float, penalty: float) -> None:
        """A row may be exceeded at `penalty` a unit, which is then the most its price can be."""
        num_rows = self._num_rows = excess.shape[1]
        self.scale = scale
        table = np.zeros((num_rows + len(losses), num_rows + 1))
        table[np.arange(num_rows), np.arange(num_rows)] = -1
        table[num_rows:, :-1] = excess
        table[num_rows:, -1] = 1
        columns, rows = np.nonzero(np.abs(table) > 1e-9)
        costs = np.concatenate([np.full(num_rows, penalty), losses])
        self._highs.passModel(
            len(table),
            num_rows + 1,
            len(rows),
            1,  # by column
            1,  # minimise
            0.0,
            np.minimum(costs, _DEAREST * scale) / scale,
            np.zeros(len(table)),
            np.full(len(table), np.inf),
            np.append(np.full(num_rows, -np.inf), 1.0),
            np.append(np.zeros(num_rows), 1.0),
            np.searchsorted(columns, np.arange(len(table))).astype(np.int32),
            rows.astype(np.int32),
            table[columns, rows],
            np.zeros(len(table), dtype=np.int32),
        )

    def add(self, loss: float, excess: Vector) -> None:
        column = np.append(excess, 1.0)
        rows = np.flatnonzero(np.abs(column) > 1e-9).astype(np.int32)
        self._highs.addCol(min(loss / self.scale, _DEAREST), 0, np.inf, len(rows), rows, column[rows])

    def solve(self) -> Mixture | None:
        """None if HiGHS gives up."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        return Mixture(
            weights=values[self._num_rows :],
            prices=np.maximum(-np.array(solution.row_dual[:-1]), 0.0) * self.scale,
            loss=self._highs.getObjectiveValue() * self.scale,
            breach=float(values[: self._num_rows].sum()),
        )
