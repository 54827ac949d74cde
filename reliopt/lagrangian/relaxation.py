"""The bound at one node of the search, by column generation.

For any prices μ ≥ 0 on the rows Ax ≤ b, no design has less loss than φ(Aᵀμ) − μ·b, where φ is
the least priced loss. Equivalently, log R ≤ −φ(λ) + λ·x is a valid cut for every λ.
"""

from dataclasses import dataclass
from math import inf, log
from typing import NamedTuple

import numpy as np

from reliopt.dp.pricing import Priced, Pricer
from reliopt.lagrangian.master import Master, Mixture
from reliopt.lagrangian.matrix import Mask, RowMatrix, Vector, as_mask
from reliopt.rows import Design
from reliopt.search import Search
import os
_SMOOTHING = float(os.environ.get("SM",0.5))
_EARLY = float(os.environ.get("EA",0.2))
_REPAIR = int(os.environ.get("RP",1))


class Column(NamedTuple):
    design: Design
    loss: float
    excess: Vector


@dataclass
class Relaxed:
    """What a node has come to. `bound` is `priced.bound` − `allowance`, at `prices`."""

    bound: float
    prices: Vector
    allowance: float
    priced: Priced
    columns: list[Column]
    point: Vector | None = None  # the mixture's share of each edge


class Relaxation:
    def __init__(self, search: Search, matrix: RowMatrix) -> None:
        self._search, self._matrix, self._master = search, matrix, Master()
        problem = search.problem
        # No connected design does worse than a tree of the worst edges, so a bound above this
        # proves that there is none.
        worst = sorted(-log(p) for p in problem.p if p)[::-1][: problem.num_nodes - 1]
        self._ceiling = 1.001 * sum(worst) + 1e-6

    @property
    def cutoff(self) -> float:
        return min(self._search.cutoff, self._ceiling)

    def column(self, design: Design, loss: float | None = None) -> Column:
        """Any design that is seen on the way is checked, and offered if it is good."""
        search, excess = self._search, self._matrix.excess(as_mask(design))
        if loss is None:
            loss = search.problem.loss(design)
        if loss < search.loss and excess.max(initial=0) <= 1e-9:
            search.offer(design)
        return Column(design, loss, excess)

    def solve(
        self, pricer: Pricer, rows: Mask, prices: Vector, columns: list[Column], patience: float
    ) -> Relaxed:
        """Improve the prices of `rows` until the node is cut off, or nearly cannot be.

        It ends when the bound can gain no more than `patience` times what it would still lack.
        """
        columns = list(columns)
        best = self._price(pricer, prices * rows, columns)
        if best.bound >= self.cutoff or not columns or not rows.any():
            return best
        known = {column.design for column in columns}
        scale = max(min(self._search.loss, max(column.loss for column in columns)), 1e-290)
        penalty = max(4 * float(best.prices.max()), scale / 4)
        mixture, smoothing = None, _SMOOTHING
        must_load = True
        for _ in range(200 + 30 * int(rows.sum())):
            self._search.check()
            if must_load:
                losses = np.array([column.loss for column in columns])
                excess = np.array([column.excess for column in columns])[:, rows]
                self._master.load(losses, excess, max(scale, penalty / 1e6), penalty)
            latest = self._master.solve()
            if latest is None:
                break
            mixture = latest
            must_load = 0 < mixture.loss < 1e-3 * scale
            if must_load:  # many nines: the loss has fallen by orders of magnitude
                scale, penalty = mixture.loss, max(mixture.loss, min(penalty, 1e5 * mixture.loss))
                continue

            lacking = min(self.cutoff, 1.05 * mixture.loss) - mixture.loss
            if mixture.loss - best.bound > max(patience * lacking, 1e-9 * mixture.loss):
                suggested = np.zeros(len(rows))
                suggested[rows] = mixture.prices
                size = len(columns)
                trial = self._price(pricer, suggested + smoothing * (best.prices - suggested), columns)
                if trial.bound > best.bound:
                    best = trial
                    if best.bound >= self.cutoff:
                        return best
                if len(columns) > size and columns[-1].design not in known:
                    known.add(columns[-1].design)
                    self._master.add(columns[-1].loss, columns[-1].excess[rows])
                    smoothing = _SMOOTHING
                    continue
                del columns[size:]
                if smoothing:
                    smoothing = 0.0
                    continue
            if mixture.breach < 1e-7 or penalty > 1e9 * self._ceiling:
                break
            penalty, must_load = 8 * penalty, True
        if mixture is not None:
            self._summarise(best, mixture, columns, int(rows.sum()))
        return best

    def _price(self, pricer: Pricer, prices: Vector, columns: list[Column]) -> Relaxed:
        """The bound at these prices. The design that attains it is added to `columns`."""
        edge_prices = self._matrix.edge_prices(prices)
        priced = pricer.solve(edge_prices.tolist())
        self._search.cuts["priced"] += 1
        noise = priced.noise + self._matrix.noise(prices)
        allowance = float(prices @ self._matrix.limits) + noise
        if priced.design is not None:
            loss = priced.bound - float(edge_prices @ as_mask(priced.design))
            is_exact = not pricer.cores and loss > 1e11 * noise
            columns.append(self.column(priced.design, loss if is_exact else None))
        return Relaxed(priced.bound - allowance, prices, allowance, priced, columns)

    @staticmethod
    def _summarise(best: Relaxed, mixture: Mixture, columns: list[Column], num_rows: int) -> None:
        """Set the mixture's point, and keep the columns that the children may want."""
        used = np.flatnonzero(mixture.weights > 1e-9)
        best.point = mixture.weights[used] @ np.array([as_mask(columns[k].design) for k in used])
        values = np.array([column.loss + column.excess @ best.prices for column in columns])
        values[used] = -inf
        kept = np.argsort(values, kind="stable")[: 2 * len(used) + num_rows + 10]
        best.columns = [columns[k] for k in kept]
        best.num_used=len(used)
