"""The model of 4x4 cells: label by a Gaussian for each class, then refit to the picture."""

from typing import NamedTuple, Self

import numpy as np

from ..._types import Array, Costs, Labels
from ...images.limits import require_memory
from ...images.planes import blurred
from ...images.regions import marked_cells
from ..potts import BARRED, expand, near_boundary
from ..shared.sampling import picked
from ..task import Prediction, Task
from .descriptors import CELL, Describer, lighting
from .gaussians import Models, moments
from .outliers import Outliers
from .refinement import BROAD, NARROW, Constraint, refit, sharpened

# The blur, in pixels, of a picture a little out of focus. More confuses fine and smooth textures.
_DEFOCUS = 0.7
# How many cells the outlier class may grow by in a refit.
_OUTLIER_GROWTH = 3
_NARROW_ROUNDS = 2
# A class marked in fewer cells is a dab. Its mean is uncertain, so it needs more than all of the
# spread that it borrows; much more would give it whatever is odd.
_DAB_CELLS, _BORROWED = 24, 1.4
_STEPS = 3 + _NARROW_ROUNDS
_BYTES_PER_PIXEL, _BYTES_PER_PIXEL_AND_CLASS = 60, 5


class _Training(NamedTuple):
    """For each class, ``(n, D)`` descriptors of its marked cells."""

    describer: Describer
    broad: list[Array]
    narrow: list[Array]
    variations: list[Array] | None
    """How they may differ in another picture; None for a scribbled one."""

    @classmethod
    def of(cls, task: Task, own_cells: list[Array]) -> Self:
        """If the task's image is a swatch, its descriptors are added to ``own_cells``."""
        describer = Describer.fitted([swatch.pixels for swatch in task.swatches])
        cells = [describer.describe(swatch.pixels) for swatch in task.swatches]
        for swatch, described in zip(task.swatches, cells, strict=True):
            if swatch.pixels is task.image:
                own_cells.append(described)
        broad, narrow = (_training_samples(task, cells, scale.blur) for scale in (BROAD, NARROW))
        variations = _variations(task, describer, broad) if task.marks is None else None
        return cls(describer, broad, narrow, variations)


def classify_cells(task: Task) -> Prediction:
    bytes_per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_PIXEL_AND_CLASS * task.classes
    require_memory(
        f"image of shape {task.image.shape[:2]}", task.image[..., 0].size * bytes_per_pixel
    )
    is_own = task.marks is not None
    # Training may describe the image. That is used once here, and is too large for the memo.
    own_cells: list[Array] = []
    training = task.memo.once(
        ("cells", is_own, task.outliers, task.detail), lambda: _Training.of(task, own_cells)
    )
    describer, variations = training.describer, training.variations
    cells = own_cells.pop() if own_cells else describer.describe(task.image)
    task.meter(1, _STEPS)

    broad = blurred(cells, BROAD.blur)
    costs = Models.fitted(_with_borrowed_spread(training.broad), variations=variations).costs(broad)
    outliers = Outliers.fitted(cells, training.broad, variations) if task.outliers else None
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
    for done in range(_STEPS - _NARROW_ROUNDS, _STEPS):
        task.meter(done, _STEPS)
        labels, costs = refit(
            narrow, labels, training.narrow + untrained, NARROW.smoothness, constrain
        )
    if outliers:
        labels = outliers.without_false_alarms(labels, costs, NARROW.smoothness)
    return Prediction(sharpened(describer, task.image, labels, costs, task.pinned), costs, CELL)


def _training_samples(task: Task, swatch_cells: list[Array], blur: float) -> list[Array]:
    """For each class, ``(n, D)`` blurred descriptors, from each swatch's ``(h, w, D)``."""
    smooth = [blurred(cells, blur) for cells in swatch_cells]
    return [
        np.concatenate([picked(smooth[n], marked_cells(mask, CELL)) for n, mask in sources])
        for sources in task.sources()
    ]


def _with_borrowed_spread(training: list[Array]) -> list[Array]:
    """A dab shows where its class lies but not how it varies, so it varies as the best known does."""
    best = max(training, key=len)
    deviations = _BORROWED * (best - best.mean(0))
    is_dab = [len(samples) < min(_DAB_CELLS, len(best) / 8) for samples in training]
    return [s.mean(0) + deviations if dab else s for s, dab in zip(training, is_dab, strict=True)]


def _variations(task: Task, describer: Describer, training: list[Array]) -> list[Array]:
    """For each class, ``(n, D)`` changes that another exposure or focus makes to its mean."""
    soft_cells = [describer.describe(blurred(s.pixels, _DEFOCUS, reach=4)) for s in task.swatches]
    sharp_means, _ = moments(training)
    soft_means, _ = moments(_training_samples(task, soft_cells, BROAD.blur))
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
