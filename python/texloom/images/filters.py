"""Tables of weights for reading a picture between its pixels.

They are made by sums and products alone, so that every machine gets the same bits. Saved source
maps depend on them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array

# Places within a pixel that have weights of their own. Fewer leave steps on a smooth slope of 16
# bits; more leave the cache.
_PHASES = 1024


class Filter(NamedTuple):
    reach: int
    """The distance in pixels from which on the weight is 0."""
    weight: Callable[[Array], Array]
    """Of distances that are not negative."""

    def table(self, width: float) -> Array:
        """``(phases, taps)`` for the resample kernel, with the filter ``width`` times as wide."""
        reach, phases = math.ceil(self.reach * width), math.ceil(_PHASES / width)
        offsets = np.arange(1 - reach, reach + 1) - np.arange(phases)[:, None] / phases
        weights = self.weight(np.abs(offsets) / width)
        return np.asarray(weights / weights.cumsum(axis=1)[:, -1:])


def _spline36(distance: Array) -> Array:
    t = distance % 1
    near = ((13 / 11 * t - 453 / 209) * t - 3 / 209) * t + 1
    middle = ((-6 / 11 * t + 270 / 209) * t - 156 / 209) * t
    far = ((1 / 11 * t - 45 / 209) * t + 26 / 209) * t
    return np.asarray(np.select([distance < 1, distance < 2, distance < 3], [near, middle, far]))


def _tent(distance: Array) -> Array:
    return np.asarray(np.maximum(1 - distance, 0))


SHARP = Filter(3, _spline36)
"""Dersch's natural spline through six pixels. It keeps about as much grain as Lanczos's filter,
and unlike that leaves a slope straight."""
SOFT = Filter(1, _tent)
"""Linear interpolation, which does not ring."""
