"""The Potts optimisers."""

from collections import deque
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]
_STEPS = [(0, 1), (1, 0), (1, 1), (1, -1)]


def icm(*, costs: Array, weights: Array, sweeps: int, labels: Array) -> Array:
    """Return the labels after ICM, all the sites of one colour at a time."""
    radius, classes = len(weights) // 2, np.arange(costs.shape[2])
    padded = np.pad(labels.astype(np.int16), radius, constant_values=-1)
    around = sliding_window_view(padded, weights.shape, writeable=True)
    for _ in range(sweeps):
        before = padded.copy()
        for y, x in np.ndindex(radius + 1, radius + 1):
            sites = np.s_[y :: radius + 1, x :: radius + 1]
            energies, own = costs[sites].copy(), around[sites][..., radius, radius]
            for (i, j), weight in np.ndenumerate(weights):
                if (i, j) != (radius, radius):
                    energies -= weight * (around[sites][..., i, j, None] == classes)
            better = energies.min(-1) < np.take_along_axis(energies, own[..., None], -1)[..., 0]
            own[better] = energies.argmin(-1)[better]
        if np.array_equal(before, padded):
            break
    return around[..., radius, radius].astype(np.uint8)


def _edges(shape: tuple[int, ...], weights: Array) -> list[tuple[int, int, int]]:
    return [
        (y * shape[1] + x, (y + dy) * shape[1] + x + dx, int(weight))
        for y, x in np.ndindex(shape)
        for (dy, dx), weight in zip(_STEPS, weights[y, x], strict=True)
        if y + dy < shape[0] and 0 <= x + dx < shape[1]
    ]


def _sink_side(capacity: Array) -> Array:
    """Edmonds and Karp's maximum flow between the last two nodes; those that still reach the sink."""
    source, sink = len(capacity) - 2, len(capacity) - 1
    while True:
        onward, queue = {sink: sink}, deque([sink])
        while queue and source not in onward:
            node = queue.popleft()
            for other in set(np.flatnonzero(capacity[:, node]).tolist()) - onward.keys():
                onward[other] = node
                queue.append(other)
        if source not in onward:
            return np.isin(np.arange(source), list(onward))
        path = [source]
        while path[-1] != sink:
            path.append(onward[path[-1]])
        amount = capacity[path[:-1], path[1:]].min()
        capacity[path[:-1], path[1:]] -= amount
        capacity[path[1:], path[:-1]] += amount


def _move(
    costs: Array, edges: list[tuple[int, int, int]], labels: Array, label: int, free: Array
) -> Array:
    """The sites that take ``label`` in the best move, by Kolmogorov and Zabih's construction."""
    count = len(labels)
    capacity = np.zeros((count + 2, count + 2), int)
    rise = costs[:, label] - costs[np.arange(count), labels]
    for p, q, weight in edges:
        neither, only_q, only_p = (
            weight * (a != b)
            for a, b in ((labels[p], labels[q]), (labels[p], label), (label, labels[q]))
        )
        rise[p], rise[q] = rise[p] + only_p - neither, rise[q] - only_p
        capacity[p, q] += only_q + only_p - neither
    rise[~free] = 2**50
    capacity[count, :count], capacity[:count, count + 1] = np.maximum(rise, 0), np.maximum(-rise, 0)
    return _sink_side(capacity)


def expand(*, costs: Array, weights: Array, tile: int, cycles: int, labels: Array) -> Array:
    """Return the labels after alpha-expansion, tile by tile."""
    shape, edges, flat = labels.shape, _edges(labels.shape, weights), labels.ravel().astype(int)
    for cycle in range(cycles):
        before = flat.copy()
        rows, columns = (
            (axis.ravel() + (n > tile) * (cycle % 2 * tile // 2)) // tile
            for axis, n in zip(np.indices(shape), shape, strict=True)
        )
        for row, column in sorted(
            set(zip(rows, columns, strict=True)), key=lambda t: (t[0] % 2, t[1] % 2)
        ):
            for label in range(costs.shape[2]):
                free = (rows == row) & (columns == column)
                flat[_move(costs.reshape(len(flat), -1).astype(int), edges, flat, label, free)] = (
                    label
                )
        if np.array_equal(before, flat) and (cycle or max(shape) <= tile):
            break
    return flat.reshape(shape).astype(np.uint8)
