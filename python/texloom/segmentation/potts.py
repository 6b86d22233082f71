"""From the cost of each label at each site to a smooth labelling. Labels here start at 0."""

import numpy as np

from .. import _core
from .._types import Array
from ..images.checks import clean
from ..images.regions import bands, corners

# Expansion works in integers: this many to one straight edge of the prior.
_UNIT = 1024


def potts_weights(side: int) -> Array:
    """One over each neighbour's distance, in a square of ``side``."""
    distances = np.hypot(*(np.indices((side, side)) - side // 2))
    return np.asarray((distances > 0) / np.maximum(distances, 1), np.float32)


def _start(costs: Array, labels: Array | None) -> Array:
    return np.array(costs.argmin(-1) if labels is None else labels, np.uint8, order="C")


def icm(costs: Array, weights: Array, labels: Array | None = None) -> Array:
    """Iterated conditional modes to convergence, from ``labels`` or the cheapest ones."""
    labels = _start(costs, labels)
    _core.icm(
        costs=clean(costs, np.float32),
        weights=clean(weights, np.float32),
        sweeps=200,
        labels=labels,
    )
    return labels


def expand(costs: Array, strength: float, labels: Array | None = None, cycles: int = 2) -> Array:
    """Alpha-expansion with eight neighbours; ``strength`` is the cost of one straight edge."""
    labels = _start(costs, labels)
    whole, lowest, gain = np.empty(costs.shape, np.int32), costs.min(), np.float32(_UNIT / strength)
    for rows in bands(costs.shape):
        np.minimum((costs[rows] - lowest) * gain, 2**24, out=whole[rows], casting="unsafe")
    weights = [round(_UNIT * weight) for weight in (1, 1, 0.5**0.5, 0.5**0.5)]
    _core.expand(costs=whole, weights=weights, tile=128, cycles=cycles, labels=labels)
    return labels


def enlarged(labels: Array, factor: int, shape: tuple[int, ...]) -> Array:
    return labels.repeat(factor, 0).repeat(factor, 1)[: shape[0], : shape[1]]


def near_boundary(labels: Array, radius: int) -> Array:
    """True where the square of ``radius`` holds another label."""
    sides = [(labels[1:] != labels[:-1], (0, 1)), (labels[:, 1:] != labels[:, :-1], (1, 0))]
    near = np.zeros(labels.shape, bool)
    for differs, (down, across) in sides if radius else ():
        same = np.ones([n + 2 * radius for n in differs.shape], bool)
        np.logical_not(differs, out=same[radius:-radius, radius:-radius])
        near |= ~corners(same, 2 * radius + down, 2 * radius + across)
    return near


def confidence_of(labels: Array, costs: Array, step: int) -> Array:
    """The probability that the costs around each pixel, on a grid of ``step``, give to its label."""
    from scipy import ndimage

    odds = np.exp(np.maximum(costs.min(-1, keepdims=True) - costs, -30, dtype=np.float32))
    side = max(9 // step, 1) | 1
    chances = ndimage.uniform_filter(odds / odds.sum(-1, keepdims=True), (side, side, 1))
    y, x = (np.arange(n) // step for n in labels.shape)
    return np.asarray(chances[y[:, None], x, labels].clip(0, 1))


def votes(labels: Array, step: int) -> Array:
    """Costs for a method that has none: how rare each label is in each tile of ``step``."""
    y, x = (np.arange(n) // step for n in labels.shape)
    counts = np.zeros((y[-1] + 1, x[-1] + 1, labels.max() + 1), np.float32)
    np.add.at(counts, (y[:, None], x, labels), np.float32(1))
    return -np.log(counts + 1e-6)
