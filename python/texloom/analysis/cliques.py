"""Clique partitioning of a complete graph with signed weights."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._options import as_seed, choice, number
from .._types import Array
from ..images.checks import as_numbers
from ..images.limits import require_memory

MOST_VERTICES = 2**15

# At an effort of 1: chains in each round, and sweeps over the vertices in each chain.
_CHAINS, _SWEEPS = 4, 1500
# Short chains from random partitions come first, each with this share of those sweeps. On a hard
# graph hardly two end at one value, so if all do, longer chains have nothing to find.
_TRIALS, _TRIAL_SHARE = 8, 0.05
# Beyond this many vertices the sweeps are cut in proportion, to bound the time.
_FULL_EFFORT_VERTICES = 1000
# Each round's first temperature, in typical losses. Hotter forgets the best partition so far;
# cooler cannot leave it.
_ROUND_HEATS = (1, 0.5, 0.35)
# A round cools by this much from a typical loss, then settles with sweeps at no temperature.
_COOLING, _COLD_SWEEPS = 20, 10
# Weights beyond two to this power, either way, are rescaled to keep sums within float64's range.
_MOST_EXPONENT = 200


class _Partition(NamedTuple):
    value: float
    """The sum of the weights within cliques."""
    labels: Array
    """``(n,)``: each vertex's clique, from 0 and without gaps."""


def partition_cliques(
    weights: ArrayLike, *, method: str = "auto", seed: int = 0, effort: float | None = None
) -> Array:
    """Group vertices so that the weights within groups sum highest. The count need not be known.

    Parameters
    ----------
    weights
        ``(n, n)``, symmetric: positive for vertices that belong together. The diagonal has no say.
    method
        ``"merge"`` is the heuristic of Caenen, Ferrari, Zalesny and Van Gool: cliques that are each
        other's best partner merge. ``"auto"`` improves on that by annealing, and is never worse.
    seed
        Fixes the random choices of ``"auto"``. ``"merge"`` makes none.
    effort
        For ``"auto"``, scales the number of steps from a default of 1. Equal efforts repeat exactly.

    Returns
    -------
    ``(n,)`` int32 labels from 1, in order of first appearance.

    >>> partition_cliques([[0, -2, 5], [-2, 0, 1], [5, 1, 0]]).tolist()
    [1, 2, 1]
    """
    method, seed = choice("method", method, ("auto", "merge")), as_seed(seed)
    if method == "merge" and effort is not None:
        raise ValueError("method 'merge' cannot honour effort; leave it out")
    effort = number("effort", 1 if effort is None else effort, 0, 10**4)
    matrix = _as_weights(weights)
    if len(matrix) < 2:
        return np.ones(len(matrix), np.int32)
    labels = merged(matrix) if method == "merge" else _annealed(matrix, effort, seed)
    return renumbered(labels) + 1


def _as_weights(value: ArrayLike) -> Array:
    """A symmetric float64 copy with a zero diagonal, perhaps scaled."""
    weights = as_numbers(value, "weights")
    if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
        raise ValueError(f"weights has shape {weights.shape}; use a square matrix")
    if len(weights) > MOST_VERTICES:
        raise ValueError(f"weights has {len(weights)} vertices; the limit is {MOST_VERTICES}")
    require_memory(f"weights of shape {weights.shape}", 26 * weights.size)
    matrix = weights.astype(np.float64, order="C")
    np.fill_diagonal(matrix, 0)
    largest = max(matrix.max(initial=0), -matrix.min(initial=0))
    if not (np.isfinite(largest) and np.isfinite(weights.diagonal()).all()):
        raise ValueError("weights holds NaN or infinity; use a large finite number to force a pair")
    _, exponent = np.frexp(largest)
    if abs(exponent) > _MOST_EXPONENT:
        matrix, largest = np.ldexp(matrix, -exponent), 1
    if not np.array_equal(matrix, matrix.T):
        i, j = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
        # A matrix that was computed, such as a correlation, may be symmetric only to rounding.
        rounding = largest * (1e-6 if weights.itemsize <= 4 else 1e-12)
        if abs(matrix[i, j] - matrix[j, i]) > rounding:
            raise ValueError(
                f"weights is not symmetric: [{i}, {j}] is {weights[i, j]} but [{j}, {i}] is "
                f"{weights[j, i]}; use (weights + weights.T) / 2"
            )
        matrix = np.ascontiguousarray(matrix + matrix.T)
    return matrix


