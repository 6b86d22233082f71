"""From the cost of each label at each site to a smooth labelling. Labels here start at 0."""

import numpy as np

from .. import _core
from .._types import Array, Costs, Labels, Mask
from ..images.bands import bands, in_bands
from ..images.checks import clean
from ..images.regions import corners

# The cost of a class that a site may not take: more than any prior can make up for.
BARRED = 1e3

# Expansion works in integers: this many to one straight edge of the prior.
_UNIT = 1024
# Whole costs stop here, so that their sums fit 32 bits.
_MOST_UNITS = 2**24
# The side of the tiles that are cut in parallel. Smaller ones are quicker but make smaller moves.
_TILE = 128
# ICM converges long before this; it only bounds the time.
_MOST_SWEEPS = 200
# Confidence is a mean over about this many pixels a side. Fewer speckle, and more blur boundaries.
_CONFIDENCE_WINDOW = 9
# Odds go no lower than this logarithm, so that they do not underflow.
_LEAST_LOG_ODDS = -30
# A label that smoothing chose against the costs gets this many times the likeliest other's odds.
_LEAD = 1.01
# Keeps the cost of a label with no votes finite.
_NO_VOTES = 1e-6


def potts_weights(side: int) -> Array:
    """One over each neighbour's distance, in a square of ``side``."""
    distances = np.hypot(*(np.indices((side, side)) - side // 2))
    return np.asarray((distances > 0) / np.maximum(distances, 1), np.float32)


def _start(costs: Costs, labels: Labels | None) -> Labels:
    """A copy of ``labels`` for a kernel to work on, or else the cheapest ones."""
    return np.array(costs.argmin(-1) if labels is None else labels, np.uint8, order="C")


def icm(costs: Costs, weights: Array, labels: Labels | None = None) -> Labels:
    """Iterated conditional modes to convergence, from ``labels`` or the cheapest ones."""
    labels = _start(costs, labels)
    _core.icm(
        costs=clean(costs, np.float32),
        weights=clean(weights, np.float32),
        sweeps=_MOST_SWEEPS,
        labels=labels,
    )
    return labels


def expand(costs: Costs, strength: float, labels: Labels | None = None, cycles: int = 2) -> Labels:
    """Alpha-expansion with eight neighbours; ``strength`` is the cost of one straight edge."""
    labels = _start(costs, labels)
    lowest, gain = costs.min(), np.float32(_UNIT / strength)
    whole = np.empty(costs.shape, np.int32)

    def to_units(rows: slice) -> None:
        np.minimum((costs[rows] - lowest) * gain, _MOST_UNITS, out=whole[rows], casting="unsafe")

    in_bands(costs.shape, to_units)
    diagonal = round(_UNIT * 0.5**0.5)
    weights = [_UNIT, _UNIT, diagonal, diagonal]
    _core.expand(costs=whole, weights=weights, tile=_TILE, cycles=cycles, labels=labels)
    return labels


def enlarged(grid: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """Each site repeated ``factor`` times down and across, cropped to ``shape``."""
    return grid.repeat(factor, 1).repeat(factor, 0)[: shape[0], : shape[1]]


def near_boundary(labels: Labels, radius: int) -> Mask:
    """True where the square of ``radius`` holds another label."""
    near = np.zeros(labels.shape, bool)
    if radius == 0:
        return near
    side = 2 * radius + 1
    # A square holds one label if all its vertical pairs agree, and all its horizontal pairs.
    for agrees, pairs_in_square in (
        (labels[1:] == labels[:-1], (side - 1, side)),
        (labels[:, 1:] == labels[:, :-1], (side, side - 1)),
    ):
        padded = np.ones([n + 2 * radius for n in agrees.shape], bool)
        padded[radius:-radius, radius:-radius] = agrees
        near |= ~corners(padded, *pairs_in_square)
    return near


def confidence_of(labels: Labels, costs: Costs, step: int) -> Array:
    """The probability that the costs around each pixel, on a grid of ``step``, give to its label."""
    from scipy import ndimage

    odds = np.exp(
        np.maximum(costs.min(-1, keepdims=True) - costs, _LEAST_LOG_ODDS, dtype=np.float32)
    )
    side = max(_CONFIDENCE_WINDOW // step, 1) | 1
    chances = ndimage.uniform_filter(odds / odds.sum(-1, keepdims=True), (side, side, 1))
    y, x = (np.arange(n) // step for n in labels.shape)
    return np.asarray(chances[y[:, None], x, labels].clip(0, 1))


def probabilities_of(labels: Labels, costs: Costs, step: int) -> Array:
    """``(H, W, K)`` float32 from costs on a grid of ``step``. Each pixel's label is its likeliest.

    Labels here start at 1, and the probabilities are all 0 where the label is 0.
    """
    result = np.empty((*labels.shape, costs.shape[2]), np.float32)
    y, x = (np.arange(n) // step for n in labels.shape)
    for rows in bands(result.shape):
        own = costs[y[rows, None], x]
        odds = np.exp(own.min(-1, keepdims=True) - own, dtype=np.float32)
        chosen = labels[rows, :, None] == np.arange(1, costs.shape[2] + 1)
        rival = np.where(chosen, 0, odds).max(-1, keepdims=True)
        np.maximum(odds, np.float32(_LEAD) * rival, out=odds, where=chosen)
        result[rows] = odds / odds.sum(-1, keepdims=True) * (labels[rows, :, None] > 0)
    return result


def votes(labels: Labels, step: int) -> Costs:
    """Costs for a method that has none: how rare each label is in each tile of ``step``."""
    y, x = (np.arange(n) // step for n in labels.shape)
    counts = np.zeros((y[-1] + 1, x[-1] + 1, labels.max() + 1), np.float32)
    np.add.at(counts, (y[:, None], x, labels), np.float32(1))
    return -np.log(counts + _NO_VOTES)
