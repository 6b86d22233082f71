"""The screened Poisson equation, solved exactly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_FREE, _ABSENT = 1, 2


def poisson(*, kinds: Array, screening: float, pulls: Array) -> Array:
    """``(planes, H, W)``: the values that balance the pulls, to which the kernel's cycles converge.

    A site of kind 1 is free, one of kind 0 is held at zero, and any other is absent.
    """
    sites = np.argwhere(kinds == _FREE)
    padded = np.pad(kinds, 1, constant_values=_ABSENT)
    numbers = np.zeros(padded.shape, int)
    numbers[*(sites + 1).T] = np.arange(len(sites))
    matrix = screening * np.eye(len(sites))
    for step in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        beside = tuple((sites + 1 + step).T)
        matrix[np.diag_indices(len(sites))] += padded[beside] < _ABSENT
        is_free = padded[beside] == _FREE
        matrix[is_free, numbers[beside][is_free]] = -1
    values = np.zeros(pulls.shape)
    values[:, *sites.T] = np.linalg.solve(matrix, pulls[:, *sites.T].T).T
    return values
