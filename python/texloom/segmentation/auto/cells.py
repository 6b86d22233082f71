"""The model of 4x4 cells: label by a Gaussian for each class, then refit to the picture."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ..._threads import side_by_side
from ..._types import Array, Costs, Labels
from ...images.limits import require_memory
from ...images.planes import blurred
from ...images.regions import marked_cells
from ..potts import BARRED, expand, near_boundary
from ..shared.subsamples import picked, thinned
from ..task import Prediction, Swatch, Task
from .descriptors import CELL, Describer, lighting
from .gaussians import Models, moments
from .outliers import Outliers
from .refinement import BROAD, NARROW, Constraint, refit, sharpened

# The blur, in pixels, of a picture a little out of focus. More confuses fine and smooth textures.
_DEFOCUS = 0.7
# How many cells the outlier class may grow by in a refit.
_OUTLIER_GROWTH = 3
_NARROW_ROUNDS = 2
# A class marked in fewer cells is scarce. Its mean is uncertain, so it needs more than all of the
# spread that it borrows; much more would give it whatever is odd.
_SCARCE_CELLS, _BORROWED = 24, 1.4
# What those of the trees weigh. Less loses a class in another picture, and more loses a scarce class.
_PIXEL_WEIGHT = 1.0
_STEPS = 3 + _NARROW_ROUNDS
_BYTES_PER_PIXEL, _BYTES_PER_PIXEL_AND_CLASS = 60, 5


class CellModel(NamedTuple):
    """For each class, ``(n, D)`` descriptors of its marked cells."""

    broad: list[Array]
    narrow: list[Array]
    variations: list[Array]
    """How they may differ in another picture."""

    @classmethod
    def fitted(cls, describer: Describer, swatches: Sequence[Swatch], classes: int) -> Self:
        size = sum(swatch.pixels.size for swatch in swatches)
        found = side_by_side(size, lambda swatch: _samples(describer, swatch), swatches)
        broad, narrow, soft = (
            [thinned(np.concatenate([own[k] for own in kind if k in own])) for k in range(classes)]
            for kind in zip(*found, strict=True)
        )
        return cls(broad, narrow, _variations(broad, soft))


def classify_cells(
    task: Task, describer: Describer, training: CellModel, of_pixels: Costs | None = None
) -> Prediction:
    """The costs ``of_pixels``, on the grid of the cells, count towards the first labels."""
    bytes_per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_PIXEL_AND_CLASS * task.classes
    require_memory(
        f"image of shape {task.image.shape[:2]}", task.image[..., 0].size * bytes_per_pixel
    )
    cells, variations = describer.describe(task.image), training.variations
    task.meter(1, _STEPS)

    broad = blurred(cells, BROAD.blur)
    outliers = Outliers.fitted(cells, training.broad, variations) if task.outliers else None
    # With strokes the exposure has been fitted, and allowing for another would only blur the classes.
    allowed = None if task.scribbled else variations
    costs = Models.fitted(_with_borrowed_spread(training.broad), variations=allowed).costs(broad)
    if of_pixels is not None:
        costs += _PIXEL_WEIGHT * of_pixels
    if outliers:
        costs = outliers.with_outlier_class(costs, broad, training.broad)
    costs = task.pinned(costs, CELL)
    labels = expand(costs, BROAD.smoothness)
    if outliers:
        labels = outliers.without_false_alarms(labels, costs, BROAD.smoothness)
    task.meter(2, _STEPS)

    constrain = _confining_outliers(task, labels) if outliers else task.pinned
    # The outlier class has no training samples.
    untrained = [training.broad[0][:0]] if outliers else []
    labels, costs = refit(broad, labels, training.broad + untrained, BROAD.smoothness, constrain)
    del broad

    narrow = blurred(cells, NARROW.blur)
    del cells
    for done in range(_STEPS - _NARROW_ROUNDS, _STEPS):
        task.meter(done, _STEPS)
        labels, costs = refit(
            narrow, labels, training.narrow + untrained, NARROW.smoothness, constrain
        )
    del narrow
    if outliers:
        labels = outliers.without_false_alarms(labels, costs, NARROW.smoothness)
    return Prediction(sharpened(describer, task.image, labels, costs, task.pinned), costs, CELL)


def _samples(describer: Describer, swatch: Swatch) -> list[dict[int, Array]]:
    """``(n, D)`` descriptors of each marked class: broad, narrow, and broad but out of focus."""
    present = np.unique(swatch.marks[swatch.marks > 0]).tolist()
    masks = {mark - 1: marked_cells(swatch.marks == mark, CELL) for mark in present}
    sharp = describer.describe(swatch.pixels)
    soft = describer.describe(blurred(swatch.pixels, _DEFOCUS, reach=4))
    fields = map(blurred, (sharp, sharp, soft), (BROAD.blur, NARROW.blur, BROAD.blur))
    return [{k: picked(cells, mask) for k, mask in masks.items()} for cells in fields]


def _with_borrowed_spread(training: list[Array]) -> list[Array]:
    """A scarce class shows its mean but not how it varies, so it varies as the best known does."""
    best = max(training, key=len)
    deviations = _BORROWED * (best - best.mean(0))
    is_scarce = [len(samples) < min(_SCARCE_CELLS, len(best) / 8) for samples in training]
    return [
        s.mean(0) + deviations if scarce else s
        for s, scarce in zip(training, is_scarce, strict=True)
    ]


def _variations(training: list[Array], defocused: list[Array]) -> list[Array]:
    """For each class, ``(n, D)`` changes that another exposure or focus makes to its mean."""
    sharp_means, _ = moments(training)
    soft_means, _ = moments(defocused)
    return [
        np.vstack([lighting(sharp), soft - sharp])
        for sharp, soft in zip(sharp_means, soft_means, strict=True)
    ]


def _confining_outliers(task: Task, labels: Labels) -> Constraint:
    """One model for all the outliers is broad and would spread, so it may only adjust its edges."""
    inliers = ~near_boundary(labels, _OUTLIER_GROWTH) & (labels != task.classes)

    def constrain(costs: Costs, step: int) -> Costs:
        costs[inliers, -1] = BARRED
        return task.pinned(costs, step)

    return constrain
