"""How far a picture's share may lie from that of the material.

The variance of a count is the sum of its autocovariance over all lags. Far lags hold only noise,
so the sum is taken in a window shaped like the grain, which grows until the sum has settled.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from .class_map import ClassMap

CONFIDENCE = 0.95
# Pixels are counted in about so many cells at most, for one class and for all. A cell's count keeps
# all that the total varies by, so fewer only make the sum noisier.
_CELLS, _ALL_CELLS = 2**15, 2**21
# The lags at which the correlation is above this give the grain its shape.
_ALIKE = 0.3
# The reach of each window, in deviations of those lags. The sum starts with the usual one, since a
# smaller cuts off the tail of the correlation and a larger adds noise. Smaller ones serve pictures
# that have no room for it.
_USUAL_WINDOW = 3
_REACHES = 3.5 * 1.4 ** np.arange(-_USUAL_WINDOW, 20)
# The sum has settled if the next window changes it by a factor between these. It falls in layered
# material. Following a smaller fall would follow noise, and make the interval too narrow.
_SETTLED = 0.77, 1.1
# No window holds more than this share of all pairs of pixels. With all of them the sum is 0.
_MOST_PAIRS = 0.5
# Lags are gathered in rings, of which so many double the reach.
_RINGS = 8
FEWEST_GRAINS = 5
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


def _has_settled(variance: float, wider: float) -> bool:
    return wider <= 0 or _SETTLED[0] * variance <= wider <= _SETTLED[1] * variance


def _variance(deviations: Array, pairs: Array) -> tuple[float, float]:
    """That of the count, and the number of independent parts that it was judged from."""
    sums = _lagged_sums(deviations)
    rings = np.rint(_RINGS * np.log2(1 + _reaches(sums))).astype(np.intp).ravel()
    ring_sums, ring_pairs = (np.bincount(rings, own.ravel()) for own in (sums, pairs))
    radii = 2 ** (np.arange(len(ring_sums)) / _RINGS) - 1
    windows = np.exp(-((radii / _REACHES[:, None]) ** 4))
    windows = windows[windows @ ring_pairs <= _MOST_PAIRS]
    if not len(windows):
        return math.inf, 1
    # Deviations from the picture's own share miss the part of the variance that moved that share.
    variances = windows @ ring_sums / (1 - windows @ ring_pairs)
    chosen = min(_USUAL_WINDOW, len(windows) - 1)
    while chosen + 1 < len(windows) and not _has_settled(*variances[chosen : chosen + 2]):
        chosen += 1
    return float(variances[chosen]), float(1 / (windows[chosen] ** 2 @ ring_pairs))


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
    variance, grains = _variance(counts - share * sizes, pairs)
    if math.isinf(variance):
        return Interval(0, 1, 1)
    # The picture is worth so many independent pixels, and never more than it has.
    spread = share * (1 - share) * total
    trials = total * spread / max(variance, spread)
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
