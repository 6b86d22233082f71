"""Where a layer's pixels lie in the viewer, whatever its transforms, units and levels."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from napari.layers import Layer

from .._types import Array, Box, Shape
from ..images.axes import Index

# The gap between a picture and what is put beside it, as a share of the picture's width.
_GAP = 0.05
_DEPTHS, _NOT_DEPTHS = ("z", "depth", "plane"), ("t", "time", "c", "channel")


def placement(layer: Layer) -> dict[str, Any]:
    """The arguments that lay a new layer exactly over this one."""
    names = "scale", "translate", "rotate", "shear", "units", "axis_labels"
    return {name: getattr(layer, name) for name in names} | {"affine": layer.affine.affine_matrix}


def _world_units_in(viewer: Any, layer: Layer) -> Array:
    """How many of the viewer's units make one of the layer's, along each of its axes.

    napari's own ``world_to_data`` and ``data_to_world`` stay in the layer's units. The viewer has
    no units, and converts nothing, when those of its layers do not go together.
    """
    world = viewer.layers.units
    if world is None:
        return np.ones(layer.ndim)
    pairs = zip(layer.units, world[-layer.ndim :], strict=True)
    return np.array([(1.0 * own).to(shared).magnitude for own, shared in pairs])


def _from_world(viewer: Any, point: Any, layer: Layer) -> Array:
    """A point in the viewer's units as a place in the layer's data."""
    padded = np.concatenate([np.zeros(layer.ndim), point])[-layer.ndim :]
    return np.asarray(layer.world_to_data(padded / _world_units_in(viewer, layer)))


def to_world(viewer: Any, point: Any, layer: Layer) -> Array:
    """A place in the layer's data as a point in the viewer's units."""
    return np.asarray(_world_units_in(viewer, layer) * layer.data_to_world(point))


def carried(viewer: Any, points: Any, source: Layer, target: Layer) -> Array:
    """The places in the data of ``target`` that lie under these ``points`` of ``source``."""
    return np.array([_from_world(viewer, to_world(viewer, p, source), target) for p in points])


def lies_over(viewer: Any, layer: Layer, other: Layer) -> bool:
    """Whether two layers with equally many axes put the same pixel in the same place."""
    points = np.vstack([np.zeros(layer.ndim), np.eye(layer.ndim)])
    return np.allclose(carried(viewer, points, layer, other), points, atol=1e-3)


def _plane_matrix(image: Layer) -> Array:
    """The steps in the world that a step down and a step right make, as columns."""
    origin = np.array(image.data_to_world(np.zeros(image.ndim)))
    steps = np.array([image.data_to_world(step) - origin for step in np.eye(image.ndim)[-2:]])
    return steps[:, -2:].T


def _corners(matrix: Array, shape: Shape) -> Array:
    """The outer corners of a picture whose first pixel has its centre at 0."""
    height, width = shape
    corners = np.array([(0, 0), (0, width), (height, 0), (height, width)]) - 0.5
    return np.asarray(corners @ matrix.T)


def plane_placement(image: Layer) -> dict[str, Any]:
    """The arguments that give a layer of two axes the size and the bearing of these pixels."""
    scale = image.scale[-2:]
    affine = np.eye(3)
    affine[:2, :2] = _plane_matrix(image) / scale
    return {"scale": scale, "affine": affine, "units": image.units[-2:]}


def beside(image: Layer, shape: Shape) -> dict[str, Any]:
    """The arguments that put a picture of this ``shape`` to the right of ``image``, top to top."""
    matrix, settings = _plane_matrix(image), plane_placement(image)
    height, width = image.level_shapes[0][-2:]
    outline = _corners(matrix, (height, width)) + image.data_to_world(np.zeros(image.ndim))[-2:]
    (top, left), (_, right) = outline.min(0), outline.max(0)
    shift = np.array([top, right + _GAP * (right - left)]) - _corners(matrix, shape).min(0)
    return settings | {"translate": np.linalg.solve(settings["affine"][:2, :2], shift)}


def depth_axis(layer: Layer) -> int | None:
    """The slider that the layer calls depth, or else one whose unit is a length."""
    labels = [str(label).lower() for label in layer.axis_labels[:-2]]
    named = [axis for axis, label in enumerate(labels) if label in _DEPTHS]
    lengths = [
        axis
        for axis, unit in enumerate(layer.units[:-2])
        if (1.0 * unit).check("[length]") and labels[axis] not in _NOT_DEPTHS
    ]
    return max(named or lengths, default=None)


def voxel_size(layer: Layer, shrinks: tuple[float, ...], depth: int) -> tuple[float, ...]:
    """Along ``depth``, the rows and the columns, in the columns' unit where theirs convert to it."""
    sizes = []
    for axis in depth, -2, -1:
        size = abs(float(layer.scale[axis])) * shrinks[axis] * layer.units[axis]
        converts = size.is_compatible_with(layer.units[-1])
        sizes.append(float((size.to(layer.units[-1]) if converts else size).magnitude))
    return tuple(sizes)


