"""Extremely randomised trees. A node is (feature, threshold's bits, first child) or (class, 0, 0)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below, bits

Array = NDArray[Any]


def _purity(classes: Array) -> float:
    return float(np.square(np.bincount(classes)).sum() / len(classes))


def grow_forest(
    *,
    samples: Array,
    classes: Array,
    picks: Array,
    features: Array,
    tries: int,
    least_split: int,
    seed: int,
) -> Array:
    """``(trees, 2 * picks, 3)`` nodes, numbered breadth first."""
    forest = np.zeros((len(picks), 2 * picks.shape[1], 3), np.uint32)
    for tree, choices in enumerate(features):
        queue = [picks[tree]]
        for node, rows in enumerate(queue):
            key, splits = bits(bits(seed, tree), node), []
            is_mixed = len(rows) >= least_split and len(set(classes[rows])) > 1
            for attempt in range(tries if is_mixed else 0):
                feature = choices[below(key, 2 * attempt, len(choices))]
                values, share = (
                    samples[feature, rows],
                    np.float32(below(key, 2 * attempt + 1, 2**16) / 2**16),
                )
                threshold = values.min() + share * np.ptp(values)
                sides = rows[values <= threshold], rows[values > threshold]
                if len(sides[1]):
                    splits.append(
                        (sum(_purity(classes[side]) for side in sides), feature, threshold, sides)
                    )
            if splits:
                _, feature, threshold, sides = max(splits, key=lambda split: split[0])
                forest[tree, node] = feature, threshold.view(np.uint32), len(queue)
                queue.extend(sides)
            else:
                forest[tree, node, 0] = np.bincount(classes[rows]).argmax()
    return forest


def forest_votes(
    *,
    layers: Sequence[tuple[int, Array]],
    forest: Array,
    groups: int,
    shape: Sequence[int],
    corner: Sequence[int] = (0, 0),
) -> Array:
    """Counts of ``shape``, which is ``(H, W, groups * classes)``. Tree t votes in group t % groups."""
    y, x = np.indices(shape[:2])
    rows, columns = corner[0] + y, corner[1] + x
    features = np.concatenate(
        [planes[:, rows >> shift, columns >> shift] for shift, planes in layers]
    )
    votes = np.zeros(shape, np.uint8)
    for tree, nodes in enumerate(forest):
        at = np.zeros(y.shape, int)
        while (branches := nodes[at, 2] > 0).any():
            feature, threshold, child = nodes[at[branches]].T
            at[branches] = child + (
                features[feature, y[branches], x[branches]] > threshold.view(np.float32)
            )
        votes[y, x, tree % groups * (shape[2] // groups) + nodes[at, 0]] += 1
    return votes
