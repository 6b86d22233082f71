"""Clique partitioning of a complete graph with signed weights."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._options import as_seed, choice, number
from .._types import Array
from ..images.checks import as_numbers
from ..images.limits import require_memory

MOST_VERTICES = 2**15

# At an effort of 1: rounds, chains in each, and sweeps over the vertices in each chain.
_ROUNDS, _CHAINS, _SWEEPS = 3, 4, 1500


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
    return renumbered(merged(matrix) if method == "merge" else _annealed(matrix, effort, seed)) + 1


def _as_weights(value: ArrayLike) -> Array:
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
    if abs(exponent := np.frexp(largest)[1]) > 200:
        matrix, largest = np.ldexp(matrix, -exponent), 1
    if not np.array_equal(matrix, matrix.T):
        i, j = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
        # A matrix that was computed, such as a correlation, may be symmetric only to rounding.
        if abs(matrix[i, j] - matrix[j, i]) > largest * (1e-6 if weights.itemsize <= 4 else 1e-12):
            raise ValueError(
                f"weights is not symmetric: [{i}, {j}] is {weights[i, j]} but [{j}, {i}] is "
                f"{weights[j, i]}; use (weights + weights.T) / 2"
            )
        matrix = np.ascontiguousarray(matrix + matrix.T)
    return matrix


def renumbered(labels: Array) -> Array:
    """int32 labels from 0, in order of first appearance."""
    _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(firsts.argsort().argsort().astype(np.int32)[places])


def merged(weights: Array) -> Array:
    """The published heuristic on float64 weights, which it uses up."""
    labels = np.empty(len(weights), np.uint32)
    _core.merge_cliques(weights=weights, labels=labels)
    return labels


def _pulls(weights: Array, labels: Array) -> Array:
    """For each clique, the sum of its rows. Labels must have no gaps."""
    order = np.argsort(labels, kind="stable")
    return np.add.reduceat(weights[order], np.flatnonzero(np.diff(labels[order], prepend=-1)))


def _polished(weights: Array, labels: Array) -> tuple[float, Array]:
    """The labels after merging whole cliques, and their value."""
    labels = renumbered(labels)
    between = _pulls(_pulls(weights, labels).T, labels)
    groups = merged(np.ascontiguousarray(between + between.T))
    return float(between[groups[:, None] == groups].sum()), renumbered(groups[labels])


def _annealed(weights: Array, effort: float, seed: int) -> Array:
    record, best = _polished(weights, merged(weights.copy()))
    # The scale of temperature is what a vertex typically loses by its best move.
    pulls, vertices = _pulls(weights, best), np.arange(len(weights))
    own = pulls[best, vertices]
    pulls[best, vertices] = 0
    scale = np.abs(own - pulls.max(0)).mean()
    sweeps = round(_SWEEPS * effort * min(1000 / len(weights), 1))
    for turn in range(_ROUNDS):
        # Each round starts cooler, so it keeps more of the best so far.
        heat = np.geomspace(scale * (1, 0.5, 0.35)[turn] + 1e-300, scale / 20 + 1e-300, sweeps)
        chains = np.tile(best.astype(np.uint32), (_CHAINS, 1))
        temperatures = np.append(heat, np.zeros(10))
        _core.anneal_cliques(
            weights=weights, temperatures=temperatures, seed=seed ^ turn << 60, chains=chains
        )
        record, best = max(
            [(record, best), *(_polished(weights, c) for c in chains)], key=lambda found: found[0]
        )
    return best
