"""Rendering in wavelet space: copy coefficients from the example, then invert the transform."""

from typing import Any, NamedTuple, Self

import numpy as np

from ... import _core, wavelet
from ..._types import Array, Box, Sources
from ...images.colour import meaningful
from ...images.ranges import centred, store
from ...images.regions import relative, widened
from ..atlas import Atlas
from .cells import Cells, cover, scaled

# Coarse cells that a pixel can feel: four at the coarsest level, and half as far at each finer one.
_MARGIN = 8


def cropped(pixels: Array, side: int) -> Array:
    """The part of an atlas that is whole cells."""
    return pixels[: pixels.shape[0] // side * side, : pixels.shape[1] // side * side]


class _Channel(NamedTuple):
    """The transform of one channel, scaled to [-1, 1], and what restores its values."""

    pyramid: wavelet.Pyramid
    middle: float
    half_range: float
    lowest: Any
    highest: Any

    @classmethod
    def of(cls, values: Array, levels: int) -> Self:
        # Centring also keeps a constant exact, which the Q-shift filters alone would not.
        scaled_values, middle, half_range = centred(values)
        pyramid = wavelet.forward(scaled_values, levels)
        return cls(pyramid, middle, half_range, values.min(), values.max())

    def inverse(self, low_sites: Sources, band_sites: list[Sources]) -> Array:
        """The picture whose coefficients are copies of those at the sites, the coarsest first."""
        image = self.pyramid.lowpass.take(low_sites)
        for bands, sites in zip(self.pyramid.highpasses[::-1], band_sites, strict=True):
            # Every level but the first of the transform doubles the size.
            first = sites is band_sites[-1]
            lowpass = image
            image = np.empty(np.multiply(lowpass.shape, 1 if first else 2), lowpass.dtype)
            _core.wavelet_inverse(
                lowpass=lowpass,
                bands=bands.view(image.dtype),
                sources=sites,
                first=first,
                image=image,
            )
        with np.errstate(over="ignore"):
            image *= self.half_range
            image += self.middle
        return image


class BandRenderer:
    """``layers`` runs from the coarsest level; levels past its end follow the last layer."""

    def __init__(self, atlas: Atlas, layers: tuple[Cells, ...]) -> None:
        self._layers, self._width = layers, atlas.layout.shape[1]
        self._levels = layers[0].side.bit_length() - 1
        pixels = cropped(meaningful(atlas.pixels, atlas.allowed, atlas.alpha), layers[0].side)
        self._columns = pixels.shape[1]
        planes = (np.ascontiguousarray(plane) for plane in np.moveaxis(pixels, -1, 0))
        self._channels = [_Channel.of(plane, self._levels) for plane in planes]

    def _sites(self, layer: int, box: Box, side: int) -> Array:
        cells = self._layers[min(layer, len(self._layers) - 1)]
        return cells.sites(box, side, self._columns // side, self._width)

    def render(self, box: Box, out: Array) -> None:
        """Any box gives the same values as the whole would, bit for bit."""
        side, index = self._layers[0]
        region = scaled(widened(cover(box, side), _MARGIN, index.shape), side)
        inner = relative(box, region[0].start, region[1].start)
        low_sites = self._sites(0, region, side // 2)
        band_sites = [self._sites(layer, region, side >> layer) for layer in range(self._levels)]
        for number, channel in enumerate(self._channels):
            image = channel.inverse(low_sites, band_sites)
            store(image[inner], channel.lowest, channel.highest, out[..., number])
