"""What is known of each pixel, from 0.7 to 24 pixels around it.

Wide features change slowly, so they are kept on coarser grids.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Image, Planes
from ....images.cells import enlarged_smoothly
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


class Layer(NamedTuple):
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


def halved(plane: Array) -> Array:
    """The means of 2x2 pixels over the first two axes. An odd last row or column is repeated."""
    if plane.shape[0] % 2 or plane.shape[1] % 2:
        padding = [(0, n % 2) for n in plane.shape[:2]] + [(0, 0)] * (plane.ndim - 2)
        plane = np.pad(plane, padding, "edge")
    rows = np.add(plane[::2], plane[1::2], dtype=np.float32)
    return np.asarray((rows[:, ::2] + rows[:, 1::2]) * np.float32(0.25))


def _coarser(planes: Sequence[Array]) -> list[Array]:
    return [blurred(halved(plane), _LEVEL_BLUR) for plane in planes]


def _descriptor_layers(describer: Describer, image: Image) -> list[Layer]:
    cells = blurred(describer.describe(image), _CELL_BLUR)
    wider = blurred(halved(cells), _LEVEL_BLUR)
    layers = []
    for level, descriptors in enumerate((cells, wider), _CELL_LEVEL):
        undirected, directed = turned_alike(descriptors)
        layers += [Layer(level, clean(undirected)), Layer(level, clean(directed), directed=True)]
    return layers


def pixel_features(describer: Describer, image: Image) -> list[Layer]:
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
    layers = []
    for level in range(1, _LEVELS + 1):
        means, tensor = _coarser(means), _coarser(tensor)
        shape = _Shape.of(means[0])
        direction = np.array(tensor[1:]) / (tensor[0] + np.float32(1e-6))
        coherence = np.sqrt(np.square(direction).sum(0))
        layers.append(Layer(level, np.array([*means, *shape.undirected, coherence])))
        layers.append(Layer(level, direction, directed=True))
        if level == _BACKGROUND:
            sharp.append(finest - enlarged_smoothly(means[0], 2**level, grey.shape))
            means = means[: 1 + len(colours)] + means[-3:] + shape.undirected
    # These hold at any exposure, and under uneven light.
    widest = enlarged_smoothly(means[0], 2**_LEVELS, grey.shape)
    sharp += [finest - widest, fine - widest]
    return [Layer(0, np.array(sharp)), *layers, *_descriptor_layers(describer, image)]


def sampled(layers: Sequence[Layer], y: Array, x: Array) -> Array:
    """``(features, n)``: all the features of some pixels."""
    return np.concatenate([planes[:, y >> level, x >> level] for level, planes, _ in layers])
