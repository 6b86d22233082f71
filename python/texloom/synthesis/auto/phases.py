"""The lattice, in the form that holds patches in phase."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..._types import Array, Image, Planes, Shape, Wrap
from ...analysis.structure.lattice import find_lattice
from ...images.cells import box_means_in_any_range
from ...images.regions import bounds, central
from ..job import Job
from .places import Places

# The lattice is sought at about this size. Larger finds finer periods, and takes longer than the
# search for patches.
_SIDE = 256
# What a squared phase error weighs for a perfect lattice. Much less lets a weave drift; much more
# gives up good seams for a lattice that is only rough.
_PHASE_WEIGHT = 4
# The sums of the two waves that may be the plainest in the picture, one of each opposite pair.
_SUMS = np.array(
    [(m, n) for m in range(4) for n in range(-3, 4) if math.gcd(m, n) == 1 and (m, n) > (0, 0)]
)
# The lattice's own waves stay unless both have less than this share of the plainest one's power.
# Where they show, they are the longest waves and hold the phase best.
_FAINT = 0.1
# Powers are measured on about this many pixels to a period, and so many periods.
_PIXELS_TO_A_PERIOD, _PERIODS = 24, 10


def _powers(grey: Image, frequencies: Array, period: float) -> Array:
    """The power of each of the ``(n, 2)`` frequencies in the middle of ``grey``, over the greatest."""
    factor = max(min(int(period), *grey.shape) // _PIXELS_TO_A_PERIOD, 1)
    middle = box_means_in_any_range(grey[central(grey.shape, round(_PERIODS * period))], factor)
    down, across = (
        np.hanning(length) * np.exp(-2j * np.pi * factor * np.outer(speeds, np.arange(length)))
        for speeds, length in zip(frequencies.T, middle.shape, strict=True)
    )
    rows = np.einsum("yx,nx->ny", middle - middle.mean(), across)
    powers = np.abs(np.einsum("ny,ny->n", down, rows)) ** 2
    # Rounding keeps the last bits of the sums out of the picture.
    return np.asarray((powers / max(powers.max(), 1e-30)).round(4))


@dataclass(frozen=True, eq=False)
class Waves:
    """The example's two plane waves. Its phase at (y, x) is ``frequencies @ (y, x)``, in cycles."""

    frequencies: Array = field(default_factory=lambda: np.zeros((2, 2)))
    """A row of cycles a pixel for each wave; zero where there is no period."""
    weight: float = 0.0
    """What a squared error of phase weighs in the search."""

    @classmethod
    def of(cls, job: Job, grey: Planes) -> Self:
        """Several examples have no phase in common, and so no waves."""
        if not job.is_one_surface:
            return cls()
        atlas = job.atlas
        box = bounds(atlas.allowed)
        periods, confidence = find_lattice(grey[0][box][..., None], atlas.allowed[box], side=_SIDE)
        frequencies = np.zeros((2, 2))
        # Rounding keeps the last bits of a linear-algebra library out of the picture.
        frequencies[: len(periods)] = np.linalg.pinv(periods).T.round(9)
        return cls(frequencies, round(_PHASE_WEIGHT * confidence, 2))

    def strongest(self, grey: Image) -> "Waves":
        """The same lattice, by the waves that show most in the ``(H, W)`` example if its own are faint.

        A torus fits each wave to a whole number of cycles. A sum of the two, as the courses of a
        wall may be, would get both errors, and could slip by a whole cycle or more.
        """
        if not self.frequencies.any(1).all():
            return self
        sums = _SUMS @ self.frequencies
        powers = _powers(grey, sums, self.longest_period)
        if powers[np.abs(_SUMS).sum(1) == 1].max() >= _FAINT:
            return self
        first = int(powers.argmax())
        # Only these make a pair from which every other wave follows.
        completes = np.abs(_SUMS @ (_SUMS[first, 1], -_SUMS[first, 0])) == 1
        second = int(np.where(completes, powers, -1).argmax())
        return replace(self, frequencies=sums[[first, second]])

    @property
    def longest_period(self) -> float:
        """In pixels; 0 without waves."""
        speeds = np.hypot(*self.frequencies.T)
        return float(1 / speeds[speeds > 0].min(initial=np.inf))

    def slips(self, shape: Shape) -> Array:
        """``(wave, axis)``: the part of a cycle that is missing for a torus of ``shape`` to close."""
        cycles = self.frequencies * shape
        return np.asarray(np.rint(cycles) - cycles)

    def on_canvas(self, places: Places, shape: Shape, wrap: Wrap) -> Array:
        """``(n, 2)``: the phase wanted at the corner of each place on a new canvas.

        A torus holds a whole number of periods. Each patch is then in phase at its centre, and the
        seams absorb the difference.
        """
        fitted = np.where(wrap, np.rint(self.frequencies * shape) / shape, self.frequencies)
        return np.asarray(places.centres @ fitted.T - places.sizes / 2 @ self.frequencies.T)
