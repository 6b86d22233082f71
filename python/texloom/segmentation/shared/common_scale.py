"""Pictures on the common scale that the methods work in."""

from typing import NamedTuple, Self

import numpy as np

from ..._types import Image
from ...images.bands import in_bands
from ...images.limits import require_memory
from ...images.ranges import centred, without_extremes

# How many deviations from the training pixels a value may lie; it keeps float32 sums finite.
_FARTHEST = 1e4
# About how many values of each picture set the scale. More cost time, and fewer make it noisy.
_SAMPLES = 2**16
_BYTES_PER_VALUE = 16


class CommonScale(NamedTuple):
    """The units in which some training pictures have a mean near 0 and a deviation near 1."""

    centre: float
    unit: float

    @classmethod
    def of(cls, pictures: list[Image]) -> Self:
        """From pictures or volumes that have no extreme values."""
        return cls(*_centre_and_unit(pictures))

    def applied(self, picture: Image) -> Image:
        """A picture or a volume as float32. A few extreme values are cut to the others' range."""
        return self.rescaled(_tamed(picture))

    def rescaled(self, picture: Image) -> Image:
        """The same for one whose extreme values are cut already."""
        rows = picture.reshape(-1, *picture.shape[-2:])
        return _rescaled(rows, self.centre, self.unit).reshape(picture.shape)


def standardised(pictures: list[Image], training: int) -> list[Image]:
    """``pictures`` on the scale of the first ``training`` of them."""
    scale = CommonScale.of([_tamed(picture) for picture in pictures[:training]])
    return [scale.applied(picture) for picture in pictures]


def _tamed(picture: Image) -> Image:
    require_memory(f"a picture of shape {picture.shape}", _BYTES_PER_VALUE * picture.size)
    return without_extremes(picture)


def _centre_and_unit(pictures: list[Image]) -> tuple[float, float]:
    """The mean and the deviation over all channels. Flat pictures get some unit other than 0."""
    samples = []
    for picture in pictures:
        # One more than a multiple of the channels, so that each is visited in turn.
        stride = picture.size // _SAMPLES * picture.shape[-1] + 1
        samples.append(picture.ravel()[::stride])
    values, middle, half_range = centred(np.concatenate(samples))
    mean = middle + float(values.mean(dtype=float)) * half_range
    deviation = float(values.std(dtype=float)) * half_range
    return mean, deviation or abs(mean) or 1.0


def _rescaled(picture: Image, centre: float, unit: float) -> Image:
    exact_dtype = np.float32 if picture.itemsize < 4 else np.float64
    result = np.empty(picture.shape, np.float32)

    def rescale(rows: slice) -> None:
        with np.errstate(over="ignore"):
            scaled = np.subtract(picture[rows], centre, dtype=exact_dtype)
            scaled /= unit
        np.clip(scaled, -_FARTHEST, _FARTHEST, out=result[rows])

    in_bands(picture.shape, rescale)
    return result
