"""Improving a rough labelling by what the picture itself shows of each class."""

from collections.abc import Callable

import numpy as np

from .._types import Array
from .descriptors import CELL, Describer, blurred
from .models import CAP, Models, thinned
from .smoothing import enlarged, expand

# The blur of the descriptors, in cells, and the prior's strength: first sure, then sharp.
BROAD, NARROW = (1.5, 10.0), (0.7, 8.0)

Pin = Callable[[Array, int], Array]


def unpinned(costs: Array, _step: int) -> Array:
    return costs


def refit(
    cells: Array, labels: Array, known: list[Array], strength: float, pin: Pin = unpinned
) -> tuple[Array, Array]:
    """Fit each class to its cells and its ``known`` samples, and label again. Also the costs."""
    samples = [
        np.concatenate([thinned(extra), thinned(cells[labels == k])])
        for k, extra in enumerate(known)
    ]
    present = [k for k, rows in enumerate(samples) if len(rows)]
    costs = np.full((*labels.shape, len(known)), 1e3, np.float32)
    costs[..., present] = Models.fitted([samples[k] for k in present]).costs(cells)
    return expand(pin(costs, CELL), strength, labels), costs


def sharpened(
    describer: Describer, image: Array, labels: Array, costs: Array, pin: Pin = unpinned
) -> Array:
    """Labels of cells as labels of pixels. Boundaries settle on 2x2 pixels, by 5x5 windows."""
    from scipy import ndimage

    shape, present = (
        [-(-n // 2) for n in image.shape[:2]],
        np.flatnonzero(np.bincount(labels.ravel())),
    )
    if len(present) == 1:
        return enlarged(labels, CELL, image.shape)
    coarse = np.searchsorted(present, labels).astype(np.uint8)
    near = np.stack([ndimage.maximum_filter(coarse == k, 7) for k in range(len(present))], axis=-1)
    fine, samples = enlarged(coarse, 2, tuple(shape)), []
    for k in range(len(present)):
        y, x = np.divmod(thinned(np.flatnonzero(fine == k)), shape[1])
        samples.append(describer.windows(image, 2 * y, 2 * x))
    models = Models.fitted(samples, shrink=0.02, ridge=0.001)
    totals = enlarged(
        np.where(
            near,
            np.minimum(blurred(np.minimum(costs[..., present], CAP), 0.5), CAP) / 2,
            np.float32(1e3),
        ),
        2,
        tuple(shape),
    )
    sites = np.flatnonzero(enlarged(near.sum(-1) > 1, 2, tuple(shape)))
    for part in np.array_split(sites, len(sites) // 2**16 + 1):
        y, x = np.divmod(part, shape[1])
        totals[y, x] += models.costs(describer.windows(image, 2 * y, 2 * x))
    every = np.full((*shape, costs.shape[2]), 2e3, np.float32)
    every[..., present] = totals
    return enlarged(expand(pin(every, 2), 10, present[fine]), 2, image.shape)
