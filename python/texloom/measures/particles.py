"""Parting particles that touch, at the necks between them."""

import numpy as np

from .._types import Array

# Two centres are of two particles if the neck between them is narrower than the smaller one by this
# share of its radius, and by so many pixels. With less, rough or long particles fall apart.
_NECK, _LEAST_NECK = 0.1, 1.0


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

    if body.all():
        return None
    depth = np.asarray(ndimage.distance_transform_edt(body, spacing))
    centres = _centres(depth, min(spacing))
    if centres.max() < 2:
        return None
    return np.asarray(watershed(-depth, centres, connectivity=body.ndim, mask=body))


def split_particles(numbers: Array, spacing: tuple[float, ...]) -> None:
    """Give each particle of the numbered objects a number of its own, in place."""
    from scipy import ndimage

    boxes = ndimage.find_objects(numbers)
    last = len(boxes)
    for number, box in enumerate(boxes, 1):
        part = numbers[tuple(slice(max(axis.start - 1, 0), axis.stop + 1) for axis in box)]
        particles = _particles(part == number, spacing)
        if particles is not None:
            later = particles > 1
            part[later] = last + particles[later] - 1
            last += int(particles.max()) - 1
