"""The local shape of a blurred plane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def derivatives(*, plane: Array) -> Array:
    """``(5, H, W)``: the gradient's size, the Hessian's two eigenvalues, and the gradient squared."""
    padded = np.pad(plane.astype(float), 1, "edge")
    down, across = np.gradient(padded)
    gradient = (across + 1j * down)[1:-1, 1:-1]
    yy, xx = np.diff(padded, 2, axis=0)[:, 1:-1], np.diff(padded, 2, axis=1)[1:-1]
    xy = np.gradient(down, axis=1)[1:-1, 1:-1]
    eigenvalues = np.linalg.eigvalsh(np.moveaxis(np.array([[yy, xy], [xy, xx]]), (0, 1), (2, 3)))
    square = gradient**2
    return np.array(
        [np.abs(gradient), eigenvalues[..., 1], eigenvalues[..., 0], square.real, square.imag]
    )