def renumbered(labels: Array) -> Array:
    """int32 labels from 0, in order of first appearance."""
    _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
    ranks = firsts.argsort().argsort().astype(np.int32)
    return np.asarray(ranks[places])


def merged(weights: Array) -> Array:
    """The published heuristic on float64 weights, which it uses up."""
    labels = np.empty(len(weights), np.uint32)
    _core.merge_cliques(weights=weights, labels=labels)
    return labels


def _clique_sums(weights: Array, labels: Array) -> Array:
    """For each clique, the sum of its rows. The ``(n,)`` labels must have no gaps."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.add.reduceat(weights[order], starts)


def _polished(weights: Array, labels: Array) -> _Partition:
    """The partition after merging whole cliques of ``(n,)`` labels."""
    labels = renumbered(labels)
    vertex_to_clique = _clique_sums(weights, labels).T
    between = _clique_sums(vertex_to_clique, labels)
    groups = merged(np.ascontiguousarray(between + between.T))
    same_group = groups[:, None] == groups
    return _Partition(float(between[same_group].sum()), renumbered(groups[labels]))


def _typical_loss(weights: Array, labels: Array) -> float:
    """What a vertex loses, on average, by its best move to another clique or to one of its own."""
    sums = _clique_sums(weights, labels)
    own_clique = labels, np.arange(len(weights))
    staying = sums[own_clique]
    sums[own_clique] = 0
    moving = sums.max(0)
    return float(np.abs(staying - moving).mean())


def _cooled(weights: Array, starts: Array, temperatures: Array, seed: int) -> list[_Partition]:
    """The best that a chain meets from each row of ``starts``, with whole cliques then merged."""
    chains = starts.astype(np.uint32)
    _core.anneal_cliques(weights=weights, temperatures=temperatures, seed=seed, chains=chains)
    return [_polished(weights, chain) for chain in chains]


def _schedule(loss: float, heat: float, sweeps: float) -> Array:
    """The temperature of each sweep, given the typical loss."""
    tiny = 1e-300  # a geometric series cannot hold zero
    cooling = np.geomspace(loss * heat + tiny, loss / _COOLING + tiny, round(sweeps))
    return np.append(cooling, np.zeros(_COLD_SWEEPS))


def _best(*partitions: _Partition) -> _Partition:
    """The first of the highest value."""
    return max(partitions, key=lambda partition: partition.value)


def _annealed(weights: Array, effort: float, seed: int) -> Array:
    """``(n,)`` labels: the best of the published heuristic's and what annealing finds."""
    count = len(weights)
    best = _polished(weights, merged(weights.copy()))
    loss = _typical_loss(weights, best.labels)
    sweeps = _SWEEPS * effort * min(_FULL_EFFORT_VERTICES / count, 1)

    # With one clique alone, every start would be the same.
    cliques = max(best.labels.max() + 1, 2)
    starts = np.random.default_rng(seed).integers(cliques, size=(_TRIALS, count))
    temperatures = _schedule(loss, 1, sweeps * _TRIAL_SHARE)
    trials = _cooled(weights, starts, temperatures, seed ^ (len(_ROUND_HEATS) << 60))
    agreed = all(trial.value == _best(best, *trials).value for trial in trials)
    if not agreed:
        for turn, heat in enumerate(_ROUND_HEATS):
            starts, temperatures = np.tile(best.labels, (_CHAINS, 1)), _schedule(loss, heat, sweeps)
            best = _best(best, *_cooled(weights, starts, temperatures, seed ^ (turn << 60)))
    return _best(best, *trials).labels
