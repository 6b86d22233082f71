"""Holding a field's autocovariance to that of an example that is a volume.

Patches see less than two grains across. Over longer lags a small volume would vary by chance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._types import Array
from .filters import AXES

# Lags count under a Gaussian of this deviation, in voxels. More copies the example's chance ripples.
_REACH = 24
# This share of the mean power is added at every frequency, so that weak ones are left alone.
_FLOOR = 0.5
_LEAST_POWER = 1e-9


def _spectrum(field: Array, sides: Sequence[int] | None = None) -> Array:
    from scipy import fft

    return np.asarray(fft.rfftn(field - field.mean(AXES, keepdims=True), sides, AXES))


class Correlation(NamedTuple):
    taper: Array
    """The weight of each lag."""
    power: Array
    """The example's spectrum under that taper."""

    @classmethod
    def of(cls, seen: Array, cell: int, grid: tuple[int, ...]) -> Self:
        """``seen`` is ``(C, depth, height, width)`` bytes: the example as such cells see it."""
        from scipy import fft

        cells = seen[:, ::cell, ::cell, ::cell].swapaxes(0, 1) / np.float32(255)
        sides = [cells.shape[axis] for axis in AXES]
        padded = [side + n for side, n in zip(sides, grid, strict=True)]
        lags = z, y, x = np.ix_(*((np.arange(n) + n // 2) % n - n // 2 for n in grid))
        sums = fft.irfftn(np.abs(_spectrum(cells, padded)) ** 2, padded, AXES)[z, :, y, x]
        overlaps = [np.maximum(side - abs(lag), 1) for side, lag in zip(sides, lags, strict=True)]
        covariance = np.moveaxis(sums, -1, 1) / (overlaps[0] * overlaps[1] * overlaps[2])[:, None]
        taper = np.exp(-0.5 * (z * z + y * y + x * x) * (cell / _REACH) ** 2)[:, None]
        power = fft.rfftn(covariance * taper, axes=AXES).real
        return cls(taper.astype(np.float32), np.maximum(power, 0).astype(np.float32))

    def apply(self, field: Array) -> None:
        """Scale each frequency of ``field`` to the example's power."""
        from scipy import fft

        grid, spectrum = [field.shape[axis] for axis in AXES], _spectrum(field.clip(0, 1))
        covariance = fft.irfftn(np.abs(spectrum) ** 2, grid, AXES) / math.prod(grid)
        power = np.maximum(fft.rfftn(covariance * self.taper, axes=AXES).real, 0)
        floor = _FLOOR * self.power.mean(AXES, keepdims=True) + _LEAST_POWER
        gains = np.sqrt((self.power + floor) / (power + floor))
        field += fft.irfftn(spectrum * (gains - 1), grid, AXES)
