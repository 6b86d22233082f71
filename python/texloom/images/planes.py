"""Float32 planes, ``(K, H, W)``: made from a picture's channels, blurred, and compared."""

import numpy as np

from .. import _core
from .._types import Array, Image, Labels, Planes
from .bands import in_bands
from .cells import box_means, enlarged_planes
from .checks import clean

# A wide blur is made on cells, at least so many to its deviation. Fewer would show their corners.
_CELLS_TO_A_BLUR = 4


def mixed(channels: Image, weights: Array, centres: Array | None = None) -> Planes:
    """``(H, W, C)`` channels, less their ``centres``, times ``(C, K)`` weights."""
    planes = np.empty((weights.shape[1], *channels.shape[:2]), np.float32)
    _core.mix_planes(
        channels=clean(channels, np.uint8 if channels.dtype == np.uint8 else np.float32),
        centres=clean(np.zeros(len(weights)) if centres is None else centres, np.float32),
        weights=clean(weights, np.float32),
        out=planes,
    )
    return planes


def convolved(values: Array, taps: Array, out: Array | None = None) -> Array:
    """float32: a symmetric filter over the first two axes. ``taps`` run from its middle outward."""
    result = np.empty(values.shape, np.float32) if out is None else out
    _core.blur(values=clean(values, np.float32), taps=clean(taps, np.float32), out=result)
    return result


def gaussian_taps(sigma: float, reach: float = 2.5) -> Array:
    """From the middle outward, cut off at ``reach`` deviations."""
    taps = np.exp(-0.5 * (np.arange(int(reach * sigma + 0.5) + 1) / sigma) ** 2)
    return np.asarray(taps / (2 * taps.sum() - 1), np.float32)


def blurred(values: Array, sigma: float, reach: float = 2.5) -> Array:
    """A Gaussian over the first two axes, cut off at ``reach`` deviations."""
    return convolved(values, gaussian_taps(sigma, reach))


def widely_blurred(planes: Planes, sigma: float) -> Planes:
    """A Gaussian over each plane. A wide one is made on cells, so its width costs nothing."""
    from scipy import ndimage

    cell = min(int(sigma / _CELLS_TO_A_BLUR), *planes.shape[1:])
    if cell < 2:
        return np.asarray(ndimage.gaussian_filter(planes, (0, sigma, sigma)))
    coarse = ndimage.gaussian_filter(box_means(planes, cell), (0, sigma / cell, sigma / cell))
    return enlarged_planes(coarse, cell, planes.shape[1:])


def cheapest(costs: Planes) -> Labels:
    """``costs.argmin(0)``, which is slow along the first axis, as uint8."""
    labels = np.zeros(costs.shape[1:], np.uint8)

    def choose(rows: slice) -> None:
        least = costs[0, rows].copy()
        for k, plane in enumerate(costs[1:, rows], 1):
            np.maximum(labels[rows], (plane < least) * np.uint8(k), out=labels[rows])
            np.minimum(least, plane, out=least)

    in_bands(labels.shape, choose)
    return labels
