"""Clique partitioning."""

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
