"""Cutting the soft field into labels that have the example's shares and as much surface.

A bias on each channel sets the shares. A blur along each axis sets how often that axis crosses a
border, and so makes the surfaces of smooth grains smooth.
"""

import math

import numpy as np

from .._threads import side_by_side
from .._types import Array
from ..images.planes import cheapest
from .example import Example
from .filters import AXES, bell, filtered, mixed
from .known import Known, Pull

# The deviation of the blur along the axis with the most crossings. Others have a wider one, by up
# to this factor, since a narrow blur cannot flatten a layer.
_BLUR, _MOST_STRETCH = 1.0, 1.5
# Crossings are counted in cubes of this side, so many along each axis. Fewer make the count noisy.
_CUBE, _CUBES = 4, 13
# The fit moves each blur's weight by this gain times the log of its axis's excess. A blur also
# removes crossings of the other axes, so this part of the mean excess is left to them.
_FIT_STEPS, _GAIN, _SHARED = 14, 3.0, 0.3
# The blur does not heed known voxels, so they pull so many more times.
_PULLS = 4
# The voxels that set the biases in the end, and the passes over the channels.
_FOR_SHARES, _PASSES = 2**19, 2


def _scores(channels: Array) -> Array:
    """One for each label, from ``(C, ...)``."""
    return channels if len(channels) > 1 else np.concatenate([np.zeros_like(channels), channels])


def _fit_biases(scores: Array, shares: Array, biases: Array) -> None:
    """Set each of the ``biases`` in turn so that its label wins its share of the ``(K, n)`` scores."""
    for k in range(int(len(shares) == 2), len(shares)):
        lead = np.full(scores.shape[1], -np.inf, np.float32)
        for other in set(range(len(shares))) - {k}:
            np.maximum(lead, scores[other] + biases[other], out=lead)
        lead -= scores[k]
        rank = min(round(shares[k] * len(lead)), len(lead) - 1)
        lead.partition(rank)
        biases[k] = lead[rank]


def _winners(scores: Array, biases: Array) -> Array:
    return cheapest(-biases.reshape(-1, *[1] * (scores.ndim - 1)) - scores)


def _cubes(field: Array, shape: tuple[int, ...], blurs: list[Array]) -> list[Array]:
    """The field in a lattice of cubes, under each choice of the ``blurs``; the last varies fastest."""
    versions = [field]
    for axis, side, taps in zip(AXES, shape, blurs, strict=True):
        count = min(math.ceil(side / _CUBE), _CUBES)
        chosen = (np.arange(count)[:, None] * side // count + np.arange(_CUBE)).ravel()
        around = chosen + np.arange(len(taps))[:, None] - len(taps) // 2
        versions = [
            own
            for version in versions
            for own in (
                version.take(chosen, axis, mode="wrap"),
                mixed(version, axis, around, taps[:, None]),
            )
        ]
    return versions


def _crossings(places: Array) -> Array:
    """For each axis, the share of neighbours within the cubes that differ."""
    rates = []
    for axis in range(3):
        cubes = np.moveaxis(places, axis, 0).reshape(places.shape[axis] // _CUBE, _CUBE, -1)
        differ = cubes[:, 1:] != cubes[:, :-1]
        rates.append(np.count_nonzero(differ) / differ.size)
    return np.array(rates)


def _fitted_filters(
    field: Array, shape: tuple[int, ...], example: Example, biases: Array
) -> list[Array]:
    """The taps for each axis. A weight below 0 sharpens."""
    shares, least = example.shares, 1 / (_CUBE * _CUBES) ** 3
    wanted = example.crossings + least
    blurs = [bell(_BLUR * min(wanted.max() / own, _MOST_STRETCH)) for own in wanted]
    versions, weights = np.array(_cubes(field, shape, blurs)).swapaxes(1, 2), np.zeros(3)
    for _ in range(_FIT_STEPS):
        blend = versions
        for weight in weights.tolist():
            plain, blurred = np.split(blend, 2)
            blend = plain + weight * (blurred - plain)
        scores = _scores(blend[0])
        _fit_biases(scores.reshape(len(scores), -1), shares, biases)
        excess = np.log((_crossings(_winners(scores, biases)) + least) / wanted)
        weights = np.clip(weights + _GAIN * (excess - _SHARED * excess.mean()), -2, 1)
    filters = [weight * taps for weight, taps in zip(weights, blurs, strict=True)]
    for weight, taps in zip(weights, filters, strict=True):
        taps[len(taps) // 2] += 1 - weight
    return filters


def cut(field: Array, shape: tuple[int, ...], example: Example, known: Known) -> Array:
    """The places of the labels among the codes, in the corner of this ``shape``. It spends ``field``."""
    biases = np.zeros(len(example.codes), np.float32)
    for axis, taps in zip(AXES, _fitted_filters(field, shape, example, biases), strict=True):
        for channel in np.split(field, field.shape[1], 1):
            channel[:] = filtered(channel, axis, taps)
    if len(known.places):
        sides = len(field), *field.shape[2:]
        pull = Pull.of(known, len(biases), sides, sides)
        for _ in range(_PULLS):
            pull.apply(field)
    field = field[: shape[0], :, : shape[1], : shape[2]]
    step = math.prod(shape) // _FOR_SHARES + 1
    # A step that shares a factor with a side would miss whole planes.
    while math.gcd(step, shape[1] * shape[2]) > 1 and step > 1:
        step -= 1
    sample = _scores(np.array([own.ravel()[::step].copy() for own in field.swapaxes(0, 1)]))
    for _ in range(1 if len(biases) == 2 else _PASSES):
        _fit_biases(sample, example.shares, biases)
    return np.array(side_by_side(field.size, lambda own: _winners(_scores(own), biases), field))
