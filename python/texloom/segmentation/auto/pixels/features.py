"""What is known of each pixel, from 0.7 to 24 pixels around it.

Wide features change slowly, so they are kept on coarser grids.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._threads import side_by_side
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
# The levels whose means are the backgrounds that a pixel stands out from, under any uneven light.
_BACKGROUNDS = (2, 4)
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


def _plane_features(plane: Array, leading: bool) -> list[FeatureGrid]:
    """Values, slopes and curvatures. The ``leading`` plane also gives its roughness and direction."""
    finest, mean = blurred(plane, _FINEST), blurred(plane, _FINE)
    shape = _Shape.of(mean)
    roughness = [*_Shape.of(finest).undirected, *shape.undirected]
    sharp = [finest, plane, mean, *roughness]
    roughness = roughness if leading else [shape.slope]
    tensor = (
        [np.square(shape.slope), shape.squared_real, shape.squared_imaginary] if leading else []
    )
    grids = []
    for level in range(1, _LEVELS + 1):
        (mean,), roughness, tensor = _coarser([mean]), _coarser(roughness), _coarser(tensor)
        shape = _Shape.of(mean)
        grids.append(FeatureGrid(level, np.array([mean, *shape.undirected, *roughness])))
        if leading:
            direction = np.array(tensor[1:]) / (tensor[0] + np.float32(1e-6))
            coherence = np.sqrt(np.square(direction).sum(0, keepdims=True))
            grids += [FeatureGrid(level, coherence), FeatureGrid(level, direction, directed=True)]
        if level in _BACKGROUNDS:
            sharp.append(finest - enlarged_smoothly(mean, 2**level, plane.shape))
        if leading and level == _BACKGROUNDS[0]:
            roughness = roughness[-3:] + shape.undirected
    return [*(FeatureGrid(0, each[None]) for each in sharp), *grids]


def pixel_features(describer: Describer, image: Image) -> list[FeatureGrid]:
    """The features of an ``(H, W, C)`` picture of about unit deviation. The first is its grey.

    Channels beyond those that ``describer`` knows are further measurements, as of depth.
    """
    channels = len(describer.mixes)
    own = image[..., :channels]
    planes = list(describer.planes(own)[:, : image.shape[0], : image.shape[1]])
    # The components stand for the channels of grey and RGB, but a measurement counts as it is.
    if channels not in (1, 3):
        planes[1:] = np.moveaxis(own, -1, 0)
    planes += list(np.moveaxis(image[..., channels:], -1, 0))
    jobs = [partial(_plane_features, clean(plane), not i) for i, plane in enumerate(planes)]
    jobs.append(partial(_descriptor_grids, describer, own))
    return [grid for part in side_by_side(image.size, lambda job: job(), jobs) for grid in part]


def at_even_pixels(grids: Sequence[FeatureGrid]) -> list[FeatureGrid]:
    """The features of every other row and column."""
    return [
        grid._replace(level=grid.level - 1)
        if grid.level
        else grid._replace(planes=clean(grid.planes[:, ::2, ::2]))
        for grid in grids
    ]


def sampled(grids: Sequence[FeatureGrid], y: Array, x: Array) -> Array:
    """``(features, n)``: all the features of some pixels."""
    return np.concatenate([planes[:, y >> level, x >> level] for level, planes, _ in grids])
