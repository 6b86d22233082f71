"""Smooth surfaces through ``(..., rows, columns)`` cells, each cell with a weight."""

import math

import numpy as np

from ..._types import Array

# The widths of the Gaussians that follow the light, as shares of the picture's side. Narrower ones
# wipe out the texture's own patches; with wider ones the glare of a flash stays.
_WIDTHS = (1 / 7, 1 / 16, 1 / 16)
# Variation counts as light where its variance is over this share of that an octave finer. White
# noise has 0.55, and exceeds it by chance; much more leaves part of a faint shadow.
_OWN_SHARE = 1.0
# Keeps a fit level in a direction along which its cells do not spread.
_RIDGE = 1e-6


def mean(cells: Array, weights: Array) -> Array:
    """The weighted mean, with two axes of length 1 in the place of the cells."""
    return np.asarray((cells * weights).sum((-2, -1), keepdims=True) / weights.sum())


def variance(cells: Array, weights: Array) -> Array:
    return mean((cells - mean(cells, weights)) ** 2, weights)


def quadratic(cells: Array, weights: Array) -> Array:
    """The surface of degree two that fits best."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in weights.shape), indexing="ij")
    terms = np.array([y, x, y * y, y * x, x * x])
    terms -= mean(terms, weights)
    weighted = terms * (weights / weights.sum())
    inverse = np.linalg.inv(np.einsum("iyx,jyx->ij", weighted, terms) + _RIDGE * np.eye(len(terms)))
    level = mean(cells, weights)
    moments = np.einsum("iyx,...yx->...i", weighted, cells - level)
    coefficients = np.einsum("ij,...j->...i", inverse, moments)
    return np.asarray(level + np.einsum("...i,iyx->...yx", coefficients, terms))


def _along_rows(cells: Array, weights: Array, sigma: float) -> tuple[Array, Array]:
    """A line fitted around each cell, at that cell, and the weight behind it."""
    steps = np.arange(weights.shape[1])
    distances = (steps - steps[:, None]) / sigma
    bell = np.exp(-0.5 * distances**2)
    total, first, second = (np.einsum("yk,xk->yx", weights, bell * distances**p) for p in range(3))
    level, moment = (
        np.einsum("...yk,xk->...yx", cells * weights, bell * distances**p) for p in range(2)
    )
    total += _RIDGE
    second += _RIDGE + 0.01 * total
    return (second * level - first * moment) / (total * second - first**2), total / bell.sum(1)


def smoothed(cells: Array, weights: Array, sigma: float) -> Array:
    """A Gaussian blur that follows a slope to the rim, which a plain one would leave dark."""
    for _ in range(2):
        cells, weights = _along_rows(cells, weights, sigma)
        cells, weights = cells.swapaxes(-1, -2), weights.T
    return cells


def beyond_chance(found: Array, expected: Array) -> Array:
    """The share of a variance that is not the ``expected`` one, from 0 to 1."""
    return np.asarray(np.maximum(found - expected, 0) / np.maximum(found, np.finfo(float).tiny))


def slow_part(cells: Array, weights: Array, caution: float = 1) -> Array:
    """The variation of ``(C, rows, columns)`` cells that is too strong to be the texture's own.

    It is taken from broad to narrow. The texture's share at each width is judged from the octave
    below, and multiplied by ``caution``.
    """
    side = math.sqrt(weights.size)
    rest = cells - mean(cells, weights)
    for step, width in enumerate((_WIDTHS[0], *_WIDTHS)):
        sigma = width * side
        part = quadratic(rest, weights) if step == 0 else smoothed(rest, weights, sigma)
        octave = smoothed(rest - part, weights, sigma / 2)
        own = caution * _OWN_SHARE * variance(octave, weights).sum()
        rest = rest - part * beyond_chance(variance(part, weights).sum(), own)
    # Where no cell has a say, a surface could run away.
    slow = cells - rest
    seen = slow[:, weights > 0]
    return np.asarray(np.clip(slow, seen.min(1)[:, None, None], seen.max(1)[:, None, None]))


def at_corners(cells: Array) -> Array:
    """``(rows + 1, columns + 1, C)`` values at the corners of ``(C, rows, columns)`` cells."""
    wide = np.pad(
        np.moveaxis(cells, 0, -1), ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd"
    )
    between_rows = (wide[1:] + wide[:-1]) / 2
    return np.asarray((between_rows[:, 1:] + between_rows[:, :-1]) / 2)
