"""What lies on the two sides of a border: whether there is a step across it, and just where.

Under a drift of light or focus, two parts of one surface differ on average, but there is no step
between them, and each goes on changing. Two textures differ at their border as much as anywhere.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..._threads import side_by_side
from ..._types import Array, Costs, Labels, Mask
from ...images.planes import blurred
from ...images.regions import dilated
from ..potts import BARRED, expand
from ..shared.agglomeration import stages
from ..shared.subsamples import picked
from .gaussians import VARIANCE_FLOOR, covariance

# The descriptors of the two coarser wavelet levels. They reach across a border and smear its step.
_WIDE_BANDS = slice(12, 24)
# The width in cells of the strip on each side of a border. Narrower, a border that is slightly
# misplaced shows no step; wider, a drift shows one.
_STRIP = 2
# Strips of fewer cells say nothing. With less, classes that meet at a corner are joined by chance.
_SMALLEST_STRIP = 10
# The blur, in cells, that leaves a class's trend. Less keeps its texture, and more flattens it.
_TREND_BLUR = 4
# This share of each variance is added to it, or directions that hardly vary would decide.
_RIDGE = 0.2
# A border that is less abrupt than this is drift. Lower splits surfaces, and higher joins textures
# that are much alike.
_LEAST_ABRUPTNESS = 2.7
# The least variance of a trend along the classes' difference. Lower joins even textures whose
# border is misplaced, and higher keeps small classes split.
_LEAST_TREND = 0.08

# How many pixels a border may move to an edge. Less leaves halos, and more follows other edges.
_EDGE_REACH = 6
# The blur, in pixels, that gives a class's colour nearby. Less learns the border's own mistakes.
_COLOUR_BLUR = 8
# The blur of the pixels that are judged. Less follows noise, and more smears the edge.
_PIXEL_BLUR = 0.7
# Added to a colour's variance, and the most nats that a pixel counts: or specks would decide.
_COLOUR_VARIANCE_FLOOR, _MOST_COLOUR_COST = 0.003, 6
# The prior's cost for an edge between pixels. Less leaves ragged borders, and more cuts corners.
_PIXEL_SMOOTHNESS = 2
# Borders move in tiles, to bound the memory. The margin covers the blur's reach.
_TILE, _MARGIN = 256, 24
# Keeps the weight of a class that is far away above 0.
_NO_WEIGHT = 1e-6


class _Surface(NamedTuple):
    """One class: where it lies, and the statistics of its ``D`` descriptors."""

    members: Mask
    reach: Mask
    """The members, and the cells within a strip of them."""
    mean: Array
    spread: Array
    """``(D, D)``: the covariance of the cells."""
    trend: Array
    """``(D, D)``: the part of that covariance which a wide blur leaves."""


def _surface(cells: Array, members: Mask) -> _Surface:
    rows, columns = (np.flatnonzero(members.any(axis)) for axis in (1, 0))
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    inside = members[box]
    # Other classes have no weight in the blur, so that their borders are not taken for a trend.
    weights = inside[..., None].astype(np.float32)
    sums = picked(blurred(cells[box] * weights, _TREND_BLUR), inside)
    smooth = sums / picked(blurred(weights, _TREND_BLUR), inside)
    samples = picked(cells, members)
    reach = dilated(members, _STRIP)
    return _Surface(members, reach, samples.mean(0), covariance(samples), covariance(smooth))


def _abruptness(cells: Array, one: _Surface, other: _Surface) -> float:
    """The evidence of a step between two classes, over that of a trend within them.

    It is infinite if they do not meet, or show no trend.
    """
    near, far = one.members & other.reach, other.members & one.reach
    if min(np.count_nonzero(near), np.count_nonzero(far)) < _SMALLEST_STRIP:
        return np.inf
    spread, trend = (one.spread + other.spread) / 2, (one.trend + other.trend) / 2
    precision = np.linalg.inv(spread + np.diag(_RIDGE * np.diag(spread) + VARIANCE_FLOOR))
    difference = one.mean - other.mean
    axis = precision @ difference
    distance = difference @ axis
    if axis @ trend @ axis <= _LEAST_TREND * distance:
        return np.inf

    step = picked(cells, near).mean(0) - picked(cells, far).mean(0)
    share_at_border = max(step @ axis / distance, 0)
    step_size = step @ precision @ step
    trend_on_axis = axis @ trend @ axis / distance
    trend_overall = np.trace(precision @ trend) / len(axis)
    return float(share_at_border * (step_size / trend_on_axis) ** 0.25 / trend_overall**0.5)


def surfaces(cells: Array, labels: Labels, fewest: int) -> Array:
    """For each class, the surface that it belongs to. At least ``fewest`` surfaces are left.

    ``cells`` is ``(h, w, D)`` descriptors with no blur, and their ``labels`` must have no gaps.
    """
    count = int(labels.max()) + 1
    if count <= fewest:
        return np.arange(count)
    cells = np.delete(cells, _WIDE_BANDS, axis=2)
    found = side_by_side(cells.size * count, lambda k: _surface(cells, labels == k), range(count))

    def abruptness(k: int, others: Array) -> Array:
        return np.array([_abruptness(cells, found[k], found[other]) for other in others])

    def join(a: int, b: int) -> None:
        found[a] = _surface(cells, found[a].members | found[b].members)

    return next(
        owners
        for joins, (owners, cost) in enumerate(stages(count, abruptness, join))
        if cost >= _LEAST_ABRUPTNESS or count - joins == fewest
    )


def _colour_costs(colours: Array, members: Mask) -> Costs:
    """``(H, W)``: how unlike each pixel is to the members near it, and how few those are."""
    inside = members[..., None].astype(np.float32)
    weight = blurred(inside, _COLOUR_BLUR) + _NO_WEIGHT
    mean = blurred(colours * inside, _COLOUR_BLUR) / weight
    mean_square = blurred(colours**2 * inside, _COLOUR_BLUR) / weight
    variance = np.maximum(mean_square - mean**2, 0) + _COLOUR_VARIANCE_FLOOR
    misfit = ((colours - mean) ** 2 / variance + np.log(variance)).sum(2) / 2
    costs = np.minimum(misfit, _MOST_COLOUR_COST) - np.log(weight[..., 0])
    return np.where(dilated(members, _EDGE_REACH), costs, np.float32(BARRED))


def on_edges(planes: Array, labels: Labels) -> Labels:
    """Move the borders of pixels' ``labels`` to where the colour changes in ``(C, H, W)`` planes."""
    height, width = labels.shape
    planes = planes[:, :height, :width]
    moved = labels.copy()

    def move(corner: tuple[int, int]) -> None:
        top, left = corner
        y, x = max(top - _MARGIN, 0), max(left - _MARGIN, 0)
        window = np.s_[y : top + _TILE + _MARGIN, x : left + _TILE + _MARGIN]
        is_present = np.bincount(labels[window].ravel()) > 0
        present, start = np.flatnonzero(is_present), (is_present.cumsum() - 1).take(labels[window])
        if len(present) == 1:
            return
        colours = blurred(np.dstack([plane[window] for plane in planes]), _PIXEL_BLUR)
        costs = np.stack([_colour_costs(colours, labels[window] == k) for k in present], axis=-1)
        settled = present[expand(costs, _PIXEL_SMOOTHNESS, start, cycles=1)]
        tile = settled[top - y :, left - x :][:_TILE, :_TILE]
        moved[top : top + _TILE, left : left + _TILE] = tile

    corners = product(range(0, height, _TILE), range(0, width, _TILE))
    side_by_side(planes.size * (int(labels.max()) + 1), move, corners)
    return moved
