"""For each pixel, the nearest known one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def nearest_known(*, known: Array) -> Array:
    """``(H, W)`` flat indices. Ties go to the first column, and then to the first row."""
    x, y = np.nonzero(known.T)
    across = np.square(np.arange(known.shape[1])[:, None] - x)
    best = np.array([(across + np.square(row - y)).argmin(1) for row in range(len(known))])
    return np.asarray(y[best] * known.shape[1] + x[best], np.uint32)
