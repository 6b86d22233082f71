"""How far a picture's share may lie from that of the material.

The variance of a count is the sum of its autocovariance over all lags. Far lags hold only noise,
so the sum is taken in an ellipsoid shaped like the grain, which grows until the sum stops growing.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from .class_map import ClassMap

CONFIDENCE = 0.95
# Pixels are counted in about so many cells at most, for one class and for all. A cell's count keeps
# all that the total varies by, so fewer only make the sum noisier.
_CELLS, _ALL_CELLS = 2**16, 2**22
# The lags at which the correlation is above this give the grain its shape.
_ALIKE = 0.3
# The first ellipsoid reaches so many deviations of those lags, and each next one this much farther.
# A smaller start cuts off the tail of the correlation, and a larger one adds noise.
_FIRST_REACH, _GROWTH = 3.5, 1.4
# The sum has stopped growing if the next ellipsoid adds less than this share.
_SETTLED = 0.1
# No ellipsoid holds more than this share of all pairs of pixels. With all of them the sum is 0.
_MOST_PAIRS = 0.5
FEWEST_GRAINS = 8
"""With fewer independent parts than this, the interval itself is uncertain."""


class Interval(NamedTuple):
    low: float
    high: float
    grains: float
    """About how many independent parts the picture has."""


def _cell_counts(classes: ClassMap) -> Array:
    """``(K, ...)``: the pixels of each class in each cell."""
    places, count = classes.places, len(classes.labels) + 1
    side, most = 1, min(_CELLS, max(_ALL_CELLS // count, 1))
    while math.prod(-(-n // side) for n in places.shape) > most:
        side += 1
    grid = [-(-n // side) for n in places.shape]
    across = np.ravel_multi_index(tuple(np.indices(places.shape[1:]) // side), grid[1:]) * count
    size = math.prod(grid[1:]) * count
    layers = (places[start : start + side] for start in range(0, len(places), side))
    counts = np.array([np.bincount((across + own).ravel(), minlength=size) for own in layers])
    return np.moveaxis(counts.reshape(*grid, count), -1, 0)[1:]


def _lagged_sums(values: Array) -> Array:
    """The sum of the products at each lag, with lag 0 in the middle."""
    from scipy import fft

    size = [fft.next_fast_len(2 * n - 1, True) for n in values.shape]
    sums = fft.irfftn(np.abs(fft.rfftn(values.astype(float), size)) ** 2, size)
    return np.asarray(sums[np.ix_(*(np.arange(1 - n, n) for n in values.shape))])


def _reaches(sums: Array) -> Array:
    """The length of each lag, in deviations of the grain."""
    from scipy import ndimage

    middle = tuple(n // 2 for n in sums.shape)
    lobes, _ = ndimage.label(sums >= _ALIKE * sums[middle], np.ones((3,) * sums.ndim))
    alike = np.argwhere(lobes == lobes[middle]) - middle
    # A lag stands for a whole cell, whose own variance is a twelfth.
    metric = np.linalg.inv(alike.T @ alike / len(alike) + np.eye(sums.ndim) / 12)
    lags = np.ix_(*(np.arange(-n, n + 1) for n in middle))
    squares = sum(metric[i, j] * lags[i] * lags[j] for i, j in np.ndindex(metric.shape))
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _variance(deviations: Array, pairs: Array) -> tuple[float, float]:
    """That of the count, and the share of all ``pairs`` of pixels that it was summed over."""
    sums = _lagged_sums(deviations)
    rings = np.ceil(np.log(np.maximum(_reaches(sums) / _FIRST_REACH, 1)) / math.log(_GROWTH))
    rings = rings.astype(np.intp).ravel()
    totals, held = (np.bincount(rings, own.ravel()).cumsum() for own in (sums, pairs))
    if held[0] > _MOST_PAIRS:
        return math.inf, 1
    # Deviations from the picture's own share miss the part of the variance that moved that share.
    variances = (totals / (1 - np.minimum(held, _MOST_PAIRS)))[held <= _MOST_PAIRS]
    ring = 0
    while ring + 1 < len(variances) and variances[ring + 1] > (1 + _SETTLED) * variances[ring]:
        ring += 1
    return float(variances[ring]), float(held[ring])


def _wilson(share: float, trials: float, deviations: float) -> tuple[float, float]:
    """Wilson's interval, which stays within 0 and 1 and leans away from them."""
    weight = deviations**2 / trials
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + sign * half) / (1 + weight) for sign in (-1, 1))
    return min(max(low, 0), share), max(min(high, 1), share)


def _interval(counts: Array, sizes: Array, pairs: Array) -> Interval:
    from scipy.special import stdtrit

    total = float(sizes.sum())
    share = float(counts.sum()) / total
    if share == 1:
        return Interval(0, 1, 1)
    variance, held = _variance(counts - share * sizes, pairs)
    if math.isinf(variance):
        return Interval(0, 1, 1)
    # The picture is worth so many independent pixels, and never more than it has.
    spread = share * (1 - share) * total
    trials = total * spread / max(variance, spread)
    grains = 1 / held
    deviations = float(stdtrit(grains - 1, (1 + CONFIDENCE) / 2))
    return Interval(*_wilson(share, trials, deviations), grains)


def intervals(classes: ClassMap) -> list[Interval]:
    """One for the share of each class."""
    if not len(classes.labels):
        return []
    counts = _cell_counts(classes)
    sizes = counts.sum(0)
    pairs = _lagged_sums(sizes / sizes.sum())
    if len(counts) != 2:
        return [_interval(own, sizes, pairs) for own in counts]
    first = _interval(counts[0], sizes, pairs)
    return [first, Interval(1 - first.high, 1 - first.low, first.grains)]
