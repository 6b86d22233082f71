"""A separable blur."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]


def blur(*, values: Array, taps: Array) -> Array:
    """Filter the first two axes, mirrored at their ends. ``taps`` runs from the centre outward."""
    whole, reach = np.concatenate([taps[:0:-1], taps]).astype(float), len(taps) - 1
    for axis in (0, 1):
        mirrored = values.take(np.pad(np.arange(values.shape[axis]), reach, "symmetric"), axis)
        values = sliding_window_view(mirrored, len(whole), axis) @ whole
    return values
