"""The size, place and shape of each connected object.

They equal those of scikit-image's ``regionprops``, but are summed over runs of pixels for all the
objects at once, which is many times faster than an object at a time.
"""

import itertools
import math
from typing import NamedTuple, Self

import numpy as np

from .._types import Array
from .class_map import ClassMap
from .particles import Split, split_particles
from .result import Table

_AXES = {2: ("minor_axis", "major_axis"), 3: ("minor_axis", "middle_axis", "major_axis")}
_UNIT_BALL = {2: math.pi, 3: 4 / 3 * math.pi}


class _Runs(NamedTuple):
    """Unbroken parts of rows, each within one object."""

    owners: Array
    """The number of its object, from 0."""
    lengths: Array
    starts: Array
    """The place of its first pixel in the flat picture."""

    @classmethod
    def of(cls, numbers: Array) -> Self:
        begins = np.ones(numbers.shape, bool)
        np.not_equal(numbers[..., 1:], numbers[..., :-1], out=begins[..., 1:])
        starts = np.flatnonzero(begins)
        owners, lengths = numbers.ravel()[starts], np.diff(starts, append=numbers.size)
        return cls(owners[owners > 0] - 1, lengths[owners > 0], starts[owners > 0])

    def summed(self, values: Array | float) -> Array:
        """For each object, the sum over its pixels of a value for each run."""
        return np.bincount(self.owners, self.lengths * values)


def _moments(runs: _Runs, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Each object's count of pixels, ``(n, ndim)`` centroid and ``(n, ndim, ndim)`` covariance."""
    middles = np.array(np.unravel_index(runs.starts, shape), float)
    middles[-1] += (runs.lengths - 1) / 2
    pixels = runs.summed(1)
    centroids = np.array([runs.summed(axis) / pixels for axis in middles])
    middles -= centroids[:, runs.owners]
    covariances = np.empty((len(pixels), len(shape), len(shape)))
    for i, j in itertools.combinations_with_replacement(range(len(shape)), 2):
        covariances[:, i, j] = covariances[:, j, i] = runs.summed(middles[i] * middles[j]) / pixels
    covariances[:, -1, -1] += runs.summed((runs.lengths**2 - 1) / 12) / pixels
    return pixels.astype(np.int64), centroids.T, covariances


def _shapes(covariances: Array) -> Table:
    """The axes of the ellipse or ellipsoid with these moments, and where the longest points."""
    ndim = covariances.shape[1]
    variances, directions = np.linalg.eigh(covariances)
    lengths = 2 * np.sqrt((ndim + 2) * np.maximum(variances, 0))
    table = dict(reversed(list(zip(_AXES[ndim], lengths.T, strict=True))))
    major = directions[:, :, -1]
    major = np.where(major[:, -1:] < 0, -major, major)
    # Rows count downwards.
    table["orientation"] = np.arctan2(-major[:, -2], np.abs(major[:, -1])) + 0.0
    if ndim == 3:
        table["elevation"] = np.arcsin(np.clip(major[:, 0], -1, 1)) + 0.0
    return table


def _at_edges(numbers: Array, places: Array) -> Array:
    """The numbers of the objects that touch the frame, or a pixel that is in no share."""
    from scipy import ndimage

    found = [numbers.take([0, -1], axis).ravel() for axis in range(numbers.ndim)]
    if not places.all():
        found.append(numbers[ndimage.maximum_filter(places == 0, 3) & (numbers > 0)])
    return np.concatenate(found)


def objects(classes: ClassMap, spacing: tuple[float, ...], smallest: int, split: Split) -> Table:
    """The background has none. Pixels that meet at a corner are connected."""
    from skimage.measure import label

    places, ndim = classes.places, len(spacing)
    has_background = 0 in classes.labels[:1]
    numbers = label(places * (places > 1) if has_background else places)
    if split:
        split_particles(numbers, classes, spacing, split)
    runs = _Runs.of(numbers)
    pixels, centroids, covariances = _moments(runs, numbers.shape)
    firsts = runs.starts[np.unique(runs.owners, return_index=True)[1]]
    labels = classes.labels[places.ravel()[firsts] - 1]
    at_edge = np.bincount(_at_edges(numbers, places), minlength=len(pixels) + 1)[1:] > 0

    order = np.lexsort((firsts, labels))
    kept = order[pixels[order] >= smallest]
    sizes = pixels[kept] * math.prod(spacing)
    names = (f"centroid_{letter}" for letter in "zyx"[-ndim:])
    return {
        "label": labels[kept],
        "object": np.arange(1, len(kept) + 1),
        "pixels": pixels[kept],
        "size": sizes,
        "diameter": 2 * (sizes / _UNIT_BALL[ndim]) ** (1 / ndim),
        **_shapes(covariances[kept] * np.outer(spacing, spacing)),
        **dict(zip(names, (centroids[kept] * spacing).T, strict=True)),
        "touches_edge": at_edge[kept],
    }
