"""Smoothing costs up to the picture's edges, and letting the strokes say how far."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._types import Array, Labels, Planes
from ....images.cells import box_means, enlarged_smoothly
from ....images.missing import filled
from ....images.planes import blurred
from .forest import evenly

# Variations of the picture with less variance than this, where the whole has 1, are not edges.
_EDGE = 0.08
# The deviation of the filter's window, in cells. Less shows the cells.
_WINDOW = 1.5
LEVELS = 4
"""The filter works on cells of 2, 4, 8 and 16 pixels, and so blurs by about 4 to 32."""
# The weights of the unsmoothed costs and of each level, where the strokes say nothing.
_USUAL = np.array([0.6, 0.3, 0.3, 0.15, 0.05])
# The pull towards them. With less, a few strokes in the middle of regions smooth thin ones away.
_PULL = 0.15
_NEWTON_STEPS = 8
# A region of some width survives a blur of this share of it.
_BLUR_TO_DETAIL = 0.3


class Line(NamedTuple):
    """For each class and cell, the cost as a line in the picture's grey."""

    slopes: Planes
    levels: Planes


def halved(planes: Planes) -> Planes:
    return box_means(planes, 2, partial=True)


def moments_of(costs: Planes, grey: Array) -> Planes:
    return np.concatenate([[grey, grey * grey], costs, costs * grey])


def lines(moments: Planes) -> Iterator[Line]:
    """He, Sun and Tang's guided filter with a Gaussian window, at each level in turn.

    ``moments`` are on cells of two pixels. The line that fits best in a window steps where the
    picture does.
    """
    for _ in range(LEVELS):
        means = _in_windows(moments)
        grey, square, (costs, products) = means[0], means[1], np.split(means[2:], 2)
        slopes = (products - costs * grey) / (np.maximum(square - grey * grey, 0) + _EDGE)
        yield Line(_in_windows(slopes), _in_windows(costs - slopes * grey))
        moments = halved(moments)


def _in_windows(planes: Planes) -> Planes:
    return np.array([blurred(plane, _WINDOW) for plane in planes])


def _doubled(planes: Planes, shape: tuple[int, ...]) -> Planes:
    return np.array([enlarged_smoothly(plane, 2, shape) for plane in planes])


def blended(levels: list[Line], weights: Array) -> Line:
    """The sum of the ``levels`` under the weights of all but the unsmoothed costs."""
    total: list[Planes] = []
    for line, weight in zip(levels[::-1], weights[:0:-1], strict=True):
        coarser, total = total, [weight * part for part in line]
        for own, wide in zip(total, coarser, strict=False):
            own += _doubled(wide, own.shape[1:])
    return Line(*total)


def smoothed(costs: Planes, grey: Array, weights: Array) -> Planes:
    """``(K, H, W)`` costs as they are, and filtered at each level, under ``weights``."""
    line = blended(list(lines(halved(moments_of(costs, grey)))), weights)
    result = _doubled(line.slopes, grey.shape)
    result *= grey
    result += _doubled(line.levels, grey.shape)
    result += weights[0] * costs
    return result


def fitted_weights(costs: Array, classes: Array) -> Array:
    """Logistic regression of the ``classes`` of n marks on their ``(LEVELS + 1, K, n)`` costs."""
    say = evenly(classes) / len(np.unique(classes))
    own = costs[:, classes, np.arange(len(classes))] @ say
    weights = _USUAL
    for _ in range(_NEWTON_STEPS):
        total = np.einsum("v,vkn->kn", weights, costs)
        chances = np.exp(total.min(0) - total)
        chances /= chances.sum(0)
        expected = np.einsum("vkn,kn->vn", costs, chances)
        slope = own - expected @ say + 2 * _PULL * (weights - _USUAL)
        spread = ((costs - expected[:, None]) * np.sqrt(chances * say)).reshape(len(costs), -1)
        curvature = np.einsum("vn,wn->vw", spread, spread) + 2 * _PULL * np.eye(len(costs))
        # A weight that is held at 0 takes no part in the step.
        free = (weights > 0) | (slope < 0)
        step = np.zeros(len(costs))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        weights = np.maximum(weights - step, 0)
    weights = weights if weights.any() else _USUAL
    return np.asarray(weights / weights.sum(), np.float32)


def weights_for(detail: int) -> Array:
    """Those that keep regions of ``detail`` pixels."""
    level = np.clip(np.log2(_BLUR_TO_DETAIL * detail + 1) - 1, 0, LEVELS)
    return np.asarray(np.maximum(1 - np.abs(np.arange(LEVELS + 1) - level), 0), np.float32)


def without_small_regions(labels: Labels, width: int) -> Labels:
    """``labels``, with each region under half a disc of ``width`` given to its surroundings."""
    from scipy import ndimage

    kept = np.ones(labels.shape, bool)
    for k in np.flatnonzero(np.bincount(labels.ravel())):
        regions, _ = ndimage.label(labels == k, np.ones((3,) * labels.ndim))
        is_small = np.bincount(regions.ravel()) < np.pi * width**2 / 8
        is_small[0] = False
        kept &= ~is_small[regions]
    return filled(labels, kept)
