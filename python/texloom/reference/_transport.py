"""One step that moves a periodic volume's patches towards the distribution of an example's."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below, bits

Array = NDArray[Any]
_BATCH, _SAMPLES, _LARGEST_KEY, _FINE, _SCRAMBLER = 2**13, 16, 1023, 64, 5061


def _direction(keys: list[Array], members: list[Array], seed: int) -> Array:
    places = [below(seed, 1 + i, len(members[0])) for i in range(_SAMPLES)]
    samples = np.array([keys[i % 2][members[i % 2][place]] for i, place in enumerate(places)])
    centred = samples - samples.sum(0) // _SAMPLES
    step = centred @ (samples[0] + samples[1] - samples[2] - samples[3]) @ centred
    if not step.any():
        return np.array([128] + [0] * 15)
    return np.asarray(step >> max(int(np.abs(step).max()).bit_length() - 7, 0))


def _leaves(keys: list[Array], leaf: int, seed: int) -> Iterator[list[Array]]:
    """The members of both sets in each leaf."""
    waiting, node = [[np.arange(len(keys[0]))] * 2], 0
    while waiting:
        members = waiting.pop()
        if len(members[0]) <= leaf:
            yield members
            continue
        draws, node = bits(seed, node), node + 1
        direction = _direction(keys, members, draws)
        rank = len(members[0]) * (35 + below(draws, 0, 31)) // 100
        orders = [
            own[np.lexsort((own * _SCRAMBLER % _BATCH, its_keys[own] @ direction // 8))]
            for own, its_keys in zip(members, keys, strict=True)
        ]
        waiting += [[np.sort(own[part]) for own in orders] for part in (np.s_[rank:], np.s_[:rank])]


def _moves(patches: Array, basis: Array, bank: Array, keys: Array, leaf: int, seed: int) -> Array:
    own = np.trunc((patches - 128.0) @ basis).clip(-_LARGEST_KEY, _LARGEST_KEY).astype(np.int64)
    first = below(seed, 0, len(bank) - len(patches) + 1)
    moves = np.empty(patches.shape)
    for mine, theirs in _leaves([own, keys[first:].astype(np.int64)], leaf, bits(seed, 1)):
        moves[mine] = bank[first + theirs].mean(0) - patches[mine].mean(0)
    return np.rint(moves * _FINE) / (_FINE * 255)


def transport(
    *,
    families: Sequence[tuple[Any, ...]],
    limits: Array,
    blur: float,
    rate: float,
    momentum: float,
    leaf: int,
    seed: int,
    field: Array,
    speed: Array,
) -> tuple[Array, Array]:
    """The field and its speed after the step."""
    channels = field.reshape(len(field), len(limits), -1, field.shape[2])
    held = channels.clip(limits[:, :1, None], limits[:, 1:, None])
    seen, descent, number = np.rint(np.float32(255) * held), np.zeros(held.shape), 0
    for turned, rows, window, lines, count, basis, bank, keys in families:
        view, sums = (own.swapaxes(2, 3) if turned else own for own in (seen, descent))
        depth, height, width = (view.shape[axis] for axis in (0, 2, 3))
        size = math.ceil(len(lines) / math.ceil(len(lines) / (min(_BATCH, len(bank)) // count)))
        for start in range(0, len(lines), size):
            corners = lines[start : start + size].astype(int).repeat(count, 0)
            corners[:, 2] += np.resize(np.arange(count) * width // count, len(corners))
            z, y, x = (axis[:, None, None, None] for axis in corners.T)
            channel = np.arange(len(limits))[:, None, None]
            cells: Any = (
                (z + rows[:, :1]) % depth,
                channel,
                (y + rows[:, 1:]) % height,
                (x + np.arange(8)) % width,
            )
            patches = view[cells]
            flat = patches.reshape(len(patches), -1).astype(float)
            moves = _moves(flat, basis, bank, keys, leaf, bits(seed, number))
            np.add.at(sums, cells, moves.reshape(patches.shape) * window)
            number += 1
    descent = descent.clip(-(2**15) / (_FINE * 255), 2**15 / (_FINE * 255))
    for axis in (0, 2, 3):
        descent += blur * (np.roll(descent, 1, axis) + np.roll(descent, -1, axis) - 2 * descent)
    faster = momentum * speed + descent.reshape(field.shape)
    return held.reshape(field.shape) + rate * faster, faster
