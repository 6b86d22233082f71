"""How well a picture's edges match themselves at each shift, beyond what luck gives."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...._types import Array, Planes, Shape
from ..correlation import overlap_energy, overlap_products

# The longest shift, as a share of the side. More leaves no overlap in which to cut a seam.
LONGEST = 0.85
# The most that a shift along one axis may lean, as a share of the other side. Less misses slanted
# lattices; more leaves a torus that is mostly shear.
_MOST_LEAN = 0.25
# What leaning costs beside the match. A straight shift closes a tile without shear.
_LEAN_COST = 2
# The best match that luck gives, in deviations. Less finds patterns in pebbles; more misses worn ones.
_CHANCE = 4
# The reach of the central peak, whose area says how many pixels make one independent sample.
_PEAK_REACH = 6
# A match is nearly as good as another with this share of its ratio of signal to noise. Less takes
# half a chequer for a whole one; more leaves out the bricks that a stain has touched.
_NEARLY = 0.7
# Shifts by whole pixels cannot be relied on to match better than this.
_CLEANEST = 0.96
# Along the axis that matches less, a shift may fall short by this share of the difference. Without
# it, luck would pick a short one across a frieze; with more, the floors of a house are lost.
_SLACK = 0.15
# A match that is worse than luck counts by this share, since all such are nearly alike.
_BELOW_LUCK = 0.15
# A crest may lie this far under its best neighbour, so that a ridge is one all along.
_CREST = 0.97


def nearly(best: float) -> float:
    """The least match that is nearly as good as ``best``: the cleaner it is, the less may differ."""
    best = min(best, _CLEANEST)
    return min(best, _NEARLY * best / (1 - best + _NEARLY * best))


def _beyond(matches: Array, luck: Array) -> Array:
    return np.asarray(matches - (1 - matches) * luck)


def crests(matches: Array) -> Array:
    """True on the peaks and ridges of ``matches``, which are taken to wrap."""
    highest = matches
    for axis in (0, 1):
        around = np.maximum(np.roll(highest, 1, axis), np.roll(highest, -1, axis))
        highest = np.maximum(highest, around)
    return np.asarray(matches >= np.minimum(_CREST * highest, highest))


@dataclass(frozen=True, eq=False)
class SelfMatch:
    shape: Shape
    """Of the picture."""
    values: Array
    """Up to 1, and about 0 for the best of luck. No shift is at the centre."""
    luck: Array
    """For each shift, the best match that luck gives."""

    @classmethod
    def of(cls, edges: Planes) -> Self:
        """``edges`` have a mean energy of 1. An overlap that is small or plain proves less."""
        _, height, width = edges.shape
        reach = int(LONGEST * height), int(LONGEST * width)
        rows, columns = (
            length - np.abs(np.arange(-most, most + 1, dtype=np.float32))
            for length, most in zip((height, width), reach, strict=True)
        )
        overlap = np.outer(rows, columns)
        energy = overlap_energy(np.square(edges).sum(0), reach).astype(np.float32)
        energy = np.maximum((energy + energy[::-1, ::-1]) / 2, overlap)
        matches = overlap_products(edges, reach) / energy
        peak = matches[*(slice(most - _PEAK_REACH, most + _PEAK_REACH + 1) for most in reach)]
        luck = _CHANCE * np.sqrt(np.square(peak).sum() / overlap)
        return cls((height, width), _beyond(matches, luck), luck)

    def certainties(self, shifts: Array, matches: Array) -> Array:
        """The part of ``matches`` at whole ``shifts`` that is more than luck."""
        return _beyond(matches, self.luck[*(shifts + np.array(self.luck.shape) // 2).T])

    def best_shifts(self, shares: tuple[float, float]) -> tuple[Array, Array]:
        """A shift down and one across, by between two ``shares`` of the side, and the best matches.

        Of those that match nearly as well as the best, each is a long and straight one.
        """
        windows = [self._window(axis, shares) for axis in (0, 1)]
        bests = np.array([matches.max() for matches, _, _ in windows], float)
        shifts = []
        for axis, (matches, first, lean) in enumerate(windows):
            slack = _SLACK * (bests.max() - bests[axis])
            least = min(nearly(bests[axis]), bests[axis] - slack)
            rows, columns = np.nonzero(matches >= least)
            along, aside = rows + first, columns - lean
            merits = matches[rows, columns] + np.log(along) - _LEAN_COST * np.abs(aside) / along
            shifts.append(np.roll([along[merits.argmax()], aside[merits.argmax()]], axis))
        return np.array(shifts), bests

    def _window(self, axis: int, shares: tuple[float, float]) -> tuple[Array, int, int]:
        """The matches of shifts along ``axis``, a row for each length; the first length; the lean."""
        values, lean = np.moveaxis(self.values, axis, 0), int(_MOST_LEAN * self.shape[1 - axis])
        first, last = (int(share * self.shape[axis]) for share in shares)
        top, left = (length // 2 for length in values.shape)
        around = values[top + first - 1 : top + last + 2, left - lean - 1 : left + lean + 2]
        # A slope that rises out of the window has its crest elsewhere, and counts only for want of any.
        matches = np.where(crests(around), np.maximum(around, _BELOW_LUCK * around), around - 1)
        return matches[1 : last - first + 2, 1:-1], first, lean
