"""The texel and the placement grid, read from the interaction map (Zhou, 3.4.3 and 3.4.4)."""

from itertools import combinations

import numpy as np

from ..._types import Array
from .findings import Structure

# A cluster is prominent if its peak has this share of the strongest outer peak's energy, and this
# many times the threshold. Lower takes ripples for a lattice; higher loses a faint direction.
_LEAST_SHARE, _ABOVE_THRESHOLD = 0.5, 2
# Two offsets point different ways above this sine. Less admits rounded multiples of one offset;
# more refuses narrow lattices.
_LEAST_SINE = 0.3
# Diagonals count as equal up to this ratio. Less lets rounding skew a rectangle; more squares a
# hexagon.
_EQUAL_DIAGONALS = 1.15


def primary_offsets(structure: Structure) -> Array:
    """The texel of a regular texture: ``(n, 2)`` peaks of the clusters that ring the centre.

    There are none unless prominent clusters lie in two directions.
    """
    peaks = _prominent_peaks(structure)
    if len(peaks) < 2:
        return peaks[:0]
    lengths = np.hypot(*peaks.T)
    first = peaks[0]
    sines = np.abs(peaks @ _normal(first)) / (lengths * lengths[0])
    aside = peaks[sines > _LEAST_SINE]
    if not len(aside):
        return peaks[:0]
    second = aside[0]
    ring = [first, second]
    # The ring closes with the shorter diagonal, or a rectangle's two, where the map has clusters.
    diagonals = [first - second, first + second]
    longest = _EQUAL_DIAGONALS * min(np.hypot(*diagonal) for diagonal in diagonals)
    both_ways = np.concatenate([peaks, -peaks])
    for diagonal in diagonals:
        has_cluster = np.abs(both_ways - diagonal).max(1).min() <= structure.scale
        if has_cluster and np.hypot(*diagonal) <= longest:
            ring.append(diagonal)
    return np.concatenate([ring, np.negative(ring)])


def placement_grid(texel: Array) -> Array:
    """The ``(2, 2)`` sides of the smallest parallelogram around a texel's ``(n, 2)`` offsets."""
    normals = [_normal(a - b) for a, b in combinations(texel, 2)]
    cells = []
    for pair in combinations(normals, 2):
        across = np.array(pair, float)
        if round(np.linalg.det(across)):
            spans = np.ptp(texel @ across.T, axis=0)
            cells.append((np.linalg.inv(across) * spans).T)
    smallest: Array = min(cells, key=lambda sides: round(abs(np.linalg.det(sides)), 6))
    return smallest.round(9)


def _normal(offset: Array) -> Array:
    return np.array([offset[1], -offset[0]])


def _prominent_peaks(structure: Structure) -> Array:
    """The ``(n, 2)`` peaks of the prominent clusters but the central one, the nearest first."""
    centre = np.array(structure.clusters.shape) // 2
    entries = tuple((structure.offsets // structure.scale + centre).T)
    outer = structure.clusters[entries] != structure.clusters[tuple(centre)]
    energies = structure.interaction_map[entries]
    least = max(
        _LEAST_SHARE * energies[outer].max(initial=0), _ABOVE_THRESHOLD * structure.threshold
    )
    peaks: Array = structure.offsets[outer & (energies >= least)]
    return peaks[np.argsort(np.hypot(*peaks.T), kind="stable")]
