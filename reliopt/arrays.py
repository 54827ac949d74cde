"""The kinds of NumPy array that the package passes around."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def whole_zeros(size: int) -> Indices:
    return np.zeros(size, dtype=np.intp)


def as_mask(design: bytes) -> Mask:
    """A view, which cannot be written to."""
    return np.frombuffer(design, dtype=bool)


def as_pairs(pairs: Sequence[tuple[int, int]]) -> Indices:
    """Two columns, even if there is no row."""
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)
