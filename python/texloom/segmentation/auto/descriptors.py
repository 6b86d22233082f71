"""What ``auto`` knows of the texture in each 4x4 cell of a picture."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _core, wavelet
from ..._types import Array
from ...images.checks import clean
from ...images.regions import mixed
from .gaussians import covariance

CELL = 4
_LEVELS = 4

# The layout of a descriptor: log energies of grey, which a change of contrast moves alike; the
# mean; three measures of skew; then a log energy and a mean for each component of colour.
ENERGIES = slice(0, 6 * _LEVELS + 2)
_MEAN = 6 * _LEVELS + 2
_COLOUR = _MEAN + 4


def blurred(values: Array, sigma: float, reach: float = 2.5) -> Array:
    """A Gaussian over the first two axes, cut off at ``reach`` deviations."""
    taps = np.exp(-0.5 * (np.arange(int(reach * sigma + 0.5) + 1) / sigma) ** 2)
    out = np.empty(values.shape, np.float32)
    taps = (taps / (2 * taps.sum() - 1)).astype(np.float32)
    _core.blur(values=clean(values, np.float32), taps=taps, out=out)
    return out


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
        variances, axes = np.linalg.eigh(covariance(tints))
        colours = axes[:, variances > 1e-6][:, -3:]
        return cls(np.column_stack([np.full(channels, 1 / channels), colours]).astype(np.float32))

    def planes(self, pixels: Array) -> Array:
        """``(components, H, W)``, mirrored on to whole cells of the coarsest level."""
        planes = pixels[None, ..., 0] if self.mixes.shape == (1, 1) else mixed(pixels, self.mixes)
        padding = [(0, 0), *((0, -n % 2**_LEVELS) for n in pixels.shape[:2])]
        return clean(np.pad(planes, padding, "symmetric") if np.any(padding) else planes)

    def describe(self, pixels: Array) -> Array:
        """``(H / 4, W / 4, D)`` float32."""
        planes = self.planes(pixels)
        bands = [level.view(np.float32) for level in wavelet.forward(planes[0], _LEVELS).highpasses]
        shape = [-(-n // CELL) for n in pixels.shape[:2]]
        cells = np.empty((*shape, _COLOUR + 2 * (len(planes) - 1)), np.float32)
        _core.describe(planes=planes, bands=bands, cells=cells)
        return cells

    def windows(self, pixels: Array) -> Callable[[Array, Array], Array]:
        """A reader of the 5x5 grey pixels around each (y, x), and its colour: a sharp descriptor."""
        planes = self.planes(pixels)[:, : pixels.shape[0], : pixels.shape[1]]
        squares = sliding_window_view(np.pad(planes[0], 2, "edge"), (5, 5))
        return lambda y, x: np.hstack([squares[y, x].reshape(len(y), 25), planes[1:, y, x].T])


def lighting(mean: Array) -> Array:
    """Rows of typical changes that another exposure makes to a descriptor: contrast, brightness."""
    changes = np.zeros((2, len(mean)))
    changes[0, ENERGIES] = changes[0, _COLOUR::2] = 0.3
    changes[0, _COLOUR + 1 :: 2] = 0.3 * mean[_COLOUR + 1 :: 2]
    changes[1, _MEAN] = 1.1
    return changes


def leakage(size: int) -> Array:
    """Rows of typical changes that neighbouring textures make, through the widest filters."""
    return 0.7 * np.eye(size)[6 * _LEVELS - 6 : 6 * _LEVELS]
