"""Improving a rough labelling by what the picture itself shows of each class."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._types import Array
from ...images.regions import dilated
from ..potts import enlarged, expand, near_boundary
from ..sampling import picked, thinned
from .descriptors import CELL, Describer, blurred
from .gaussians import CAP, Models

# The blur of the descriptors, in cells, and the prior's strength: first sure, then sharp.
BROAD, NARROW = (1.5, 10.0), (0.7, 8.0)

Pin = Callable[[Array, int], Array]


def unpinned(costs: Array, _step: int) -> Array:
    return costs


def _among(costs: Array, present: Sequence[int], classes: int) -> Array:
    """The costs of the ``present`` classes, with the others barred."""
    if len(present) == classes:
        return costs
    every = np.full((*costs.shape[:2], classes), 2e3, np.float32)
    every[..., present] = costs
    return every


def refit(
    cells: Array, labels: Array, known: list[Array], strength: float, pin: Pin = unpinned
) -> tuple[Array, Array]:
    """Fit each class to its cells and its ``known`` samples, and label again. Also the costs."""
    samples = [
        np.concatenate([thinned(extra), picked(cells, labels == k)])
        for k, extra in enumerate(known)
    ]
    present = [k for k, rows in enumerate(samples) if len(rows)]
    costs = _among(Models.fitted([samples[k] for k in present]).costs(cells), present, len(known))
    return expand(pin(costs, CELL), strength, labels), costs


def sharpened(
    describer: Describer, image: Array, labels: Array, costs: Array, pin: Pin = unpinned
) -> Array:
    """Labels of cells as labels of pixels. Boundaries settle on 2x2 pixels, by 5x5 windows."""
    shape = (-(-image.shape[0] // 2), -(-image.shape[1] // 2))
    present = np.flatnonzero(np.bincount(labels.ravel())).tolist()
    if len(present) == 1:
        return enlarged(labels, CELL, image.shape)
    windows, fine = describer.windows(image), enlarged(labels, 2, shape)

    def around(sites: Array) -> Array:
        y, x = np.divmod(sites, shape[1])
        return windows(2 * y, 2 * x)

    samples = [around(thinned(np.flatnonzero(fine == k))) for k in present]
    models = Models.fitted(samples, shrink=0.02, ridge=0.001)
    near = np.stack([dilated(labels == k, 3) for k in present], axis=-1)
    broad = blurred(np.minimum(costs.take(present, -1), CAP), 0.5) / 2
    totals = np.ascontiguousarray(enlarged(np.where(near, broad, np.float32(1e3)), 2, shape))
    sites = np.flatnonzero(enlarged(near_boundary(labels, 3), 2, shape))
    for part in np.array_split(sites, len(sites) // 2**14 + 1):
        totals.reshape(-1, len(present))[part] += models.costs(around(part))
    every = pin(_among(totals, present, costs.shape[2]), 2)
    return enlarged(expand(every, 10, fine), 2, image.shape)