def require_upright(viewer: Any) -> None:
    dims = viewer.dims
    if set(dims.order[-2:]) != {dims.ndim - 2, dims.ndim - 1}:
        raise ValueError("texloom works on slices across the last two axes; roll the axes back")


def _level_shape(layer: Layer, level: int) -> tuple[int, ...]:
    return tuple(int(size) for size in layer.level_shapes[level][: layer.ndim])


def _shrinks(layer: Layer, level: int) -> tuple[float, ...]:
    return tuple(np.divide(_level_shape(layer, 0), _level_shape(layer, level)).tolist())


def level_nearest(layer: Layer, shrink: float) -> int:
    """The level whose pixels are nearest to ``shrink`` times the width of the finest."""
    shrinks = [_shrinks(layer, level)[-1] for level in range(len(layer.level_shapes))]
    return int(np.argmin(np.abs(np.log(np.divide(shrinks, shrink)))))


@dataclass(frozen=True)
class Region:
    """The same rectangle of every slice of one level of a layer."""

    level: int
    shrinks: tuple[float, ...]
    """How many of the finest pixels make one of this level, along each axis."""
    corner: tuple[int, int]
    shape: tuple[int, ...]
    """Without the axis of colour."""

    @classmethod
    def whole(cls, layer: Layer, level: int = 0) -> Self:
        return cls(level, _shrinks(layer, level), (0, 0), _level_shape(layer, level))

    @classmethod
    def between(cls, layer: Layer, level: int, start: Array, stop: Array) -> Self:
        """The pixels from the row and column ``start`` up to ``stop``, as far as there are any."""
        *leading, height, width = _level_shape(layer, level)
        (top, left), (bottom, right) = (
            np.clip([start, stop], 0, (height, width)).astype(int).tolist()
        )
        shape = *leading, bottom - top, right - left
        return cls(level, _shrinks(layer, level), (top, left), shape)

    @classmethod
    def on_view(cls, viewer: Any, layer: Layer, level: int) -> Self:
        """The part of this level that the canvas shows."""
        require_upright(viewer)
        first, last = np.asarray(layer.corner_pixels)[:, -2:]
        zoom = np.divide(_shrinks(layer, layer.data_level), _shrinks(layer, level))[-2:]
        return cls.between(layer, level, np.floor(first * zoom), np.ceil((last + 1) * zoom))

    @classmethod
    def under(cls, viewer: Any, sheet: Layer, layer: Layer) -> Self | None:
        """The region whose pixels ``sheet`` covers one for one, each to within half a pixel."""
        if sheet.ndim != layer.ndim:
            return None
        shape = _level_shape(sheet, 0)
        points = np.vstack([np.zeros(sheet.ndim), np.diag(shape)])
        finest = carried(viewer, points, sheet, layer)
        for level in range(len(layer.level_shapes)):
            corner = np.rint(cls.whole(layer, level).from_finest(finest[0])[-2:])
            region = cls.between(layer, level, corner, corner + shape[-2:])
            if region.shape == shape and np.abs(region.from_finest(finest) - points).max() < 0.5:
                return region
        return None

    @property
    def box(self) -> Box:
        (top, left), (height, width) = self.corner, self.shape[-2:]
        return slice(top, top + height), slice(left, left + width)

    @property
    def _origin(self) -> Array:
        """The centre of its first pixel among the finest, whose centres are whole numbers."""
        first = np.array([0] * (len(self.shape) - 2) + list(self.corner))
        return np.asarray((first + 0.5) * self.shrinks - 0.5)

    def from_finest(self, points: Array) -> Array:
        return np.asarray((points - self._origin) / self.shrinks)

    def placement(self, layer: Layer) -> dict[str, Any]:
        """The arguments that lay a new layer exactly over this region of ``layer``."""
        settings = placement(layer)
        settings["scale"] = layer.scale * self.shrinks
        if self._origin.any():
            settings["translate"] = layer.affine.inverse(layer.data_to_world(self._origin))
        return settings

    def index_on_view(self, viewer: Any, layer: Layer) -> Index:
        """The slice that the sliders have chosen."""
        require_upright(viewer)
        position = np.rint(self.from_finest(_from_world(viewer, viewer.dims.point, layer)))[:-2]
        last = np.subtract(self.shape[:-2], 1)
        return tuple(int(place) for place in np.clip(position, 0, last))
