"""The texel and the placement grid, read from the interaction map (Zhou, 3.4.3 and 3.4.4)."""

from itertools import combinations

import numpy as np

from ..._types import Array, Image, Labels, Mask
from .cooccurrences import count_pairs
from .findings import Structure, map_levels
from .interaction import LEVELS, window_offsets
from .peaks import fit_periods, shortest_basis, summits

# A cluster is prominent if its peak has this share of the energy of the strongest that could take
# its place. Lower takes ripples for a lattice; higher skips the nearest clusters.
_LEAST_SHARE = 0.5
# The least correlation of the pairs at a primary cluster's peak. Lower finds grids in random
# textures; higher misses worn ones.
_LEAST_LIKENESS = 0.25
# Two offsets point different ways above this sine. Less admits rounded multiples of one offset;
# more refuses narrow lattices.
_LEAST_SINE = 0.3
# Diagonals count as equal up to this ratio. Less lets rounding skew a rectangle; more squares a
# hexagon.
_EQUAL_DIAGONALS = 1.15
# A top more entries than this from its peak lies on a ridge, where its place means little.
_FARTHEST_TOP = 1.5
# The fit is good to about a hundredth of an entry. More digits would make a whole period slip.
_DECIMALS = 2
# Keeps the logarithm of an energy finite. Chance alone gives about 1.
_LEAST_ENERGY = 1e-6


def primary_offsets(
    structure: Structure, pixels: Image, valid: Mask | None = None, alpha: bool = False
) -> Array:
    """The texel of regular ``(H, W, C)`` pixels: ``(n, 2)`` clusters that ring the map's centre.

    Their places are fitted to the centres of all the clusters. There are none unless prominent
    clusters lie in two directions.
    """
    none = np.empty((0, 2))
    energies, labels = structure.interaction_map, structure.clusters
    middle = np.array(labels.shape) // 2
    peaks = structure.offsets // structure.scale
    peaks = peaks[labels[tuple((peaks + middle).T)] != labels[tuple(middle)]]
    if len(peaks) < 2 or not middle.all():
        return none

    levels = map_levels(pixels, valid, structure.scale, alpha)
    # Energy is also high where light always meets dark, but nothing repeats there.
    likeness = _likeness(levels, peaks)
    peaks, likeness = peaks[likeness > 0], likeness[likeness > 0]
    centres, located = _centres(energies, peaks, levels.shape)
    strengths = energies[tuple((peaks + middle).T)]

    eligible, periods = likeness >= _LEAST_LIKENESS, []
    lengths = np.hypot(*centres.T)
    for _ in range(2):
        if not eligible.any():
            return none
        prominent = eligible & (strengths >= _LEAST_SHARE * strengths[eligible].max())
        nearest = np.where(prominent, lengths, np.inf).argmin()
        periods.append(centres[nearest])
        eligible &= np.abs(centres @ _normal(periods[0])) > _LEAST_SINE * lengths * lengths[nearest]

    rough = shortest_basis(np.array(periods))
    fitted = fit_periods(centres[located], np.sqrt(strengths[located]), rough)
    return _ring(*fitted.round(_DECIMALS)) * structure.scale


def _likeness(levels: Labels, offsets: Array) -> Array:
    """The correlation of the two levels in the co-occurrence histogram of each offset."""
    counts = count_pairs(levels, np.ascontiguousarray(offsets, np.int64), LEVELS)
    shares = counts / np.maximum(counts.sum((1, 2), keepdims=True), 1)
    first, second = (
        level - (shares * level).sum((1, 2), keepdims=True)
        for level in np.indices((LEVELS, LEVELS))
    )
    covariance, *variances = (
        (shares * product).sum((1, 2)) for product in (first * second, first**2, second**2)
    )
    return np.asarray(covariance / np.sqrt(np.maximum(variances[0] * variances[1], 1e-12)))


def _centres(energies: Array, peaks: Array, shape: tuple[int, ...]) -> tuple[Array, Mask]:
    """The tops of Gaussians fitted round ``(n, 2)`` peaks, and which of the peaks have one.

    A peak on a ridge or on the map's edge has none, and stays where it is. The map was counted on
    a picture of ``shape``.
    """
    reach = (energies.shape[0] // 2, energies.shape[1] // 2)
    # Energy grows with the number of pairs, which would tilt every cluster towards the middle.
    pairs = (shape - np.abs(window_offsets(reach))).prod(1).reshape(energies.shape)
    logarithms = np.log(np.maximum(energies, _LEAST_ENERGY) / pairs)
    dy, dx, _ = summits(np.pad(logarithms, 1, constant_values=np.nan), *(peaks + reach + 1).T)
    steps = np.stack([dy, dx], axis=1)
    located = (np.abs(steps) < _FARTHEST_TOP).all(1)
    return peaks + np.where(located[:, None], steps, 0), located


def _ring(first: Array, second: Array) -> Array:
    """Two periods, their shorter diagonal or a rectangle's two, and the opposites of all these."""
    diagonals = np.array([first - second, first + second])
    lengths = np.hypot(*diagonals.T)
    half = np.concatenate([[first, second], diagonals[lengths <= _EQUAL_DIAGONALS * lengths.min()]])
    return np.concatenate([half, -half])


def placement_grid(texel: Array) -> Array:
    """The ``(2, 2)`` sides of the smallest parallelogram around a texel's ``(n, 2)`` offsets."""
    normals = [_normal(a - b) for a, b in combinations(texel, 2)]
    cells = []
    for pair in combinations(normals, 2):
        across = np.array(pair, float)
        if round(np.linalg.det(across), 6):
            spans = np.ptp(texel @ across.T, axis=0)
            cells.append((np.linalg.inv(across) * spans).T)
    smallest: Array = min(cells, key=lambda sides: round(abs(np.linalg.det(sides)), 6))
    return smallest.round(9)


def _normal(offset: Array) -> Array:
    return np.array([offset[1], -offset[0]])
