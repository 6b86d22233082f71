"""Improving a rough labelling by what the picture itself shows of each class."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._threads import side_by_side
from ..._types import Array, Costs, Image, Labels
from ...images.planes import blurred
from ...images.regions import dilated
from ..potts import BARRED, enlarged, expand, near_boundary
from ..shared.subsamples import picked, thinned
from .descriptors import CELL, Describer
from .gaussians import MAX_COST, Models


class Smoothing(NamedTuple):
    """How much a round of labelling smooths."""

    blur: float
    """The deviation of the descriptors' blur, in cells."""
    smoothness: float
    """The prior's cost for one straight edge, in nats."""


# Broad rounds are sure of a region's class but round its corners; narrow ones are the reverse.
BROAD = Smoothing(blur=1.5, smoothness=10.0)
NARROW = Smoothing(blur=0.7, smoothness=8.0)

# A class with no samples has no model, so it loses even to one that is barred.
_ABSENT = 2 * BARRED
# Boundaries settle on sites of this many pixels a side. Single pixels take four times as long.
_SITE = 2
# How many cells a boundary may move as it settles. Farther, small windows decide too much.
_REACH = 3
# The prior's cost for an edge between sites. Less leaves ragged boundaries, and more cuts corners.
_SITE_SMOOTHNESS = 10
# The blur, in cells, and the weight of the cells' costs beside those of the windows.
_CELL_COST_BLUR, _CELL_COST_WEIGHT = 0.5, 0.5
# Neighbouring pixels are so alike that texture lies in the small variances, which more would hide.
_WINDOW_SHRINK, _WINDOW_RIDGE = 0.02, 0.001
# Windows are read this many at a time, to bound the memory.
_BATCH = 2**14

Constraint = Callable[[Costs, int], Costs]
"""Forces or bars classes, in place, in costs on a grid of so many pixels."""


def unconstrained(costs: Costs, _step: int) -> Costs:
    return costs


def _with_absent(costs: Costs, present: Sequence[int], classes: int) -> Costs:
    """The costs of all ``classes``, from those of the ``present`` ones."""
    if len(present) == classes:
        return costs
    every = np.full((*costs.shape[:2], classes), _ABSENT, np.float32)
    every[..., present] = costs
    return every


def refit(
    cells: Array,
    labels: Labels,
    training: list[Array],
    smoothness: float,
    constrain: Constraint = unconstrained,
) -> tuple[Labels, Costs]:
    """Fit each class to the cells that it has now, and label again.

    ``cells`` is ``(h, w, D)``. ``training`` has ``(n, D)`` more samples of each class; n may be 0.
    """
    samples = [
        np.concatenate([thinned(given), picked(cells, labels == k)])
        for k, given in enumerate(training)
    ]
    present = [k for k, rows in enumerate(samples) if len(rows)]
    models = Models.fitted([samples[k] for k in present])
    costs = _with_absent(models.costs(cells), present, len(training))
    return expand(constrain(costs, CELL), smoothness, labels), costs


def sharpened(
    describer: Describer,
    image: Image,
    labels: Labels,
    costs: Costs,
    constrain: Constraint = unconstrained,
) -> Labels:
    """Labels of pixels, from the labels and costs of cells.

    Near boundaries, finer sites are labelled by a model of each class's small windows of pixels.
    """
    present = np.flatnonzero(np.bincount(labels.ravel())).tolist()
    if len(present) == 1:
        return enlarged(labels, CELL, image.shape)
    shape = (-(-image.shape[0] // _SITE), -(-image.shape[1] // _SITE))
    read_windows = describer.windows(image)

    def on_sites(per_cell: Array) -> Array:
        return enlarged(per_cell, CELL // _SITE, shape)

    def windows_at(flat_sites: Array) -> Array:
        y, x = np.divmod(flat_sites, shape[1])
        return read_windows(_SITE * y, _SITE * x)

    site_labels = on_sites(labels)
    samples = [windows_at(thinned(np.flatnonzero(site_labels == k))) for k in present]
    models = Models.fitted(samples, shrink=_WINDOW_SHRINK, ridge=_WINDOW_RIDGE)

    within_reach = np.stack([dilated(labels == k, _REACH) for k in present], axis=-1)
    capped = np.minimum(costs.take(present, -1), MAX_COST)
    cell_costs = blurred(capped, _CELL_COST_BLUR) * _CELL_COST_WEIGHT
    cell_costs = np.where(within_reach, cell_costs, np.float32(BARRED))
    site_costs = np.ascontiguousarray(on_sites(cell_costs))

    unsure = np.flatnonzero(on_sites(near_boundary(labels, _REACH)))

    def add_windows(batch: Array) -> None:
        site_costs.reshape(-1, len(present))[batch] += models.costs(windows_at(batch))

    batches = np.array_split(unsure, len(unsure) // _BATCH + 1)
    side_by_side(len(unsure) * samples[0].shape[1], add_windows, batches)
    site_costs = constrain(_with_absent(site_costs, present, costs.shape[2]), _SITE)
    return enlarged(expand(site_costs, _SITE_SMOOTHNESS, site_labels), _SITE, image.shape)
