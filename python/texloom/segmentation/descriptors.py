"""What ``auto`` knows of the texture in each 4x4 cell of a picture."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .. import wavelet
from .._types import Array
from ..images.regions import reduced

CELL = 4
_LEVELS = 4

# The layout of a descriptor: log energies of grey, which a change of contrast moves alike; the
# mean; three measures of skew; then a log energy and a mean for each component of colour.
_ENERGIES = slice(0, 6 * _LEVELS + 2)
_MEAN = 6 * _LEVELS + 2
_COLOUR = _MEAN + 4


def _local_mean(values: Array, side: int) -> Array:
    """A box filter over the first two axes, as sums of shifted copies: faster than scipy's."""
    for axis in (0, 1):
        lines = np.moveaxis(values, axis, 0)
        edges = np.pad(np.arange(len(lines)), side // 2, "symmetric")
        padded = np.moveaxis(values.take(edges, axis), axis, 0)
        total = padded[: len(lines)] + padded[1 : len(lines) + 1]
        for shift in range(2, side):
            total += padded[shift : len(lines) + shift]
        values = np.moveaxis(total, 0, axis)
    return values * np.float32(side**-2.0)


def blurred(cells: Array, sigma: float) -> Array:
    from scipy import ndimage

    return np.asarray(ndimage.gaussian_filter(cells, (sigma, sigma, 0), truncate=2.5))


@dataclass(frozen=True, eq=False)
class Describer:
    """Turns pictures of about unit deviation into grey and up to three components of colour."""

    mixes: Array

    @classmethod
    def fitted(cls, pictures: list[Array]) -> Self:
        channels = pictures[0].shape[2]
        sample = np.concatenate(
            [p.reshape(-1, channels)[:: p[..., 0].size // 4001 + 1] for p in pictures]
        )
        tints = sample - sample.mean(1, keepdims=True)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(tints.T, bias=True)))
        colours = axes[:, variances > 1e-6][:, -3:]
        return cls(np.column_stack([np.full(channels, 1 / channels), colours]).astype(np.float32))

    def components(self, pixels: Array) -> Array:
        return pixels if self.mixes.shape == (1, 1) else pixels @ self.mixes

    def describe(self, pixels: Array) -> Array:
        """``(H / 4, W / 4, D)`` float32."""
        rows, columns = (-(-n // CELL) for n in pixels.shape[:2])
        padding = [(0, -n % 2**_LEVELS) for n in pixels.shape[:2]]
        grey, *colours = (
            np.pad(c, padding, "symmetric") for c in np.moveaxis(self.components(pixels), -1, 0)
        )
        parts = []
        for level, bands in enumerate(wavelet.forward(grey, _LEVELS).highpasses):
            moduli, spread = np.abs(bands), 2 ** (level - 1)
            if level > 1:
                moduli = _local_mean(moduli.repeat(spread, 0).repeat(spread, 1), spread + 1)
            parts.append(np.log((moduli if level else reduced(moduli, 2)) / 2**level + 0.003))
        fine, broad = grey - _local_mean(grey, 3), grey - _local_mean(grey, 9)
        relative = np.tanh(broad / (2 * _local_mean(np.abs(broad), 9) + 0.02))
        for values in (
            np.log(np.abs(fine) + 0.02),
            np.log(np.abs(broad) + 0.02),
            grey,
            6 * relative * relative * relative,
            1.5 * np.clip(200 * broad, -1, 1),
            2 * np.clip(200 * fine, -1, 1),
        ):
            parts.append(reduced(values, CELL))
        for colour in colours:
            parts += [
                reduced(v, CELL)
                for v in (np.log(np.abs(colour - _local_mean(colour, 5)) + 0.01), 4 * colour)
            ]
        return np.dstack([part[:rows, :columns] for part in parts])

    def windows(self, pixels: Array, y: Array, x: Array) -> Array:
        """The 5x5 grey pixels around each (y, x), and its colour: far sharper than a descriptor."""
        steps = np.arange(-2, 3)
        rows, columns = (
            (at[:, None] + steps).clip(0, n - 1)
            for at, n in zip((y, x), pixels.shape, strict=False)
        )
        values = self.components(pixels[rows[:, :, None], columns[:, None]]).reshape(
            len(y), 25, self.mixes.shape[1]
        )
        return np.concatenate([values[..., 0], values[:, 12, 1:]], axis=1)


def lighting(mean: Array) -> Array:
    """Rows of typical changes that another exposure makes to a descriptor: contrast, brightness."""
    changes = np.zeros((2, len(mean)))
    changes[0, _ENERGIES] = changes[0, _COLOUR::2] = 0.3
    changes[0, _COLOUR + 1 :: 2] = 0.3 * mean[_COLOUR + 1 :: 2]
    changes[1, _MEAN] = 1.1
    return changes


def leakage(size: int) -> Array:
    """Rows of typical changes that neighbouring textures make, through the widest filters."""
    return 0.7 * np.eye(size)[6 * _LEVELS - 6 : 6 * _LEVELS]
