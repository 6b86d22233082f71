"""Smoothing votes up to the picture's edges, and letting the strokes say how far."""

import numpy as np

from ...._types import Array, Labels
from ....images.cells import box_means, enlarged_smoothly
from ....images.missing import filled
from ....images.planes import blurred

# Variations of the picture with less variance than this, where the whole has 1, are not edges.
_EDGE = 0.08
# The filter's coefficients are found on cells of up to the blur over this, which shows no steps.
_CELLS_TO_A_BLUR = 1.5


def guided(shares: Array, guide: Array, sigma: float) -> Array:
    """He, Sun and Tang's guided filter of ``(K, H, W)`` planes, with a Gaussian window.

    In each window the result is the line in ``guide`` that fits best, so it steps where that does.
    """
    count, factor = len(shares), 1
    moments = [guide, guide * guide, *shares, *(shares * guide)]
    while 2 * factor * _CELLS_TO_A_BLUR <= sigma:
        moments = [box_means(plane, 2, partial=True) for plane in moments]
        factor *= 2
    # The window is applied twice.
    window = sigma / factor / np.sqrt(2)
    mean, square, *rest = (blurred(plane, window) for plane in moments)
    damping = square - mean * mean + np.float32(_EDGE)
    result = np.empty(shares.shape, np.float32)
    for k, (share, product) in enumerate(zip(rest[:count], rest[count:], strict=True)):
        slope = (product - share * mean) / damping
        slopes, levels = (
            enlarged_smoothly(blurred(plane, window), factor, guide.shape)
            for plane in (slope, share - slope * mean)
        )
        result[k] = slopes * guide + levels
    return result


def held_out_shares(votes: Array, y: Array, x: Array, folds: Array, levels: int) -> Array:
    """``(levels, n, K)``: at marked pixels, the votes of the trees that never saw them.

    ``votes`` is ``(H, W, folds, K)``. Level i is blurred by about ``2**i`` pixels.
    """
    height, width, count, classes = votes.shape
    found, blurs = [votes[y, x, folds]], votes.reshape(height, width, -1)
    for level in range(1, levels):
        blurs = blurred(box_means(blurs, 2, axes=(0, 1), partial=True), 0.87)
        found.append(
            blurs[y >> level, x >> level].reshape(-1, count, classes)[np.arange(len(y)), folds]
        )
    shares = np.array(found, np.float32)
    return np.asarray(shares / shares.sum(-1, keepdims=True))


def without_small_regions(labels: Labels, width: int) -> Labels:
    """``labels``, with each region under half a disc of ``width`` given to its surroundings."""
    from scipy import ndimage

    kept = np.ones(labels.shape, bool)
    for k in np.flatnonzero(np.bincount(labels.ravel())):
        regions, _ = ndimage.label(labels == k, np.ones((3, 3)))
        is_small = np.bincount(regions.ravel()) < np.pi * width**2 / 8
        is_small[0] = False
        kept &= ~is_small[regions]
    return filled(labels, kept)
