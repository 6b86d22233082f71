"""Clique partitioning and shifted matching."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below, bits

Array = NDArray[Any]


def merge_cliques(weights: Array) -> Array:
    """Each vertex's lowest fellow, after all mutually best cliques merge, again and again."""
    labels = np.arange(len(weights))
    while True:
        names = np.unique(labels)
        members = (labels == names[:, None]).astype(float)
        gains = members @ weights @ members.T
        np.fill_diagonal(gains, -np.inf)
        best = gains.argmax(1)
        pairs = [(i, j) for i, j in enumerate(best) if i < j and best[j] == i and gains[i, j] > 0]
        if not pairs:
            return labels
        for i, j in pairs:
            labels[labels == names[j]] = names[i]


def anneal_cliques(*, weights: Array, temperatures: Array, seed: int, chains: Array) -> Array:
    """For each chain, the best labelling met while each vertex in turn tries its best move."""
    results, count = chains.copy(), len(weights)
    for chain, labels in enumerate(chains.astype(int)):
        value = record = 0.0
        for step, temperature in enumerate(np.repeat(temperatures, count)):
            vertex = step % count
            pulls = np.bincount(labels, weights[vertex], count)
            sizes = np.bincount(labels, minlength=count)
            targets = [int(sizes.argmin())] * int(sizes[labels[vertex]] > 1)
            targets += [int(k) for k in np.flatnonzero(sizes) if k != labels[vertex]]
            if not targets:
                continue
            target = targets[int(pulls[targets].argmax())]
            gain = pulls[target] - pulls[labels[vertex]]
            if gain > temperature * math.log((below(bits(seed, chain), step, 2**16) + 1) / 2**16):
                labels[vertex], value = target, value + gain
                if value > record:
                    record, results[chain] = value, labels
    return results


def shifted_matches(*, discs: Array, targets: Array, starts: Array, reach: int) -> Array:
    """The best coefficient that mean shift meets, for every start and target at once."""
    origins = starts[:, None].repeat(len(targets), 1).astype(int)
    low = np.maximum(origins - reach, 0)
    high = np.minimum(origins + reach, np.subtract(discs.shape[:2], 1))
    at, best = origins.astype(np.float32), np.zeros(origins.shape[:2], np.float32)
    for _ in range(20):
        y, x = np.moveaxis((at + 0.5).astype(int), -1, 0)
        sums = (discs[y, x].reshape(*best.shape, 3, 16) * targets[:, None]).sum(-1)
        best, step = np.maximum(best, sums[..., 0]), sums[..., 1:] / sums[..., :1]
        at = np.clip(at + step * (np.abs(step).max(-1, keepdims=True) >= 0.1), low, high).astype(
            np.float32
        )
    return best
