"""What is known of each pixel, from 0.7 to 24 pixels around it.

Wide features change slowly, so they are kept on coarser grids.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Image, Planes
from ....images.cells import box_means, enlarged_smoothly
from ....images.checks import clean
from ....images.planes import blurred
from ..descriptors import Describer, turned_alike

# The blurs, in pixels, of the two finest scales. Less is mostly noise.
_FINEST, _FINE = 0.7, 1.6
# The coarser grids, and the blur on each in its own cells. They reach 3, 6, 12 and 24 pixels.
_LEVELS = 4
_LEVEL_BLUR = 1.25
# The level whose mean is the background that a pixel stands out from.
_BACKGROUND = 2
# The level of the texture descriptors, and their blur in cells.
_CELL_LEVEL, _CELL_BLUR = 2, 1.0
COARSEST = 2**_LEVELS
"""The side of the coarsest cell."""
REACH = 96
"""The pixels around one that have any real say in its features. A multiple of the coarsest cell."""


class FeatureGrid(NamedTuple):
    level: int
    """Its cells are ``2**level`` pixels a side."""
    planes: Planes
    directed: bool = False
    """Whether these features change when the picture is turned."""


class _Shape(NamedTuple):
    """The planes of the kernel ``derivatives``."""

    slope: Array
    larger_curvature: Array
    smaller_curvature: Array
    squared_real: Array
    squared_imaginary: Array

    @classmethod
    def of(cls, plane: Array) -> "_Shape":
        out = np.empty((len(cls._fields), *plane.shape), np.float32)
        _core.derivatives(plane=clean(plane, np.float32), out=out)
        return cls(*out)

    @property
    def undirected(self) -> list[Array]:
        return [self.slope, self.larger_curvature, self.smaller_curvature]


def _coarser(planes: Sequence[Array]) -> list[Array]:
    return [blurred(box_means(plane, 2, partial=True), _LEVEL_BLUR) for plane in planes]


def _descriptor_grids(describer: Describer, image: Image) -> list[FeatureGrid]:
    cells = blurred(describer.describe(image), _CELL_BLUR)
    wider = blurred(box_means(cells, 2, axes=(0, 1), partial=True), _LEVEL_BLUR)
    grids = []
    for level, descriptors in enumerate((cells, wider), _CELL_LEVEL):
        undirected, directed = turned_alike(descriptors)
        grids += [
            FeatureGrid(level, clean(undirected)),
            FeatureGrid(level, clean(directed), directed=True),
        ]
    return grids


def pixel_features(describer: Describer, image: Image) -> list[FeatureGrid]:
    """The features of an ``(H, W, C)`` picture of about unit deviation."""
    height, width, channels = image.shape
    grey, *tints = (clean(plane[:height, :width]) for plane in describer.planes(image))
    # The components stand for the channels of grey and RGB, but a measurement counts as it is.
    if channels not in (1, 3):
        tints = [clean(plane) for plane in np.moveaxis(image, -1, 0)]
    finest, fine = blurred(grey, _FINEST), blurred(grey, _FINE)
    finest_shape, shape = _Shape.of(finest), _Shape.of(fine)
    colours = [blurred(tint, _FINE) for tint in tints]
    roughness = [*finest_shape.undirected, *shape.undirected]
    sharp = [finest, fine, *colours, *roughness]

    # Each level blurs the one before. It adds the shape of its grey, and the structure tensor.
    means = [fine, *colours, *roughness]
    tensor = [np.square(shape.slope), shape.squared_real, shape.squared_imaginary]
    grids = []
    for level in range(1, _LEVELS + 1):
        means, tensor = _coarser(means), _coarser(tensor)
        shape = _Shape.of(means[0])
        direction = np.array(tensor[1:]) / (tensor[0] + np.float32(1e-6))
        coherence = np.sqrt(np.square(direction).sum(0))
        grids.append(FeatureGrid(level, np.array([*means, *shape.undirected, coherence])))
        grids.append(FeatureGrid(level, direction, directed=True))
        if level == _BACKGROUND:
            sharp.append(finest - enlarged_smoothly(means[0], 2**level, grey.shape))
            means = means[: 1 + len(colours)] + means[-3:] + shape.undirected
    # These hold at any exposure, and under uneven light.
    widest = enlarged_smoothly(means[0], 2**_LEVELS, grey.shape)
    sharp += [finest - widest, fine - widest]
    return [FeatureGrid(0, np.array(sharp)), *grids, *_descriptor_grids(describer, image)]


def sampled(grids: Sequence[FeatureGrid], y: Array, x: Array) -> Array:
    """``(features, n)``: all the features of some pixels."""
    return np.concatenate([planes[:, y >> level, x >> level] for level, planes, _ in grids])
