"""The lattice, in the form that holds patches in phase."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..._types import Array, Planes, Shape, Wrap
from ...analysis.structure.lattice import find_lattice
from ...images.regions import bounds
from ..atlas import Atlas
from .places import Places

# The lattice is sought at about this size. Larger finds finer periods, and takes longer than the
# search for patches.
_SIDE = 256
# What a squared phase error weighs for a perfect lattice. Much less lets a weave drift; much more
# gives up good seams for a lattice that is only rough.
_PHASE_WEIGHT = 4


@dataclass(frozen=True, eq=False)
class Waves:
    """The example's two plane waves. Its phase at (y, x) is ``frequencies @ (y, x)``, in cycles."""

    frequencies: Array = field(default_factory=lambda: np.zeros((2, 2)))
    """A row of cycles a pixel for each wave; zero where there is no period."""
    weight: float = 0.0
    """What a squared error of phase weighs in the search."""

    @classmethod
    def of(cls, atlas: Atlas, grey: Planes) -> Self:
        """Several examples have no phase in common, and so no waves."""
        if sum(atlas.allowed[box].any() for box in atlas.layout.boxes) > 1:
            return cls()
        box = bounds(atlas.allowed)
        periods, confidence = find_lattice(grey[0][box][..., None], atlas.allowed[box], side=_SIDE)
        frequencies = np.zeros((2, 2))
        # Rounding keeps the last bits of a linear-algebra library out of the picture.
        frequencies[: len(periods)] = np.linalg.pinv(periods).T.round(9)
        return cls(frequencies, round(_PHASE_WEIGHT * confidence, 2))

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
