"""Pictures on the common scale that the methods work in."""

from typing import NamedTuple, Self

import numpy as np

from ..._types import Array, Image
from ...images.bands import in_bands
from ...images.limits import require_memory
from ...images.ranges import centred, without_extremes

# How many deviations from the training pixels a value may lie; it keeps float32 sums finite.
_FARTHEST = 1e4
# About how many values of each picture set the scale. More cost time, and fewer make it noisy.
_SAMPLES = 2**16
# A dim channel is raised to this share of the brightest. More changes the colours of ordinary
# photographs, whose offsets then differ by channel; less lets the bright ones drown it.
_LEAST_LEVEL = 0.5
# A channel below this share of the greatest value holds nothing but rounding errors.
_EMPTY = 1e-12
_BYTES_PER_VALUE = 16


class CommonScale(NamedTuple):
    """The units in which some training pictures have a mean near 0 and a deviation near 1."""

    centres: Array
    units: Array
    """One of each for every channel."""

    @classmethod
    def of(cls, pictures: list[Image], *, balanced: bool = False) -> Self:
        """From pictures or volumes that have no extreme values.

        If ``balanced``, dim channels are first raised towards the level of the brightest, so that
        they count too, and a change of exposure moves them all about alike.
        """
        channels = pictures[0].shape[-1]
        levels = _levels(pictures) if balanced and channels > 1 else None
        centre, unit = _centre_and_unit(np.concatenate([_sample(p, levels) for p in pictures]))
        shares = np.ones(channels) if levels is None else levels
        return cls(centre * shares, unit * shares)

    def times(self, factor: float) -> Self:
        return type(self)(self.centres * factor, self.units * factor)

    def applied(self, picture: Image) -> Image:
        """A picture or a volume as float32. A few extreme values are cut to the others' range."""
        return self.rescaled(_tamed(picture))

    def rescaled(self, picture: Image) -> Image:
        """The same for one whose extreme values are cut already."""
        rows = picture.reshape(-1, *picture.shape[-2:])
        return _rescaled(rows, self.centres, self.units).reshape(picture.shape)


def standardised(pictures: list[Image], training: int) -> list[Image]:
    """``pictures`` on the scale of the first ``training`` of them."""
    scale = CommonScale.of([_tamed(picture) for picture in pictures[:training]])
    return [scale.applied(picture) for picture in pictures]


def _tamed(picture: Image) -> Image:
    require_memory(f"a picture of shape {picture.shape}", _BYTES_PER_VALUE * picture.size)
    return without_extremes(picture)


def _sample(picture: Image, levels: Array | None) -> Array:
    """Some values from all the channels, each over the level of its own."""
    channels = picture.shape[-1]
    # One more than a multiple of the channels, so that each is visited in turn.
    values = picture.ravel()[:: picture.size // _SAMPLES * channels + 1]
    return values if levels is None else values / levels[np.arange(len(values)) % channels]


def _levels(pictures: list[Image]) -> Array:
    """What each channel is divided by: 1, or less for one that is dim but not empty."""
    rows = [picture.reshape(-1, picture.shape[-1]) for picture in pictures]
    sample = np.concatenate([own[:: own.size // _SAMPLES | 1] for own in rows]).astype(float)
    sample /= np.abs(sample).max() or 1
    sizes = np.sqrt(np.square(sample).mean(0))
    least, levels = _LEAST_LEVEL * sizes.max(), np.ones(len(sizes))
    np.divide(sizes, least, out=levels, where=(sizes > _EMPTY) & (sizes < least))
    return levels


def _centre_and_unit(sample: Array) -> tuple[float, float]:
    """The mean and the deviation. Flat pictures get some unit other than 0."""
    values, middle, half_range = centred(sample)
    mean = middle + float(values.mean(dtype=float)) * half_range
    deviation = float(values.std(dtype=float)) * half_range
    return mean, deviation or abs(mean) or 1.0


def _rescaled(picture: Image, centres: Array, units: Array) -> Image:
    exact_dtype = np.float32 if picture.itemsize < 4 else np.float64
    result = np.empty(picture.shape, np.float32)
    # Whole rows of them, which numpy works through faster than a few channels at a time.
    centre, unit = (np.tile(a.astype(exact_dtype), (picture.shape[1], 1)) for a in (centres, units))

    def rescale(rows: slice) -> None:
        with np.errstate(over="ignore"):
            scaled = np.subtract(picture[rows], centre, dtype=exact_dtype)
            scaled /= unit
        np.clip(scaled, -_FARTHEST, _FARTHEST, out=result[rows])

    in_bands(picture.shape, rescale)
    return result
