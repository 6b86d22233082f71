"""Voxels that must be kept, and their pull on the field around them."""

from typing import Any, NamedTuple, Self

import numpy as np

from .._types import Array
from ..images.checks import is_masked
from .example import channels_of, values_and_valid
from .filters import AXES, bell, filtered

# How hard, and over how many cells, a known cell draws its neighbours. Less leaves it as a speck,
# and more swells it into a blob.
_PULL, _REACH = 3.0, 1.5
# The blur, in cells, under which the field at a known cell is to have that cell's value.
_SURROUNDINGS = 1.0
# Known cells within about this many of each other share their pull.
_CROWD = 1.5


class Known(NamedTuple):
    voxels: Array
    """``(n, 3)``."""
    places: Array
    """``(n,)``: those of their labels among the codes."""

    @classmethod
    def of(cls, value: Any, shape: tuple[int, ...], codes: Array) -> Self:
        if value is None:
            return cls(np.empty((0, 3), int), np.empty(0, int))
        values, valid = values_and_valid(value, "known")
        if values.shape != shape:
            raise ValueError(f"known has shape {values.shape}; give it the shape {shape}")
        if valid.all() and not is_masked(value):
            raise TypeError(
                "known has no mask; use a numpy masked array that hides what is to grow"
            )
        kept = values[valid]
        if len(strange := np.setdiff1d(kept, codes)):
            raise ValueError(
                f"known has the label {strange[0]}, which the example lacks; use {codes.tolist()}"
            )
        return cls(np.argwhere(valid), np.searchsorted(codes, kept))


def _blurred(field: Array, axes: list[int], deviation: float) -> Array:
    for axis in axes:
        field = filtered(field, axis, bell(deviation))
    return field


class Pull(NamedTuple):
    """What known voxels ask of a field on one grid."""

    cells: tuple[Any, ...]
    """The index of those that hold any."""
    goals: Array
    """``(n, C)``: the mean of the known voxels in each."""
    axes: list[int]
    """Those along which they have free neighbours: across a borehole, and out of a slice."""
    strengths: Array

    @classmethod
    def of(cls, known: Known, labels: int, sides: tuple[int, ...], grid: tuple[int, ...]) -> Self:
        nearest = ((known.voxels + 0.5) * np.divide(grid, sides)).astype(int)
        flat, owners = np.unique(np.ravel_multi_index(nearest.T, grid), return_inverse=True)
        sums = [np.bincount(owners, own) for own in channels_of(known.places, labels)]
        z, y, x = np.unravel_index(flat, grid)
        held = np.zeros((grid[0], 1, *grid[1:]), np.float32)
        held[z, :, y, x] = 1
        exposed = [np.count_nonzero(held > np.roll(held, 1, axis)) for axis in AXES]
        axes = [axis for axis, n in zip(AXES, exposed, strict=True) if 2 * n > max(exposed)]
        strengths = _PULL / (1 + _PULL * _blurred(held, list(AXES), _CROWD)[z, :, y, x])
        return cls((z, slice(None), y, x), (sums / np.bincount(owners)).T, axes, strengths)

    def apply(self, field: Array) -> Array:
        """Spread what the surroundings of the known cells lack, and return that change."""
        lack = self.goals - _blurred(field.clip(0, 1), self.axes, _SURROUNDINGS)[self.cells]
        change = np.zeros_like(field)
        change[self.cells] = self.strengths * lack
        change = _blurred(change, self.axes, _REACH)
        field += change
        field[self.cells] = self.goals
        return change
