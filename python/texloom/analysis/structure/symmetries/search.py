"""From a picture to its symmetries, or to the finding that it has none."""

import math
from functools import partial

import numpy as np

from ...._types import Array, Mask, Planes
from ....images.cells import box_means
from ....images.regions import whole_cells
from .bend import Registrar
from .edges import edges_of, pooled
from .self_match import LONGEST, SelfMatch
from .torus import Symmetries

# About the largest sizes at which edges are found for the search, at which they are searched, and
# at which they are found for registration. Smaller ones lose thin joints and fine patterns; with
# larger ones, every random texture pays for the first two.
_ROUGH_SIDE, _SEARCH_SIDE, _FINE_SIDE = 256, 112, 512
# A shorter side, in the cells of the search, holds too little to tell a pattern from luck.
_LEAST_SIDE = 24
# As shares of a side: every shorter period has a multiple in the first range. Shifts in the second
# reach the middle of the picture, and so show its bend.
_LONG, _SHORT = (LONGEST / 2, LONGEST), (0.15, LONGEST / 2)
# How far beyond luck the shifts must match, on average: at first sight, for the picture to be worth
# registering, and afterwards, for it to be a pattern. Lower takes in pebbles and cracks; higher
# leaves out floors in perspective, and marble with thin joints.
_LEAST_PROMISE, _LEAST_CERTAINTY = 0.08, 0.18
# The two periods must enclose this share of the picture. The search alone gives at least 0.1.
_LEAST_AREA = 0.05
# A bend of more than so many cells of the search may have hidden the best shifts from it.
_MISLEADING_BEND = 1.5
# A picture that tiles matches its repetition by this share of a period's certainty. Less takes
# courses for a whole bond; more stretches a tile whose period lies between two pixels.
_IN_STEP = 0.6


def _factor_for(shape: tuple[int, ...], side: int) -> int:
    """The side of the cells of which about ``side`` squared fill ``shape``. A strip keeps more."""
    wanted = math.ceil(math.sqrt(math.prod(shape)) / side)
    return max(min(wanted, min(shape) // _LEAST_SIDE), 1)


def _rough_shifts(match: SelfMatch) -> tuple[Array, float]:
    """Long shifts down and across, then short ones, and the mean of the best matches near each."""
    (long, long_matches), (short, short_matches) = map(match.best_shifts, (_LONG, _SHORT))
    return np.vstack([long, short]), float(np.mean([long_matches, short_matches]))


def _is_in_step(edges: Planes, axis: int, period: Array, certainty: float) -> bool:
    """Whether a ``period`` along ``axis`` also holds from the picture into its own repetition."""
    along, aside = np.roll(np.rint(period).astype(int), axis)
    lines = np.moveaxis(edges, axis + 1, 1)
    along = min(max(along, 1), lines.shape[1])
    here, there = lines[:, -along:], lines[:, :along]
    if aside:
        there = np.roll(there, -aside, 2)
    product = partial(np.einsum, "kij,kij->")
    match = 2 * product(here, there) / (product(here, here) + product(there, there) + 1e-9)
    return bool(match >= _IN_STEP * certainty - _LEAST_PROMISE)


def _edges_within(planes: Planes, valid: Mask, side: int) -> tuple[Planes, int]:
    """The edges on cells of which about ``side`` squared fill the picture, and the cells' side."""
    factor = _factor_for(valid.shape, side)
    if factor > 1:
        planes, valid = box_means(planes[:2], factor), whole_cells(valid, factor)
    return edges_of(planes, valid), factor


def find_symmetries(planes: Planes, valid: Mask) -> Symmetries | None:
    """Of the ``valid`` part of a picture's principal ``planes``. None for a random texture."""
    if min(valid.shape) < _LEAST_SIDE:
        return None
    edges, rough_factor = _edges_within(planes, valid, _ROUGH_SIDE)
    cell = _factor_for(edges.shape[1:], _SEARCH_SIDE)
    match = SelfMatch.of(pooled(edges, cell))
    shifts, promise = _rough_shifts(match)
    if promise < _LEAST_PROMISE:
        return None

    factor = _factor_for(valid.shape, _FINE_SIDE)
    if factor != rough_factor:
        edges, _ = _edges_within(planes, valid, _FINE_SIDE)
    registrar, fine_cell = Registrar(edges), cell * rough_factor / factor
    found = registrar.registered(shifts * fine_cell)
    if np.abs(found.bend.weights).max() > _MISLEADING_BEND * fine_cell:
        cell = _factor_for(registrar.shape, _SEARCH_SIDE)
        straight = registrar.straightened(found.bend, np.diag(registrar.shape), registrar.shape)
        match = SelfMatch.of(pooled(straight, cell))
        shifts, _ = _rough_shifts(match)
        found = registrar.refined(shifts * float(cell), found.bend)

    certainties = match.certainties(shifts, found.matches)
    # Registration may have slid a period along stripes, or away from a picture that is nearly plain.
    spans = np.linalg.det(found.shifts[:2]) > _LEAST_AREA * edges[0].size
    if not spans or certainties.mean() < _LEAST_CERTAINTY:
        return None
    certainties = certainties[:2].clip(0)
    down, across = (
        _is_in_step(edges, axis, found.shifts[axis], certainties[axis]) for axis in (0, 1)
    )
    return Symmetries.of(registrar, found, certainties, (down, across), factor)
