"""``auto`` with examples or scribbles: the model of pixels, that of cells, or both.

The model of cells is the better for large, uniform regions, and erases small ones. Strokes show
which they were drawn on: only in large regions do they stay right under the widest smoothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._progress import Meter
from ..._types import Array, Labels, Planes
from ...images.bands import in_bands
from ...images.limits import require_memory
from ..potts import near_boundary
from ..task import Prediction, Swatch, Task
from .cells import classify_cells
from .descriptors import Describer
from .pixels.model import PixelModel, Reader
from .pixels.smoothing import without_small_regions

# Other exposures that the trees learn for other pictures, each a gain and an offset. Wider ones
# would confuse classes that differ only in brightness.
_EXPOSURES = ((0.7, -0.4), (1.4, 0.4), (1, -0.6), (1, 0.6))
# The least and the most blur that the strokes may choose, in pixels. The filter stops at edges, so
# even thin regions gain from the least.
_BLURS = (4, 12)
# A region of some width survives a blur of this share of it.
_BLUR_TO_DETAIL = 0.3
# Accuracies on strokes that differ by less than this are taken as equal.
_CHANCE = 0.015
# The accuracy that strokes must keep under a blur of 32 pixels for the cells to decide alone, and
# under one of 16 for them to have a part.
_ALL_LARGE, _MOSTLY_LARGE = 0.985, 0.92
# That part. At a half it could not be outvoted.
_CELL_SAY = 0.25
# The say of the cells on outliers: more than all the shares together.
_OUTLIER_SAY = 2
# Cells have no say unless they keep this much of what the pixels give to a class, on average. Below
# it they have erased small regions.
_LEAST_AGREEMENT = 0.7
# Only pixels with this share of the votes count in that, since doubtful ones are often wrong.
_SURE = 0.6
# Within this many pixels of a boundary, the cells are not precise.
_BOUNDARY = 8
# Shares go no lower, so that their logarithms are finite.
_LEAST_SHARE = 1e-4
_BYTES_PER_PIXEL, _BYTES_PER_PIXEL_AND_CLASS = 30, 8


class _Labelled(NamedTuple):
    """What the scribbled pictures teach once they are labelled all over."""

    swatches: list[Swatch]
    cell_say: float


def classify(task: Task) -> Prediction:
    if not task.scribbled and task.detail is None:
        return classify_cells(task)
    bytes_per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_PIXEL_AND_CLASS * task.classes
    require_memory(
        f"image of shape {task.image.shape[:2]}", task.image[..., 0].size * bytes_per_pixel
    )
    return _scribbled_picture(task)[0] if task.marks is not None else _other_picture(task)


def _scribbled_picture(task: Task) -> tuple[Prediction, float]:
    """Also the say that the cells were given."""
    reader, (for_pixels, for_cells) = _reader(task), task.meter.split(2, 1)
    model = task.memo.once("strokes", lambda: PixelModel.trained(reader, task.swatches, ()))
    shares = model.shares(reader, _blur(task, model), for_pixels)
    say = _cell_say(task, model)
    cells = classify_cells(replace(task, meter=for_cells)) if say or task.outliers else None
    if cells and _agreement(shares, cells.labels) < _LEAST_AGREEMENT:
        say = 0
    small = _in_small_regions(cells.labels, model.dabs) if cells and say else []
    if not (cells and small):
        return _combined(task, shares, cells, say), say
    # A dab could not be tested. Where it turns out to mark small regions, the pixels decide on it.
    by_cells, by_pixels = _combined(task, shares, cells, say), _combined(task, shares, cells, 0)
    concerned = np.isin(by_cells.labels, small) | np.isin(by_pixels.labels, small)
    return by_pixels._replace(labels=np.where(concerned, by_pixels.labels, by_cells.labels)), 0


def _other_picture(task: Task) -> Prediction:
    reader, (for_pixels, for_cells) = _reader(task), task.meter.split(2, 1)
    model = task.memo.once(
        "exposures", lambda: PixelModel.trained(reader, task.swatches, _EXPOSURES)
    )
    cells, say = None, 0.0
    if task.outliers or _cell_say(task, model):
        swatches, say = task.memo.once(
            ("labelled", task.outliers, task.detail), lambda: _labelled(task)
        )
        cells = classify_cells(replace(task, swatches=swatches, meter=for_cells))
        if say == 1:
            return cells
    shares = model.shares(reader, _blur(task, model), for_pixels)
    return _combined(task, shares, cells, say)


def _labelled(task: Task) -> _Labelled:
    """Strokes show too little of a class for the model of cells to know it in another picture."""
    if not task.scribbled:
        return _Labelled(task.swatches, 0)
    swatches, says = [], []
    for pixels, marks in task.swatches:
        found, say = _scribbled_picture(replace(task, image=pixels, marks=marks, meter=Meter(None)))
        whole = np.where(found.labels < task.classes, found.labels + 1, 0)
        swatches.append(Swatch(pixels, np.where(marks, marks, whole).astype(np.uint8)))
        says.append(say)
    return _Labelled(swatches, min(says))


def _reader(task: Task) -> Reader:
    pictures = [swatch.pixels for swatch in task.swatches]
    describer = task.memo.once("describer", lambda: Describer.fitted(pictures))
    return Reader(describer, task.classes, task.image)


def _blur(task: Task, model: PixelModel) -> float:
    if task.detail is not None:
        return max(_BLUR_TO_DETAIL * task.detail, 0.5)
    widest = np.flatnonzero(model.accuracies >= model.accuracies.max() - _CHANCE)[-1]
    # The strokes were tested under a plain blur; one that stops at edges can go twice as far.
    return float(np.clip(2 ** (widest + 1), *_BLURS))


def _cell_say(task: Task, model: PixelModel) -> float:
    if task.detail is not None:
        return 0
    *_, wide, widest = model.accuracies
    return 1 if widest >= _ALL_LARGE else _CELL_SAY if wide >= _MOSTLY_LARGE else 0


def _agreement(shares: Planes, labels: Labels) -> float:
    """The mean part of the area that the votes surely give to a class, which ``labels`` give it too."""
    voted, given = shares[:, ::4, ::4].argmax(0), labels[::4, ::4]
    inliers = (given < len(shares)) & (shares[:, ::4, ::4].max(0) > _SURE)
    classes = np.unique(voted[inliers])
    kept = [(given == k)[inliers & (voted == k)].mean() for k in classes]
    return float(np.mean(kept)) if kept else 1


def _in_small_regions(labels: Labels, classes: Array) -> list[int]:
    """Those of the ``classes`` whose area lies mostly near a boundary."""
    if not len(classes):
        return []
    near = near_boundary(labels, _BOUNDARY)
    return [
        k
        for k in classes
        if 2 * np.count_nonzero(near[labels == k]) >= np.count_nonzero(labels == k)
    ]


def _combined(task: Task, shares: Planes, cells: Prediction | None, say: float) -> Prediction:
    """``shares`` with the ``say`` of the cells' labels, whose outliers stand in any case."""
    if cells and say == 1:
        return cells
    count, shape = task.classes + task.outliers, task.image.shape[:2]
    costs, labels = np.empty((*shape, count), np.float32), np.empty(shape, np.uint8)

    def combine(rows: slice) -> None:
        mixed = np.zeros((count, *labels[rows].shape), np.float32)
        mixed[: task.classes] = shares[:, rows] * np.float32(1 - say)
        if cells:
            for k, plane in enumerate(mixed):
                weight = say if k < task.classes else _OUTLIER_SAY
                plane += np.float32(weight) * (cells.labels[rows] == k)
        labels[rows] = mixed.argmax(0)
        for k, plane in enumerate(mixed):
            costs[rows, :, k] = -np.log(np.maximum(plane, _LEAST_SHARE))

    in_bands(costs.shape, combine)
    if task.detail is not None:
        labels = without_small_regions(labels, task.detail)
    return Prediction(labels, costs)
