"""The kinds of NumPy array that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def whole_zeros(size: int) -> Indices:
    return np.zeros(size, dtype=np.intp)
