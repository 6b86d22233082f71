"""The stretch that lets a whole number of periods span a tile."""

import numpy as np

from ...._types import Array, Shape, Wrap
from ....analysis.structure.symmetries import Symmetries

# Costs, where a stretch costs its logarithm. For drawing the axes at unlike scales: less makes
# squares oblong, more stretches both far to spare a little. For shear: less tilts courses.
_OBLONG_COST, _SHEAR_COST = 1.0, 1.5
# For closing on a shift that does not match at all. Less tears a bond to spare a stretch; more
# stretches far to close on a copy of a stain.
_TEAR_COST = 1.0
# An axis whose period is this certain pays that in full.
_SURE = 0.5
# The sides for each axis that are tried in pairs.
_SIDES_TRIED = 32
# A tile that would need a greater stretch or squeeze than this holds too little of the pattern.
_MOST_STRETCH = 1.5
# A side that matches within this share of a near one is taken in its place, if it needs no stretch.
_AS_GOOD = 0.98
# A picture that is in step with its own repetition is not stretched by so few cells or less, which
# are the error of the periods.
_IN_STEP_ERROR = 3


def _sides(symmetries: Symmetries, wanted: Array, axis: int) -> tuple[Array, Array]:
    """Shifts that could be one side of the tile, the ``wanted`` one too, and their costs of tearing."""
    around = symmetries.near(wanted, symmetries.shifts)
    sides = np.vstack([wanted, around.reshape(-1, 2)])
    matches = np.append(symmetries.match_at(wanted), symmetries.matches.repeat(around.shape[1]))
    lost = np.clip(1 - matches / max(symmetries.period_matches[axis], 1e-3), 0, 1)
    tears = _TEAR_COST * min(symmetries.certainties[axis] / _SURE, 1) * lost
    lengths = sides[:, axis] / wanted[axis]
    fits = np.flatnonzero((lengths <= _MOST_STRETCH) & (lengths >= 1 / _MOST_STRETCH))
    shears = np.abs(sides[fits, 1 - axis]) / wanted[axis]
    costs = np.abs(np.log(lengths[fits])) + _SHEAR_COST * shears + tears[fits]
    best = fits[np.argsort(costs, kind="stable")[:_SIDES_TRIED]]
    return sides[best], tears[best]


def _snapped(symmetries: Symmetries, side: Array, wanted: Array, in_step: bool) -> Array:
    """``side``, with each coordinate as ``wanted`` if that is as good, so that nothing is stretched."""
    errors = np.abs(wanted - side) / symmetries.precision
    if in_step and errors.max() <= _IN_STEP_ERROR:
        return wanted
    for axis in np.flatnonzero(errors <= 1):
        moved = np.where(np.arange(2) == axis, wanted, side)
        if symmetries.match_at(moved) >= _AS_GOOD * symmetries.match_at(side):
            side = moved
    return side


def closing_stretch(symmetries: Symmetries, shape: Shape, wrap: Wrap, scale: float) -> Array:
    """The matrix by which rows of (y, x) go from the pattern to a tile, near ``scale`` times 1."""
    wanted = np.diag(shape) / scale
    (downs, down_tears), (acrosses, across_tears) = (
        _sides(symmetries, wanted[axis], axis) if wrap[axis] else (wanted[None, axis], np.zeros(1))
        for axis in (0, 1)
    )
    heights, leans = (downs / wanted[0, 0]).T[..., None]
    rises, widths = (acrosses / wanted[1, 1]).T
    taller, wider = np.log(heights), np.log(widths)
    costs = np.maximum(np.abs(taller), np.abs(wider)) + _OBLONG_COST * np.abs(taller - wider)
    costs += _SHEAR_COST * (np.abs(leans) + np.abs(rises)) + down_tears[:, None] + across_tears
    down, across = np.unravel_index(costs.argmin(), costs.shape)
    is_own_size = np.abs(wanted.diagonal() - symmetries.bend.shape).max() < symmetries.precision
    sides = [
        _snapped(symmetries, side, wanted[axis], is_own_size and symmetries.wraps[axis])
        for axis, side in enumerate((downs[down], acrosses[across]))
    ]
    return np.asarray(np.linalg.solve(sides, np.diag(shape)).round(9))
