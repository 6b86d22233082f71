"""Noticing a picture whose values are not like those of the training pictures."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ..._types import Array, Image, Labels

# About how many pixels of a picture are looked at. More cost time, and fewer miss small features.
_SAMPLES = 2**14
# A picture's median may lie this share of the learnt range beyond it. Less warns of a mere change
# of exposure, and more passes pictures that are labelled wrongly.
_MARGIN = 0.5
# The same for the factor by which its greatest values may differ. Twelve bits in sixteen are 16.
_MOST_GAIN = 4


def _sample(pixels: Array) -> Array:
    rows = pixels.reshape(-1, pixels.shape[-1])
    return rows[:: len(rows) // _SAMPLES | 1].astype(float).ravel()


def _percentile(values: Array, rank: float) -> float:
    return float(np.percentile(values, rank, method="nearest"))


class LearntRange(NamedTuple):
    """In the user's units, and without the rarest values."""

    low: float
    high: float
    dimmest: float
    """The greatest magnitude in the dimmest class, which may fill a picture by itself."""

    @classmethod
    def of(cls, pictures: list[Image], marks: list[Labels]) -> Self:
        values = np.concatenate([_sample(picture) for picture in pictures])
        tops = []
        for picture, places in zip(pictures, marks, strict=True):
            marked = np.flatnonzero(places > 0)
            pixels, own = picture.reshape(-1, picture.shape[-1]), places.ravel()[marked]
            for place in np.flatnonzero(np.bincount(own)):
                tops.append(_percentile(np.abs(_sample(pixels[marked[own == place]])), 99))
        return cls(_percentile(values, 0.1), _percentile(values, 99.9), min(tops))

    def times(self, factor: float) -> Self:
        return type(self)(*(value * factor for value in self))

    def excludes(self, parts: Sequence[Image], converted: bool) -> bool:
        """Whether the ``parts`` of a picture are far outside. ``converted``: it has another depth."""
        values = np.concatenate([_sample(part) for part in parts])
        # A blank, or the padding that fills most of a picture, says nothing of its scale.
        is_blank = values == _percentile(values, 50)
        values = values[~is_blank] if is_blank.mean() > 0.5 else values
        if not values.size or values.min() == values.max():
            return False
        low, middle, high = (_percentile(values, rank) for rank in (1, 50, 99))
        top, learnt_top = max(-low, high), max(-self.low, self.high)
        margin = _MARGIN * (self.high - self.low)
        shifted = not self.low - margin <= middle <= self.high + margin
        least = (learnt_top if converted else self.dimmest) / _MOST_GAIN
        return shifted or not least <= top <= learnt_top * _MOST_GAIN
