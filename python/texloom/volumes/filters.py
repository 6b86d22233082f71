"""Filters along one axis of a periodic field, which is ``(depth, channels, height, width)``."""

from collections.abc import Callable

import numpy as np

from .._threads import side_by_side
from .._types import Array
from ..images.planes import gaussian_taps

AXES = 0, 2, 3
"""Those of space."""
# The values that one thread works on at once, which should fit in its cache.
_SLAB = 2**17


def in_slabs(field: Array, axis: int, work: Callable[[Array], Array], length: int) -> Array:
    """``work(field)``, which mixes values only along ``axis`` and makes that so long."""
    result = np.empty((*field.shape[:axis], length, *field.shape[axis + 1 :]), np.float32)
    across = 2 if axis == 0 else 0
    step = max(_SLAB * field.shape[across] // max(field.size, result.size), 1)

    def fill(start: int) -> None:
        slab = (*[slice(None)] * across, slice(start, start + step))
        result[slab] = work(field[slab])

    side_by_side(result.size, fill, range(0, field.shape[across], step))
    return result


def mixed(field: Array, axis: int, sources: Array, weights: Array) -> Array:
    """Sums along ``axis``. ``sources`` is ``(taps, n)``, and ``weights`` broadcasts to that."""
    shaped = weights.astype(np.float32).reshape(*weights.shape, *[1] * (3 - axis))
    sources = sources % field.shape[axis]

    def work(slab: Array) -> Array:
        total = shaped[0] * slab.take(sources[0], axis)
        for weight, source in zip(shaped[1:], sources[1:], strict=True):
            total += weight * slab.take(source, axis)
        return np.asarray(total)

    return in_slabs(field, axis, work, sources.shape[1])


def bell(deviation: float) -> Array:
    """All the taps of a Gaussian."""
    half = gaussian_taps(deviation)
    return np.concatenate([half[:0:-1], half])


def filtered(field: Array, axis: int, taps: Array) -> Array:
    from scipy import ndimage

    def work(slab: Array) -> Array:
        return np.asarray(ndimage.correlate1d(slab, taps, axis, mode="wrap"))

    return in_slabs(field, axis, work, field.shape[axis])


def enlarged(field: Array, grid: tuple[int, ...]) -> Array:
    """By Catmull and Rom's cubic."""
    for axis, length in zip(AXES[::-1], grid[::-1], strict=True):
        before, t = np.divmod((np.arange(length) + 0.5) * field.shape[axis] / length - 0.5, 1)
        cubic = (
            t * (t * (2 - t) - 1),
            t * t * (3 * t - 5) + 2,
            t * (t * (4 - 3 * t) + 1),
            t * t * (t - 1),
        )
        field = mixed(
            field, axis, before.astype(int) + np.arange(-1, 3)[:, None], np.array(cubic) / 2
        )
    return field
