"""``auto`` with examples or scribbles: label by the training cells, then refit to the picture."""

import numpy as np

from ..._types import Array, Costs, Labels
from ...images.limits import require_memory
from ...images.regions import marked_cells
from ..potts import BARRED, expand, near_boundary
from ..shared.sampling import picked
from ..task import Prediction, Task
from .descriptors import CELL, Describer, blurred, lighting
from .gaussians import Models, moments
from .outliers import Outliers
from .refinement import BROAD, NARROW, Constraint, refit, sharpened

# The blur, in pixels, of a picture a little out of focus. More confuses fine and smooth textures.
_DEFOCUS = 0.7
# How many cells the outlier class may grow by in a refit.
_OUTLIER_GROWTH = 3
_NARROW_ROUNDS = 2
_STEPS = 3 + _NARROW_ROUNDS
_BYTES_PER_PIXEL, _BYTES_PER_PIXEL_AND_CLASS = 60, 5


def classify(task: Task) -> Prediction:
    bytes_per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_PIXEL_AND_CLASS * task.classes
    require_memory(
        f"image of shape {task.image.shape[:2]}", task.image[..., 0].size * bytes_per_pixel
    )
    describer = Describer.fitted([swatch.pixels for swatch in task.swatches])
    cells = describer.describe(task.image)
    scribbled = task.marks is not None
    swatch_cells = [
        cells if s.pixels is task.image else describer.describe(s.pixels) for s in task.swatches
    ]
    task.meter(1, _STEPS)

    broad = blurred(cells, BROAD.blur)
    training = _training_samples(task, swatch_cells, BROAD.blur)
    variations = None if scribbled else _variations(task, describer, training)
    costs = Models.fitted(training, variations=variations).costs(broad)
    outliers = Outliers.fitted(cells, training, variations) if task.outliers else None
    if outliers:
        costs = outliers.with_outlier_class(costs, broad, training)
    costs = task.pinned(costs, CELL)
    labels = expand(costs, BROAD.smoothness)
    if outliers:
        labels = outliers.without_false_alarms(labels, costs, BROAD.smoothness)
    task.meter(2, _STEPS)

    constrain = _confining_outliers(task, labels) if outliers else task.pinned
    # The outlier class has no training samples.
    untrained = [training[0][:0]] if outliers else []
    labels, costs = refit(broad, labels, training + untrained, BROAD.smoothness, constrain)
    del broad

    narrow = blurred(cells, NARROW.blur)
    training = _training_samples(task, swatch_cells, NARROW.blur)
    for done in range(_STEPS - _NARROW_ROUNDS, _STEPS):
        task.meter(done, _STEPS)
        labels, costs = refit(narrow, labels, training + untrained, NARROW.smoothness, constrain)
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
