"""Smoothing costs up to the picture's edges, and letting the strokes say how far."""

from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Labels, Planes
from ....images.cells import enlarged_planes
from ....images.checks import clean
from ....images.missing import filled
from ....images.planes import gaussian_taps
from .forest import evenly

# Variations of the picture with less variance than this, where the whole has 1, are not edges.
_EDGE = 0.08
# The filter's window, by its deviation in cells. Less shows the cells.
_WINDOW = gaussian_taps(1.5)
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


def lines(costs: Planes, grey: Array) -> list[Line]:
    """He, Sun and Tang's guided filter with a Gaussian window, at each level.

    ``costs`` and ``grey`` are on cells of two pixels. The line that fits best in a window steps
    where the picture does.
    """
    shapes = ([-(-n >> level) for n in grey.shape] for level in range(LEVELS))
    found = [np.empty((len(costs), 2, *shape), np.float32) for shape in shapes]
    _core.guided_lines(costs=clean(costs), grey=clean(grey), taps=_WINDOW, edge=_EDGE, lines=found)
    return [Line(both[:, 0], both[:, 1]) for both in found]


def blended(levels: list[Line], weights: Array) -> Line:
    """The sum of the ``levels`` under the weights of all but the unsmoothed costs."""
    total: list[Planes] = []
    for line, weight in zip(levels[::-1], weights[:0:-1], strict=True):
        coarser, total = total, [weight * part for part in line]
        for own, wide in zip(total, coarser, strict=False):
            own += enlarged_planes(wide, 2, own.shape[1:])
    return Line(*total)


def smoothed(votes: Array, table: Array, grey: Array, weights: Array) -> Planes:
    """``(K, H, W)`` costs as they are, and filtered at each level, under ``weights``.

    ``table`` has the cost of each count in the ``(H, W, K)`` ``votes``.
    """
    out = np.empty((votes.shape[2], *grey.shape), np.float32)
    _core.smooth_votes(
        votes=clean(votes),
        table=table,
        grey=grey,
        taps=_WINDOW,
        edge=_EDGE,
        weights=clean(weights, np.float32),
        out=out,
    )
    return out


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
