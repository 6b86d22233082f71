"""What ``auto`` knows of the texture in each 4x4 cell of a picture."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _core, wavelet
from ..._threads import side_by_side
from ..._types import Array, Box, Image, Planes
from ...images.cells import cells_of
from ...images.checks import clean
from ...images.planes import mixed
from ...images.regions import relative, tiles, widened
from .gaussians import covariance

# The side of a cell in pixels. The kernel is written for this size.
CELL = 4
# Wavelet levels. Fewer miss coarse textures, and more reach far across boundaries.
_LEVELS = 4
_ORIENTATIONS = 6
# A large picture is described in tiles of this side, whose transforms stay small. No descriptor
# depends on pixels beyond the reach. Both are multiples of the coarsest level's cell.
_TILE, _REACH = 1024, 128

# The layout of a descriptor: log energies of grey, which a change of contrast moves alike; the
# mean; three measures of skew; then a log energy and a mean for each component of colour.
_BANDS = _ORIENTATIONS * _LEVELS
_COARSEST_BANDS = slice(_BANDS - _ORIENTATIONS, _BANDS)
ENERGIES = slice(0, _BANDS + 2)
_MEAN = ENERGIES.stop
_COLOUR = _MEAN + 4
_COLOUR_ENERGIES = slice(_COLOUR, None, 2)
_COLOUR_MEANS = slice(_COLOUR + 1, None, 2)

_MOST_COLOURS = 3
# About how many pixels of each picture set the axes of colour.
_COLOUR_SAMPLES = 4001
# An axis of colour with less variance than this is rounding error.
_LEAST_COLOUR_VARIANCE = 1e-6
# The side of the windows that settle boundaries. Less shows no texture, and more straddles them.
_WINDOW = 5

# Typical changes between pictures of one texture. With less a class is lost in another light or
# beside another texture; with more, classes that differ only in these ways are confused.
_CONTRAST_CHANGE = 0.3
_BRIGHTNESS_CHANGE = 1.1
_LEAKAGE = 0.7


@dataclass(frozen=True, eq=False)
class Describer:
    """Turns pictures of about unit deviation into grey and up to three components of colour."""

    mixes: Array
    """``(C, components)``: the weights of the channels in grey, and then in each colour."""

    @classmethod
    def fitted(cls, pictures: list[Image]) -> Self:
        channels = pictures[0].shape[2]
        sample = np.concatenate(
            [p.reshape(-1, channels)[:: p[..., 0].size // _COLOUR_SAMPLES + 1] for p in pictures]
        )
        if channels not in (1, 3):
            # The mean of unrelated measurements would drown the texture of one in the others' noise.
            axes = np.linalg.eigh(covariance(sample))[1]
            return cls(axes[:, ::-1][:, : 1 + _MOST_COLOURS].astype(np.float32))
        tints = sample - sample.mean(1, keepdims=True)
        variances, axes = np.linalg.eigh(covariance(tints))
        colours = axes[:, variances > _LEAST_COLOUR_VARIANCE][:, -_MOST_COLOURS:]
        grey = np.full(channels, 1 / channels)
        return cls(np.column_stack([grey, colours]).astype(np.float32))

    def components(self, pixels: Image) -> Planes:
        """``(components, H, W)``."""
        return pixels[None, ..., 0] if self.mixes.shape == (1, 1) else mixed(pixels, self.mixes)

    def planes(self, pixels: Image) -> Array:
        """The components, mirrored on to whole cells of the coarsest level."""
        return _on_whole_cells(self.components(pixels))

    def describe(self, pixels: Image) -> Array:
        """``(H / 4, W / 4, D)`` float32."""
        height, width = pixels.shape[:2]
        if height * width <= (_TILE + 2 * _REACH) ** 2:
            return described(self.components(pixels))
        depth = _COLOUR + 2 * (self.mixes.shape[1] - 1)
        cells = np.empty((-(-height // CELL), -(-width // CELL), depth), np.float32)

        def fill(tile: Box) -> None:
            window = widened(tile, _REACH, pixels.shape)
            within = relative(tile, window[0].start, window[1].start)
            own = described(self.components(pixels[window]))
            cells[cells_of(tile, CELL)] = own[cells_of(within, CELL)]

        side_by_side(pixels.size, fill, tiles((slice(0, height), slice(0, width)), _TILE))
        return cells

    def windows(self, pixels: Image) -> Callable[[Array, Array], Array]:
        """A reader of the 5x5 grey pixels around each (y, x), and its colour: a sharp descriptor."""
        planes = self.components(pixels)
        grey, colours = planes[0], planes[1:]
        squares = sliding_window_view(np.pad(grey, _WINDOW // 2, "edge"), (_WINDOW, _WINDOW))

        def read(y: Array, x: Array) -> Array:
            return np.hstack([squares[y, x].reshape(len(y), _WINDOW**2), colours[:, y, x].T])

        return read


def _on_whole_cells(planes: Planes) -> Planes:
    padding = [(0, 0), *((0, -n % 2**_LEVELS) for n in planes.shape[1:])]
    return clean(np.pad(planes, padding, "symmetric") if np.any(padding) else planes)


def described(components: Planes) -> Array:
    """:meth:`Describer.describe` in one piece, from a picture's components."""
    planes = _on_whole_cells(components)
    bands = [level.view(np.float32) for level in wavelet.forward(planes[0], _LEVELS).highpasses]
    shape = [-(-n // CELL) for n in components.shape[1:]]
    cells = np.empty((*shape, _COLOUR + 2 * (len(planes) - 1)), np.float32)
    _core.describe(planes=planes, bands=bands, cells=cells)
    return cells


def lighting(mean: Array) -> Array:
    """``(2, D)`` typical changes that another exposure makes to a descriptor: contrast, brightness."""
    changes = np.zeros((2, len(mean)))
    contrast, brightness = changes
    contrast[ENERGIES] = contrast[_COLOUR_ENERGIES] = _CONTRAST_CHANGE
    contrast[_COLOUR_MEANS] = _CONTRAST_CHANGE * mean[_COLOUR_MEANS]
    brightness[_MEAN] = _BRIGHTNESS_CHANGE
    return changes


def leakage(size: int) -> Array:
    """``(6, D)`` typical changes that neighbouring textures make, through the widest filters."""
    return _LEAKAGE * np.eye(size)[_COARSEST_BANDS]


def turned_alike(descriptors: Array) -> tuple[Planes, Planes]:
    """From ``(h, w, D)``: the planes that a turn of the picture leaves alone, and those it changes."""
    planes = np.moveaxis(descriptors, -1, 0)
    bands = planes[:_BANDS].reshape(_LEVELS, _ORIENTATIONS, *planes.shape[1:]).copy()
    energies = bands.mean(1)
    directions = bands - energies[:, None]
    undirected = [energies, np.diff(energies, axis=0), directions.max(1), planes[_BANDS:]]
    return np.concatenate(undirected), directions.reshape(_BANDS, *planes.shape[1:])
