"""``auto`` with examples or strokes: fit a model, take its costs, and smooth them.

Examples show whole textures, which the model of cells tells apart best. Strokes are learnt by the
model of pixels. The cells add a cost to that, as far as the strokes were drawn on large regions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._progress import Meter
from ..._types import Array, Box, Image, Labels, Planes
from ...images.limits import require_memory
from ...images.planes import cheapest
from ...images.regions import dilated
from ..potts import enlarged, near_boundary
from ..task import Prediction, Swatch, Task
from .cells import CellModel, classify_cells
from .descriptors import CELL, Describer
from .exposure import ExposureModel, Sites
from .pixels.depth import with_depth
from .pixels.model import PixelModel, costs_of
from .pixels.smoothing import weights_for, without_small_regions
from .pixels.training import Labelled, trained

# A cost that weighs less than this changes next to no label, and is not worked out.
_LEAST_WEIGHT = 0.05
# Within so many pixels of a boundary the cells are not precise. Regions with the first of these shares
# of their area farther inside are small, and those with the second are large.
_BOUNDARY, _INSIDE = 8, (0.4, 0.7)
# How far from a stroke, in pixels, what the trees give to its class is a sample for the cells. Fewer
# show too little of the class, and more take in textures that were not marked.
_BESIDE_STROKES = 16
# The costs of a picture unlike all that was learnt count for this much, which keeps its confidence low.
_UNFAMILIAR = 0.1
_BYTES_PER_PIXEL, _BYTES_PER_PIXEL_AND_CLASS = 20, 8


class Model(NamedTuple):
    """All that was learnt. It is made of arrays and numbers alone."""

    describer: Describer
    cells: CellModel
    pixels: PixelModel | None = None
    """None for examples, unless they were fitted for a ``detail``."""
    voxels: PixelModel | None = None
    """For volumes, if all the strokes were drawn on volumes."""
    exposure: ExposureModel | None = None
    """None for examples, whose cells allow for another exposure."""
    accuracy: Array | None = None
    """That of each class on held-out strokes: of the voxels, if there are any. None for examples."""


def fit(
    swatches: Sequence[Swatch], classes: int, *, scribbled: bool, detailed: bool = False
) -> Model:
    """From swatches on the common scale. Examples must be ``detailed`` to serve for a ``detail``."""
    flat = [Swatch(s.pixels[z], s.marks[z]) if z is not None else s for s, z in _slices(swatches)]
    describer = Describer.fitted([swatch.pixels for swatch in flat])
    if not scribbled:
        pixels = trained(describer, flat, classes).model if detailed else None
        return Model(describer, CellModel.fitted(describer, flat, classes), pixels)
    pixels, labelled, scarce, accuracy = trained(describer, flat, classes)
    shown = [_beside_strokes(window, scarce) for window in labelled]
    cells = CellModel.fitted(describer, shown, classes)
    if scarce.any() and pixels.large_regions >= _LEAST_WEIGHT:
        belief = pixels.large_regions * _largeness(Model(describer, cells), shown, scarce)
        pixels = pixels._replace(large_regions=belief)
    exposure = ExposureModel.fitted(map(_known_pixels, labelled), classes)
    model = Model(describer, cells, pixels, exposure=exposure, accuracy=accuracy)
    deep = [
        Swatch(with_depth(describer, swatch.pixels, z, swatch.thickness), swatch.marks[z])
        for swatch, z in _slices(swatches)
        if z is not None
    ]
    if len(deep) < len(flat):
        return model
    in_depth = trained(describer, deep, classes, deep=True)
    return model._replace(voxels=in_depth.model, accuracy=in_depth.accuracy)


def _slices(swatches: Sequence[Swatch]) -> Iterator[tuple[Swatch, int | None]]:
    """Each picture with None, and each volume with the number of each slice that has marks."""
    for swatch in swatches:
        if swatch.marks.ndim == 2:
            yield swatch, None
        else:
            yield from ((swatch, int(z)) for z in np.flatnonzero(swatch.marks.any((1, 2))))


def _largeness(model: Model, swatches: Sequence[Swatch], scarce: Array) -> float:
    """From 0 to 1: how large the regions are that the cells find for the least of the ``scarce``."""
    areas, insides = np.zeros((2, len(scarce)))
    for swatch in swatches:
        task = Task(
            swatch.pixels, [], len(scarce), None, outliers=False, meter=Meter(None), scribbled=True
        )
        labels = classify_cells(task, model.describer, model.cells).labels
        areas += np.bincount(labels.ravel(), minlength=len(scarce))
        insides += np.bincount(labels[~near_boundary(labels, _BOUNDARY)], minlength=len(scarce))
    return float(np.interp((insides / np.maximum(areas, 1))[scarce].min(), _INSIDE, (0, 1)))


def _known_pixels(window: Labelled) -> tuple[Image, Sites, Labels]:
    """Its picture, with the pixels that the trees labelled, or else those of its strokes."""
    (pixels, box, marks), labels = window
    if labels is None:
        return pixels[box], (marks.y, marks.x), marks.classes
    return pixels[box], np.s_[::2, ::2], labels


def _beside_strokes(window: Labelled, scarce: Array) -> Swatch:
    """The window with its strokes, and with what the trees give to their class beside them.

    The trees know too little of a scarce class to add to it.
    """
    (pixels, box, marks), labels = window
    shown = np.zeros([-(-n // CELL) for n in pixels[box].shape[:2]], np.uint8)
    if labels is not None:
        cells = labels[:: CELL // 2, :: CELL // 2]
        for k in np.unique(marks.classes[~scarce[marks.classes]]):
            own, stroke = marks.classes == k, np.zeros(cells.shape, bool)
            stroke[marks.y[own] // CELL, marks.x[own] // CELL] = True
            shown[dilated(stroke, _BESIDE_STROKES // CELL) & (cells == k)] = k + 1
    whole = np.array(enlarged(shown, CELL, pixels[box].shape))
    whole[marks.y, marks.x] = marks.classes + 1
    return Swatch(pixels[box], whole)


def classify(task: Task, model: Model) -> Prediction:
    """``task.image`` may be a volume if ``model`` has voxels."""
    if not task.scribbled and task.detail is None:
        return classify_cells(task, model.describer, model.cells)
    bytes_per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_PIXEL_AND_CLASS * task.classes
    shape = task.image.shape[:-1]
    require_memory(f"image of shape {shape}", task.image[..., 0].size * bytes_per_pixel)
    # Strokes do not reach the costs, so a picture is labelled alike with and without them.
    task = replace(task, marks=None)
    for_pixels, for_outliers = task.meter.split(2, task.outliers)
    labels, costs = _labels_and_costs(replace(task, meter=for_pixels), model)
    if task.detail is not None:
        labels = without_small_regions(labels, task.detail)
    if task.outliers:
        foreign = _foreign(replace(task, meter=for_outliers), model)
        labels[foreign] = task.classes
        if costs.size:
            sure, never = costs_of(np.array([1, 0]), 1)
            costs[:, foreign] = never
            costs = np.concatenate([costs, [np.where(foreign, sure, never)]])
    if not task.familiar:
        costs *= np.float32(_UNFAMILIAR)
    return Prediction(labels, np.moveaxis(costs, 0, -1))


def _labels_and_costs(task: Task, model: Model) -> tuple[Labels, Planes]:
    trees = model.voxels if task.image.ndim == 4 else model.pixels
    assert trees is not None
    if task.detail is not None:
        trees = PixelModel(trees.trees, weights_for(task.detail), large_regions=0)
    if task.image.ndim == 4:
        costs = trees.volume_costs(
            model.describer, task.image, task.thickness, task.classes, task.meter
        )
        return cheapest(costs), costs
    weight = trees.large_regions if trees.large_regions >= _LEAST_WEIGHT else 0
    for_pixels, for_cells = task.meter.split(2, bool(weight))
    votes = trees.votes(model.describer, task.image, task.classes, for_pixels)
    if weight:
        # The votes are smoothed twice, so that the pixels' costs and the descriptors are not both held.
        coarse = np.moveaxis(trees.costs(model.describer, task.image, votes, CELL), 0, -1)
        of_cells = replace(task, outliers=False, meter=for_cells)
        regions = classify_cells(of_cells, model.describer, model.cells, coarse).labels
    labels = np.empty(votes.shape[:2], np.uint8)
    costs = np.empty((task.classes, *(labels.shape if task.needs_costs else (0, 0))), np.float32)
    sure, never = np.float32(weight) * costs_of(np.array([1, 0]), 1)

    def label(tile: Box, own: Planes) -> None:
        if weight:
            for k, plane in enumerate(own):
                plane *= np.float32(1 - weight)
                plane += np.where(regions[tile] == k, sure, never)
        labels[tile] = cheapest(own)
        if task.needs_costs:
            costs[:, *tile] = own

    trees.smooth(model.describer, task.image, votes, label)
    return labels, costs


def _foreign(task: Task, model: Model) -> Array:
    """Where the picture, or each slice of the volume, resembles no class."""
    slices = task.image.reshape(-1, *task.image.shape[-3:])
    meters = task.meter.split(*[1] * len(slices))
    found = (
        classify_cells(replace(task, image=image, meter=meter), model.describer, model.cells)
        for image, meter in zip(slices, meters, strict=True)
    )
    return np.reshape([each.labels == task.classes for each in found], task.image.shape[:-1])
