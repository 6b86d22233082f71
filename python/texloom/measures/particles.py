"""Parting particles that touch, at the necks between them."""

import warnings
from typing import Literal, TypeAlias

import numpy as np

from .._types import Array
from .class_map import ClassMap

Split: TypeAlias = Literal[True] | frozenset[int]
"""The labels to split, or True for all but a matrix."""

SPLIT_ADVICE = "name the labels to split"

# Two centres are of two particles if the neck between them is narrower than the smaller one by this
# share of its radius, and by so many pixels. With less, rough or long particles fall apart.
_NECK, _LEAST_NECK = 0.1, 1.0
# A border's bend is judged under a blur of so many pixels. Less sees only the steps of the grid.
_BEND_BLUR, _BEND_REACH = 3.0, 12
# It counts up to this much at any place, so that a few sharp necks do not outweigh round particles.
_MOST_BEND = 0.03


def _is_matrix(body: Array) -> bool:
    """Whether most of its border is hollow, as that of the ground between particles is."""
    from scipy import ndimage

    blurred, bulge = ndimage.gaussian_filter(body, _BEND_BLUR, output=np.float32), 0.0
    for axis in range(body.ndim):
        inside, shares = np.moveaxis(body, axis, 0), np.moveaxis(blurred, axis, 0)
        border = inside[1:] != inside[:-1]
        # Less than half of what lies round a bulge is inside it.
        bends = (1 - shares[1:][border] - shares[:-1][border]) / 2
        bulge += float(np.clip(bends, -_MOST_BEND, _MOST_BEND).sum())
    return bulge <= 0


def _centres(depth: Array, pixel: float) -> Array:
    """A number for each peak of ``depth`` that stands out from the necks round it."""
    from skimage.measure import label
    from skimage.morphology import local_maxima, reconstruction

    lowered = np.maximum(depth - np.maximum(_NECK * depth, _LEAST_NECK * pixel), 0)
    return np.asarray(label(local_maxima(reconstruction(lowered, depth)) & (depth > 0)))


def _particles(body: Array, spacing: tuple[float, ...]) -> Array | None:
    """The watershed of the distance from the outside, from 1; None if there is one centre."""
    from scipy import ndimage
    from skimage.segmentation import watershed

    depth = np.asarray(ndimage.distance_transform_edt(body, spacing))
    _, peaks = ndimage.label(body & (depth == ndimage.maximum_filter(depth, 3)))
    if peaks < 2:
        return None
    centres = _centres(depth, min(spacing))
    if centres.max() < 2:
        return None
    return np.asarray(watershed(-depth, centres, connectivity=body.ndim, mask=body))


def _widened(box: tuple[slice, ...], by: int) -> tuple[slice, ...]:
    return tuple(slice(max(axis.start - by, 0), axis.stop + by) for axis in box)


def split_particles(
    numbers: Array, classes: ClassMap, spacing: tuple[float, ...], split: Split
) -> None:
    """Give each particle of the numbered objects a number of its own, in place.

    Unless ``split`` names its label, a matrix that spans the picture stays whole. Densely packed
    grains look like one, so there is a warning.
    """
    from scipy import ndimage

    boxes = ndimage.find_objects(numbers)
    last, matrices = len(boxes), set()
    for number, box in enumerate(boxes, 1):
        around = _widened(box, 1)
        part, body = numbers[around], numbers[around] == number
        label = int(classes.labels[classes.places[around].flat[body.argmax()] - 1])
        if body.all() or (split is not True and label not in split):
            continue
        spans = any(axis == slice(0, n) for axis, n in zip(box, numbers.shape, strict=True))
        if split is True and spans and _is_matrix(numbers[_widened(box, _BEND_REACH)] == number):
            matrices.add(label)
        elif (particles := _particles(body, spacing)) is not None:
            later = particles > 1
            part[later] = last + particles[later] - 1
            last += int(particles.max()) - 1
    if matrices:
        warnings.warn(
            f"label {', '.join(map(str, sorted(matrices)))} is taken for a matrix and left whole; "
            f"to choose, {SPLIT_ADVICE}",
            stacklevel=4,
        )
