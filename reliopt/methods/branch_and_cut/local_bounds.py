"""L and U at a node of CPLEX's tree, from which `improved` builds its planes (section 3.5.2)."""

from functools import lru_cache

import numpy as np

from reliopt.arrays import Floats
from reliopt.methods.branch_and_cut.formulation import Formulation

_REMEMBERED = 64  # propagations: a child shares one side with its parent, and a dive is short


class LocalBounds:
    """The node's X, propagated; and the node's own lower bounds wherever they are higher.

    CPLEX raises those once it has an incumbent, since no Ω or Ω̄ is below R. They are eased by
    `margin`, for its tolerance. Its upper bounds come from planes, and so add nothing.
    """

    def __init__(self, formulation: Formulation, margin: float, from_x_alone: bool) -> None:
        self._formulation, self._margin, self._from_x_alone = formulation, margin, from_x_alone
        self._scales = np.array(formulation.scales)
        self._propagate = lru_cache(maxsize=_REMEMBERED)(formulation.propagate)

    def within(self, node_lower: Floats, node_upper: Floats) -> tuple[list[float], list[float]]:
        """From CPLEX's bounds on the columns at the node."""
        lower = self._propagate(self._formulation.design_at(node_lower))
        upper = self._propagate(self._formulation.design_at(node_upper))
        if self._from_x_alone:
            return lower, upper
        return np.clip(node_lower * self._scales - self._margin, lower, upper).tolist(), upper
