"""The nearest-patch cost."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]


def nearest_patches(
    *, image: Array, example: Array, allowed: Array, window: int, weights: Array | None = None
) -> Array:
    """Compare every window of the ``(planes, H, W)`` image with every allowed one of the example."""
    ours, theirs = (
        sliding_window_view(a.astype(float), (window, window), (1, 2)) for a in (image, example)
    )
    best = np.full(ours.shape[1:3], np.inf)
    for y, x in np.argwhere(allowed[: theirs.shape[1], : theirs.shape[2]]):
        squares = (ours - theirs[:, y, x, None, None]) ** 2
        if weights is None:
            best = np.minimum(best, squares.sum((0, 3, 4)))
        else:
            bands = (squares[::2] + squares[1::2]).sum((3, 4))
            best = np.minimum(best, np.einsum("kyx,yxk->yx", bands, weights))
    return best
