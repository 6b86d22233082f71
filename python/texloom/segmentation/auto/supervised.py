"""``auto`` with examples or scribbles."""

import numpy as np

from ..._types import Array
from ...images.limits import require_memory
from ...images.regions import marked_cells
from ..potts import expand, near_boundary
from ..sampling import picked
from ..task import Task, Verdict
from .descriptors import CELL, Describer, blurred, lighting
from .gaussians import Models, moments
from .outliers import Outliers
from .refinement import BROAD, NARROW, refit, sharpened


def _per_class(task: Task, fields: list[Array], sigma: float) -> list[Array]:
    """The blurred descriptors of each class's cells in its swatch."""
    smooth = [blurred(field, sigma) for field in fields]
    return [picked(smooth[i], marked_cells(marked, CELL)) for i, marked in task.sources()]


def _slack(task: Task, describer: Describer, known: list[Array]) -> list[Array]:
    """How each class may differ in another picture: in exposure, and in focus."""
    fields = [describer.describe(blurred(swatch.pixels, 0.7, 4)) for swatch in task.swatches]
    sharp, soft = (moments(sets)[0] for sets in (known, _per_class(task, fields, BROAD[0])))
    return [np.vstack([lighting(a), b - a]) for a, b in zip(sharp, soft, strict=True)]


def classify(task: Task) -> Verdict:
    require_memory(
        f"image of shape {task.image.shape[:2]}", task.image[..., 0].size * (60 + 5 * task.classes)
    )
    describer = Describer.fitted([swatch.pixels for swatch in task.swatches])
    cells = describer.describe(task.image)
    own = task.marks is not None
    fields = [cells] if own else [describer.describe(swatch.pixels) for swatch in task.swatches]
    task.meter(1, 5)

    broad, known = blurred(cells, BROAD[0]), _per_class(task, fields, BROAD[0])
    slack = None if own else _slack(task, describer, known)
    costs = Models.fitted(known, slack=slack).costs(broad)
    outliers = Outliers.fitted(cells, known, slack) if task.outliers else None
    spare = [known[0][:0]] * task.outliers

    def vetted(labels: Array, costs: Array, strength: float) -> Array:
        if outliers and (mistaken := outliers.mistaken(labels)).any():
            costs[mistaken, -1] = 1e3
            return expand(costs, strength, labels)
        return labels

    costs = task.pinned(outliers.proposed(costs, broad, known) if outliers else costs, CELL)
    labels = vetted(expand(costs, BROAD[1]), costs, BROAD[1])
    task.meter(2, 5)

    # One model for all the outliers is broad and would spread, so it may only adjust its edges.
    barred = ~near_boundary(labels, 3) & (labels != task.classes) if outliers else None

    def pinned(costs: Array, step: int) -> Array:
        if barred is not None and step == CELL:
            costs[barred, -1] = 1e3
        return task.pinned(costs, step)

    labels, costs = refit(broad, labels, known + spare, BROAD[1], pinned)
    del broad
    narrow, known = blurred(cells, NARROW[0]), _per_class(task, fields, NARROW[0])
    for done in (3, 4):
        task.meter(done, 5)
        labels, costs = refit(narrow, labels, known + spare, NARROW[1], pinned)
    labels = vetted(labels, costs, NARROW[1])
    return Verdict(sharpened(describer, task.image, labels, costs, task.pinned), costs, CELL)
