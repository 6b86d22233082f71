"""The example of a volume, checked, and the figures that the volume is to share with it."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np

from .._types import Array, Mask
from ..images.checks import as_numbers, hidden_values

MOST_LABELS = 8
# Slices whose shares of a label differ by more than this can hardly be of one material.
_AGREEMENT = 0.1
# The axes of the volume that each of three slices lies along.
_SLICE_AXES = (1, 2), (0, 2), (0, 1)
_LEAST_SIDE = 8


class Section(NamedTuple):
    """A slice or a volume of the example."""

    places: Array
    """For each pixel, the place of its label among the codes. A missing one has its nearest's."""
    valid: Mask

    def shares(self, count: int) -> Array:
        return np.asarray(np.bincount(self.places[self.valid], minlength=count) / self.valid.sum())

    def crossing(self, axis: int) -> float:
        """The share of neighbours along ``axis`` whose labels differ."""
        places, valid = (np.moveaxis(own, axis, 0) for own in self)
        pairs = valid[1:] & valid[:-1]
        return np.count_nonzero((places[1:] != places[:-1]) & pairs) / max(int(pairs.sum()), 1)


def values_and_valid(value: Any, name: str) -> tuple[Array, Mask]:
    """The numbers in ``value``, and where they are neither masked nor NaN."""
    values, hidden = as_numbers(value, name), hidden_values(value)
    valid = ~np.isnan(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
    return values, valid if hidden is None else valid & ~hidden


def _trimmed(value: Any, name: str, ndims: tuple[int, ...]) -> tuple[Array, Mask]:
    """Without the rows and columns at its edges that are all missing."""
    from scipy import ndimage

    values, valid = values_and_valid(value, name)
    if values.ndim not in ndims:
        raise ValueError(
            f"{name} has shape {values.shape}; use a picture of labels, a tuple of three, or a volume"
        )
    if not valid.any():
        raise ValueError(f"{name} has shape {values.shape} and no label that is not missing")
    (box,) = ndimage.find_objects(valid.view(np.uint8))
    if min(values[box].shape) < _LEAST_SIDE:
        raise ValueError(
            f"{name} has shape {values[box].shape}; use at least {_LEAST_SIDE} pixels along each "
            "axis, and labels from texloom.segment in place of colours"
        )
    return values[box], valid[box]


def _section(values: Array, valid: Mask, codes: Array) -> Section:
    from scipy import ndimage

    if not valid.all():
        nearest = ndimage.distance_transform_edt(
            ~valid, return_distances=False, return_indices=True
        )
        values = values[tuple(nearest)]
    return Section(np.searchsorted(codes, values).astype(np.uint8), valid)


class Example(NamedTuple):
    sections: list[Section]
    """One picture, one normal to each axis, or one volume."""
    codes: Array
    """The labels, in order and in their own dtype."""

    @classmethod
    def of(cls, value: Any) -> Self:
        is_group = isinstance(value, tuple | list) and all(np.ndim(own) > 1 for own in value)
        if not is_group:
            parts = [_trimmed(value, "example", (2, 3))]
        elif len(value) == 3:
            parts = [_trimmed(own, f"example[{i}]", (2,)) for i, own in enumerate(value)]
        else:
            raise ValueError(
                f"example holds {len(value)} pictures; use one, or three, of which one is normal to "
                "each axis, or a volume as one array"
            )
        codes = np.unique(np.concatenate([np.unique(values[valid]) for values, valid in parts]))
        if len(codes) > MOST_LABELS:
            raise ValueError(
                f"example has {len(codes)} different values; use at most {MOST_LABELS} labels, as "
                "texloom.segment gives for a grey or colour picture"
            )
        return cls([_section(*part, codes) for part in parts], codes)

    @property
    def is_volume(self) -> bool:
        return self.sections[0].valid.ndim == 3

    @property
    def shares(self) -> Array:
        """Each section counts alike."""
        return np.asarray(np.mean([own.shares(len(self.codes)) for own in self.sections], axis=0))

    @property
    def crossings(self) -> Array:
        """For each axis of the volume, the share of neighbours along it that are to differ."""
        rates = [[own.crossing(axis) for axis in range(own.valid.ndim)] for own in self.sections]
        if len(rates) == 3:
            return np.bincount(np.ravel(_SLICE_AXES), np.ravel(rates)) / 2
        return np.array(rates[0]) if len(rates[0]) == 3 else np.full(3, np.mean(rates))

    def warn_of_disagreement(self) -> None:
        shares = np.array([own.shares(len(self.codes)) for own in self.sections])
        worst = np.ptp(shares, axis=0).argmax()
        if np.ptp(shares[:, worst]) > _AGREEMENT:
            listed = ", ".join(f"{100 * share:.0f} %" for share in shares[:, worst])
            warnings.warn(
                f"label {self.codes[worst]} covers {listed} of the three slices, which no volume "
                "can match at once; it is given their mean",
                stacklevel=3,
            )


def channels_of(places: Array, count: int) -> Array:
    """``(C, ...)`` float32 that is 1 where each label is. Two labels need only the second's."""
    return np.array([places == k for k in range(int(count == 2), count)], np.float32)
