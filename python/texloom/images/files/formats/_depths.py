"""Values whose white is not the largest number of their dtype."""

import numpy as np

from ...._types import Array


def stretched(values: Array, white: int) -> Array:
    """Unsigned values from 0 to ``white``, spread over uint8, or over uint16 if that is too few."""
    dtype = np.uint8 if white <= 255 else np.uint16
    top = np.iinfo(dtype).max
    if white == top:
        return values.astype(dtype, copy=False)
    levels = np.rint(np.arange(top + 1) * (top / white))
    table: Array = np.minimum(levels, top).astype(dtype)
    return table[values]
