"""A lattice, and the rules that the searches for one and for two periods share."""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .correlation import Correlation

# The least difference in correlation that counts as structure. Lower takes noise for a period;
# higher misses faint ones.
LEAST_GAIN = 0.08
# Peaks count as equal within a fixed margin, one for irregular texture and a capped one for chance.
# Narrower margins pick a multiple of the period; wider ones pick a fraction of it.
_FIXED_MARGIN, _IRREGULAR_MARGIN, _CHANCE_CAP = 0.03, 0.15, 0.1


class Lattice(NamedTuple):
    periods: Array
    """``(k, 2)`` as (dy, dx): none, the step across stripes, or the two shortest periods."""
    confidence: float
    """The share of the detail's variance that repeats with those periods."""


NO_LATTICE = Lattice(np.empty((0, 2)), 0.0)


def tolerance(top: float, field: Correlation) -> float:
    """Peaks this close to the highest count as equal, so that the shortest of them is taken."""
    unexplained = 1 - top
    irregularity = _IRREGULAR_MARGIN * top * unexplained
    chance = min(field.chance, _CHANCE_CAP * unexplained)
    return _FIXED_MARGIN + irregularity + chance


def forward(period: Array) -> Array:
    """Of a period and its negative, the one that points down or right."""
    return period if period[np.abs(period).argmax()] > 0 else -period
