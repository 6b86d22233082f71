"""A user's rough picture of a fill, read at the size and in the values of the picture."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._types import Array, Image, Mask, Shape, Wrap
from ..images.checks import require_finite, with_channels
from ..images.colour import colours_of, luminance
from ..images.missing import find_missing
from ..images.ranges import stored, white
from .atlas import Atlas

# Proportions may differ by this share, and by a pixel. Networks round their sizes to multiples of 8.
_SKEW = 0.02
# Floats that are mostly below this run from 0 to 1. Highlights, and a network's output, overshoot.
_UNIT = 1.5
# The pixels on which that is judged.
_SAMPLE = 1 << 16
# A daub reaches as far as this share of its opacity.
_LEAST_COVER = 0.5


def require_proportions(own: tuple[int, ...], shape: tuple[int, ...]) -> None:
    """Refuse a sketch of shape ``own`` that is no scaled copy of ``shape``."""
    (rows, columns), (height, width) = own[:2], shape[:2]
    if abs(rows * width - columns * height) >= max(height, width) + _SKEW * rows * width:
        raise ValueError(
            f"sketch has shape {own} but image has shape {shape}; "
            "give it the same proportions, at any size"
        )


def _white(colours: Image, counted: Mask) -> int | None:
    """The value of white, or None for measurements, which have none."""
    if colours.dtype.kind in "bu":
        return white(colours.dtype)
    step = math.isqrt(counted.size // _SAMPLE) + 1
    sample = colours[::step, ::step][counted[::step, ::step]]
    sample = sample if sample.size else colours[counted]
    return 1 if colours.dtype.kind == "f" and np.mean(abs(sample) <= _UNIT) > 0.9 else None


def _gain(colours: Image, shown: Mask, photo: Atlas) -> float:
    """What brings the ``shown`` colours of a sketch to the values of the photo."""
    if colours.dtype.kind == photo.pixels.dtype.kind == "f" or not shown.any():
        return 1
    own, wanted = (
        _white(colours, shown),
        _white(colours_of(photo.pixels, photo.alpha), photo.allowed),
    )
    if own is None and wanted == 1:
        # Plain whole numbers, such as a list of colours gives, are 8-bit levels.
        own = 255 if colours[shown].max() > 1 else 1
    return 1 if own is None or wanted is None else wanted / own


def _taps(places: Array, length: int, own: int, wraps: bool) -> tuple[Array, Array]:
    """For ``places`` of ``length``, the ``(taps, n)`` places of ``own`` and their tent weights."""
    scale = own / length
    radius, centres = max(scale, 1), (places + 0.5) * scale - 0.5
    taps = np.floor(centres - radius).astype(int) + 1 + np.arange(math.ceil(2 * radius))[:, None]
    weights = np.maximum(radius - abs(taps - centres), 0)
    weights = (weights / weights.sum(0)).astype(np.float32)
    return (taps % own if wraps else taps.clip(0, own - 1)), weights


def _resampled(values: Array, taps: Array, weights: Array) -> Array:
    """``(h, w, C)`` values resampled down the rows, and then transposed."""
    total = np.zeros((taps.shape[1], *values.shape[1:]), values.dtype)
    for rows, shares in zip(taps, weights, strict=True):
        total += values[rows] * shares[:, None, None]
    return total.swapaxes(0, 1)


@dataclass(frozen=True, eq=False)
class Sketch:
    colours: Image
    """``(h, w, C)`` as the user gave them, without alpha."""
    cover: Array
    """``(h, w)``: the opacity, which is 0 where the sketch says nothing."""
    opaque: float
    """The greatest opacity."""
    gain: float
    photo: Atlas
    wrap: Wrap

    @classmethod
    def of(cls, value: Any, photo: Atlas, wrap: Wrap) -> Self:
        """Check what a user passed for ``photo``."""
        pixels, valid = find_missing(value, "sketch")
        require_proportions(pixels.shape, photo.layout.shape)
        require_finite(pixels, "sketch", valid)
        pixels, bands = with_channels(pixels), photo.pixels.shape[2] - photo.alpha
        alpha = pixels.shape[2] in (2, 4) and pixels.shape[2] != bands
        colours = colours_of(pixels, alpha)
        if colours.shape[2] not in (1, bands) and (colours.shape[2], bands) != (3, 1):
            raise ValueError(
                f"sketch has {pixels.shape[2]} channels but image has {photo.pixels.shape[2]}; "
                "give it the same channels, or one"
            )
        cover = np.ones(pixels.shape[:2], bool) if valid is None else valid
        if alpha:
            cover = np.where(cover & (pixels[..., -1] > 0), pixels[..., -1], pixels.dtype.type(0))
        gain = _gain(colours, cover > 0, photo)
        return cls(colours, cover, float(cover.max()) or 1, gain, photo, wrap)

    def at(self, rows: Array, columns: Array, wanted: Mask) -> Image | None:
        """The sketch at those rows and columns of the photo, masked where it says nothing.

        None if it says nothing of the ``wanted`` ones among them.
        """
        means, shown = self._means(rows, columns)
        if not shown[wanted].any():
            return None
        dtype, channels = self.photo.pixels.dtype, self.photo.pixels.shape[2]
        if means.shape[2] > channels - self.photo.alpha:
            means = luminance(means)[..., None]
        limits: Any = np.finfo(dtype) if dtype.kind == "f" else None
        limits = np.iinfo(dtype) if dtype.kind in "iu" else limits
        low, high = (0, 1) if limits is None else (limits.min, limits.max)
        result = np.full((*shown.shape, channels), white(dtype), dtype)
        colours_of(result, self.photo.alpha)[:] = stored(means * self.gain, low, high, dtype)
        if shown.all():
            return result
        return np.ma.MaskedArray(result, np.repeat(~shown[..., None], channels, 2))

    def _means(self, rows: Array, columns: Array) -> tuple[Array, Mask]:
        """The resampled colours, in which what is transparent has no say, and where they show."""
        shape: Shape = self.photo.layout.shape
        axes = list(map(_taps, (rows, columns), shape, self.cover.shape, self.wrap))
        used = [np.unique(taps) for taps, _ in axes]
        part = np.ix_(*used)
        dtype = np.result_type(self.colours.dtype, self.photo.pixels.dtype, np.float32)
        cover = self.cover[part][..., None].astype(dtype) / self.opaque
        values = np.dstack([np.where(cover > 0, self.colours[part], 0) * cover, cover])
        for (taps, weights), kept in zip(axes, used, strict=True):
            values = _resampled(values, np.searchsorted(kept, taps), weights)
        cover = values[..., -1:]
        return values[..., :-1] / np.maximum(cover, 1e-6), cover[..., 0] >= _LEAST_COVER
