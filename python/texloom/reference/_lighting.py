"""Fields of gain and offset, applied to a picture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _stretched(field: Array, shape: tuple[int, ...]) -> Array:
    for axis in (0, 1):
        nodes = np.arange(field.shape[axis])
        positions = np.linspace(0, nodes[-1], shape[axis])
        tents = np.maximum(1 - np.abs(positions[:, None] - nodes), 0)
        field = np.moveaxis(np.tensordot(tents, field, (1, axis)), 0, axis)
    return field


def relight(*, image: Array, gains: Array, offsets: Array, limits: tuple[float, float]) -> Array:
    """``image * gains + offsets`` within ``limits``. The fields' end nodes lie on the end pixels."""
    lit = image * _stretched(gains, image.shape) + _stretched(offsets, image.shape)
    lit = lit.clip(*limits)
    return np.asarray(lit if image.dtype.kind == "f" else np.floor(lit + 0.5), image.dtype)
