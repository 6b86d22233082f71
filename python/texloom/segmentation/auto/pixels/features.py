"""What is known of each pixel, from 0.7 to 24 pixels around it.

Wide features change slowly, so they are kept on coarser grids.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._threads import side_by_side
from ...._types import Array, Image, Planes
from ....images.cells import enlarged_planes
from ....images.checks import clean
from ....images.planes import blurred, gaussian_taps
from ..descriptors import Describer, described, turned_alike

# The blurs, in pixels, of the two finest scales. Less is mostly noise.
_FINEST, _FINE = 0.7, 1.6
# The coarser grids, and the blur on each in its own cells. They reach 3, 6, 12 and 24 pixels.
_LEVELS = 4
_LEVEL_TAPS = gaussian_taps(1.25)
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


def _shape(plane: Planes, *, directed: bool = False) -> tuple[Planes, Planes]:
    """Of ``(1, H, W)``: slope and both curvatures; and, if ``directed``, the gradient squared."""
    out = np.empty((5 if directed else 3, *plane.shape[1:]), np.float32)
    _core.derivatives(plane=plane[0], out=out)
    return out[:3], out[3:]


def _coarser(*stacks: Planes) -> Planes:
    """All the planes of ``stacks``, on the next level."""
    _, height, width = stacks[0].shape
    out = np.empty((sum(map(len, stacks)), -(-height // 2), -(-width // 2)), np.float32)
    start = 0
    for stack in stacks:
        _core.halve_planes(planes=stack, taps=_LEVEL_TAPS, out=out[start : start + len(stack)])
        start += len(stack)
    return out


def _descriptor_grids(components: Planes) -> list[FeatureGrid]:
    cells = clean(np.moveaxis(blurred(described(components), _CELL_BLUR), -1, 0))
    grids = []
    for level, descriptors in enumerate((cells, _coarser(cells)), _CELL_LEVEL):
        undirected, directed = turned_alike(np.moveaxis(descriptors, 0, -1))
        grids += [
            FeatureGrid(level, clean(undirected)),
            FeatureGrid(level, clean(directed), directed=True),
        ]
    return grids


def _direction_grids(slope: Planes, square: Planes) -> Iterator[list[FeatureGrid]]:
    """For each coarser level: how well the gradients agree, and on what direction."""
    tensor = [np.square(slope), square]
    for level in range(1, _LEVELS + 1):
        tensor = [means := _coarser(*tensor)]
        direction = means[1:] / (means[0] + np.float32(1e-6))
        coherence = np.sqrt(np.square(direction).sum(0, keepdims=True))
        yield [FeatureGrid(level, coherence), FeatureGrid(level, direction, directed=True)]


def _plane_features(plane: Array, leading: bool, widest: int) -> list[FeatureGrid]:
    """Values, slopes and curvatures. The ``leading`` plane also gives its roughness and direction.

    Beyond the level ``widest`` there are only values.
    """
    finest, mean = blurred(plane, _FINEST)[None], blurred(plane, _FINE)[None]
    (finest_shape, _), (shape, square) = _shape(finest), _shape(mean, directed=leading)
    sharp = [finest, plane[None], mean, finest_shape, shape]
    roughness = [finest_shape, shape] if leading else [shape[:1]]
    directions, grids = _direction_grids(shape[:1], square), []
    for level in range(1, _LEVELS + 1):
        mean, roughness = _coarser(mean), [_coarser(*roughness)]
        shape, _ = _shape(mean)
        texture = [shape, *roughness] if level <= widest else []
        grids += [FeatureGrid(level, planes) for planes in (mean, *texture)]
        if leading:
            grids += next(directions)
        if level in _BACKGROUNDS:
            background = enlarged_planes(mean, 2**level, plane.shape)
            sharp.append(np.subtract(finest, background, out=background))
        if leading and level == _BACKGROUNDS[0]:
            roughness = [roughness[0][-3:], shape]
    return [*(FeatureGrid(0, planes) for planes in sharp), *grids]


def grey_of(describer: Describer, image: Image) -> Array:
    """The first of the :func:`pixel_features`, alone."""
    first = Describer(describer.mixes[:, :1])
    return blurred(first.components(image[..., : len(first.mixes)])[0], _FINEST)


def pixel_features(describer: Describer, image: Image) -> list[FeatureGrid]:
    """The features of an ``(H, W, C)`` picture of about unit deviation. The first is its grey.

    Channels beyond those that ``describer`` knows are further measurements, as of depth.
    """
    channels = len(describer.mixes)
    own = image[..., :channels]
    components = describer.components(own)
    planes = list(components)
    # The components stand for the channels of grey and RGB, but a measurement counts as it is.
    # One may hold only noise, whose wide texture would tell strokes apart by chance.
    widest = [_LEVELS] * image.shape[2]
    if channels not in (1, 3):
        planes[1:] = np.moveaxis(own, -1, 0)
        widest[:channels] = [_LEVELS, *[_CELL_LEVEL] * channels]
    planes += list(np.moveaxis(image[..., channels:], -1, 0))
    jobs = [
        partial(_plane_features, clean(plane), not i, widest[i]) for i, plane in enumerate(planes)
    ]
    jobs.append(partial(_descriptor_grids, components))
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
    widths = {level: planes.shape[2] for level, planes, _ in grids}
    cells = {level: (y >> level) * width + (x >> level) for level, width in widths.items()}
    return np.concatenate(
        [planes.reshape(len(planes), -1).take(cells[level], 1) for level, planes, _ in grids]
    )
