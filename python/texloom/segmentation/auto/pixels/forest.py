"""Extremely randomised trees."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Shape
from ....images.checks import clean
from .features import FeatureGrid

# The strokes are dealt into so many folds, and each tree is kept from one, on which it can be tested.
FOLDS = 4
# More trees gain little once the votes are smoothed, and the time follows their number.
TREES = 32
# The samples for one tree, and the least for each class.
_PICKS, _LEAST_PICKS = 2000, 200
# Nodes with fewer samples are leaves.
_LEAST_SPLIT = 8
# A class marked in up to the first number of places borrows this much of another's spread, and one
# marked in the second number none. Its own mean is uncertain too, so it needs more than all.
_PLACES, _BORROWED = (4, 10), 1.4
# The copies of each of its samples, each with another deviation.
_COPIES = 16


class Samples(NamedTuple):
    features: Array
    """``(features, n)``."""
    classes: Array
    """``(n,)`` uint8, from 0."""
    folds: Array
    """``(n,)``, from 0 to ``FOLDS - 1``, or -1 for a sample that every tree may see."""


def _feature_sets(grids: Sequence[FeatureGrid]) -> list[Array]:
    """The features that trees draw from, by turns.

    Some trees know no direction, so that a class is found however it is turned. Some see only what
    is near, since wide features tell strokes apart by where they happen to lie.
    """
    counts = [len(grid.planes) for grid in grids]
    levels = np.repeat([grid.level for grid in grids], counts)
    directed = np.repeat([grid.directed for grid in grids], counts)
    sets = (levels >= 0, ~directed, ~directed & (levels <= 1), levels == 0)
    return [np.flatnonzero(chosen) for chosen in sets]


def are_scarce(extents: Array) -> Array:
    """From the number of places in which each class is marked."""
    return np.asarray((extents <= _PLACES[0]) & (extents < extents.max() / 2))


def with_borrowed_spread(samples: Samples, grids: Sequence[FeatureGrid], extents: Array) -> Samples:
    """``samples``, with a class that is marked in few places made to vary as the best marked one does.

    ``extents`` counts each class's places. Wide features hardly change across one short stroke, and the trees
    would take only its very spot for its class.
    """
    rng, best = np.random.default_rng(0), extents.argmax()
    is_wide = np.concatenate([[grid.level > 0] * len(grid.planes) for grid in grids])
    lent = samples.features[:, samples.classes == best]
    lent = (lent - lent.mean(1, keepdims=True)) * is_wide[:, None]
    gains = np.interp(extents, _PLACES, (_BORROWED, 0)) * (extents < extents[best] / 2)
    features, order = [], np.argsort(samples.classes, kind="stable")
    rows = order.repeat(np.where(gains > 0, _COPIES, 1)[samples.classes[order]])
    for k, gain in enumerate(gains):
        own = samples.features[:, samples.classes == k]
        if gain:
            own = own.repeat(_COPIES, 1)
            own = own + gain * lent[:, rng.integers(lent.shape[1], size=own.shape[1])]
        features.append(own)
    return Samples(np.hstack(features), samples.classes[rows], samples.folds[rows])


def evenly(classes: Array) -> Array:
    """Weights of samples under which each class weighs 1."""
    return np.asarray(1 / np.bincount(classes)[classes])


def _picks(samples: Samples, weights: Array) -> Array:
    """``(trees, n)`` samples in order of class, drawn by their weights. A tree avoids its fold."""
    rng, present = np.random.default_rng(0), np.unique(samples.classes)
    total = max(_PICKS, _LEAST_PICKS * len(present))
    parts = []
    for k in present:
        rows = np.flatnonzero(samples.classes == k)
        count = math.ceil(total * weights[rows].sum() / weights.sum())
        picks = np.empty((TREES, count), np.uint32)
        for fold in range(FOLDS):
            seen = rows[samples.folds[rows] != fold]
            seen = seen if len(seen) else rows
            # Even steps through the summed weights, from a random start for each tree.
            ends = np.cumsum(weights[seen])
            places = (np.arange(count) + rng.random((TREES // FOLDS, 1))) * (ends[-1] / count)
            picks[fold::FOLDS] = seen[np.searchsorted(ends[:-1], places)]
        parts.append(picks)
    return np.hstack(parts)


def grow(samples: Samples, weights: Array, grids: Sequence[FeatureGrid], tries: int) -> Array:
    """A forest, as the kernels hold it, from the best of so many random splits at each node.

    ``grids`` are any with the features of the samples.
    """
    picks, sets = _picks(samples, weights), _feature_sets(grids)
    features = [
        np.resize(sets[tree // FOLDS % len(sets)], 8 * len(sets[0])) for tree in range(TREES)
    ]
    forest = np.empty((TREES, 2 * picks[0].size, 3), np.uint32)
    _core.grow_forest(
        samples=clean(samples.features, np.float32),
        classes=clean(samples.classes, np.uint8),
        picks=picks,
        features=np.array(features, np.uint32),
        tries=tries,
        least_split=_LEAST_SPLIT,
        seed=0,
        forest=forest,
    )
    last_child = int(forest[..., 2].max()) + 1
    return clean(forest[:, : last_child + 1])


def votes(
    forest: Array,
    grids: Sequence[FeatureGrid],
    shape: Shape,
    classes: int,
    folds: int,
    corner: tuple[int, int] = (0, 0),
) -> Array:
    """``(H, W, folds, classes)`` uint8. With ``FOLDS``, each fold has those of the trees kept from it."""
    counts = np.empty((*shape, folds * classes), np.uint8)
    layers = [(grid.level, grid.planes) for grid in grids]
    _core.forest_votes(layers=layers, forest=forest, groups=folds, votes=counts, corner=corner)
    return counts.reshape(*shape, folds, classes)
