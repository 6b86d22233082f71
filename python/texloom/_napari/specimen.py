"""The slice or the volume of a labels layer that is measured, and the job that measures it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from .. import Measures, measure
from .._types import Array, Progress
from ..images.axes import Stack
from ..measures.result import Table
from ..segmentation.parts import Part, parts_with, read_part
from .classes import KEY, Classes
from .pictures import Picture
from .places import depth_axis, voxel_size

Background = bool | Literal["auto"]

# They come straight after the label and its name, since a dock shows few columns.
_LEADING = "share", "share_low", "share_high"


def _require_true_scale(layer: Any, axes: list[int]) -> None:
    turn = layer.affine.linear_matrix
    if not (np.allclose(turn @ turn.T, np.eye(len(turn))) and np.allclose(layer.shear, 0)):
        raise ValueError(
            f"'{layer.name}' is stretched by its affine or its shear; give the size of its pixels "
            "as its scale"
        )
    units = [layer.units[axis] for axis in axes]
    if not all(unit.is_compatible_with(units[-1]) for unit in units):
        raise ValueError(
            f"the axes of '{layer.name}' are in {', '.join(map(str, units))}; give each a unit of "
            "length"
        )


def said_depth(layer: Any) -> int | None:
    """The axis of depth, if Segment or the layer itself names one."""
    classes = layer.metadata.get(KEY)
    return depth_axis(layer) if classes is None or classes.depth is None else classes.depth


class Specimen(NamedTuple):
    picture: Picture
    part: Part
    axes: list[int]
    """Those of the layer that it lies along: any depth, the rows and the columns."""
    classes: Classes | None
    """None unless the labels are Segment's."""

    @classmethod
    def on_view(cls, viewer: Any, layer: Any, *, is_volume: bool) -> Self:
        """The volume or the slice. Where the layer does not say, depth comes before the rows."""
        depth = None
        if is_volume and layer.ndim > 2:
            said = said_depth(layer)
            depth = layer.ndim - 3 if said is None else said
        picture, axes = Picture.of([layer]), [layer.ndim - 2, layer.ndim - 1]
        dims = picture.axes.dims
        if depth is not None and picture.shape[depth] > 1:
            dims, axes = dims[:depth] + "Z" + dims[depth + 1 :], [depth, *axes]
        _require_true_scale(layer, axes)
        spacing = voxel_size(layer, picture.region.shrinks, axes[0])[-len(axes) :]
        unit = f"{layer.units[-1]:~}" if (1.0 * layer.units[-1]).check("[length]") else None
        picture = replace(
            picture, axes=replace(picture.axes, dims=dims, spacing=spacing, unit=unit)
        )
        (part,) = parts_with(picture, [picture.region.index_on_view(viewer, layer)])
        return cls(picture, part, axes, layer.metadata.get(KEY))

    def centroid(self, measures: Measures, row: int) -> Array:
        """That of an object, as a place in the layer's data."""
        place = np.array([*self.part[0], 0, 0], float)
        lengths = [measures.objects[f"centroid_{axis.lower()}"][row] for axis in measures.dims]
        place[self.axes] = np.divide(lengths, measures.spacing)
        return place


class Measured(NamedTuple):
    specimen: Specimen
    measures: Measures
    classes: Table
    objects: Table
    """Both tables have the names of the classes, and the unit."""
    empty: int
    """The number of slices without a label."""


def _named(table: Table, names: dict[int, str], zero: str, unit: str) -> Table:
    labels = table["label"]
    called = [names.get(label, f"class {label}" if label else zero) for label in labels.tolist()]
    first = {"label": labels, "name": np.array(called, object)}
    leading = {column: table[column] for column in _LEADING if column in table}
    return first | leading | table | {"unit": np.full(len(labels), unit, object)}


def measuring(
    specimen: Specimen,
    smallest: int,
    split: bool | list[int],
    background: Background,
    progress: Progress,
) -> Iterator[Measured]:
    """In Segment's own labels, it is known what 0 stands for."""
    progress(0, 1)
    stack, classes = read_part(specimen.picture, specimen.part), specimen.classes
    labels = np.asarray(stack.data)
    if not labels.any():
        raise ValueError(f"'{specimen.picture.name}' has no labels here; choose a labelled slice")
    background = background if classes is None else classes.outliers is not None
    if classes is not None and classes.outliers is not None:
        outliers = np.reshape([classes.outliers[index] for index in specimen.part], labels.shape)
        stack = Stack(np.ma.masked_array(labels, (labels == 0) & ~outliers), stack.axes)
    found = measure(stack, smallest=smallest, split=split, background=background)
    names, unit = classes.names if classes else {}, found.unit or "pixel"
    empty = int(np.sum(~labels.any((-2, -1))))
    zero = "background" if classes is None else "no class"
    of_classes, of_objects = (_named(t, names, zero, unit) for t in (found.classes, found.objects))
    yield Measured(specimen, found, of_classes, of_objects, empty)
