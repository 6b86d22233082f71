"""The turns under which a pattern still matches itself."""

from collections.abc import Callable, Sequence

import numpy as np

from ...._types import Array, Mask, Planes, Shape
from ....analysis.structure.symmetries import Symmetries
from ....analysis.structure.symmetries.edges import edges_of
from ....images.cells import box_means
from ....images.regions import whole_cells
from ...job import Job
from ...views import View, viewed
from ..planes import appearance

Turned = Callable[[Array], View]
"""Makes a turned view of the pattern, moved by a shift."""

# Pictures are compared on cells, at most so many to the side of a square of their area.
_CELLS = 256
# A shift counts if the pictures overlap by this share of the most that they can.
_LEAST_OVERLAP = 0.5
# A turn must match this well, relative to the pattern's best period.
_FAIR = 0.7
# And this well relative to the best turn. A quarter turn of square tiles in courses matches half of
# their joints, which is fair, and lays the others across the tiles.
_NEAR_BEST = 0.9
# Of shifts that match alike, the shortest keeps the most of the picture. This is what one costs
# that keeps none, relative to its match.
_LOSS = 0.2
# A shift this near to whole pixels is taken as whole, which spares the picture a resampling.
_WHOLE = 0.2


def _edges(job: Job, views: tuple[View, View], cell: int) -> list[tuple[Planes, Mask]]:
    seen = viewed(job.atlas, views, only_copy=True)
    maps = [viewed(each, views, only_copy=True) for each in job.maps]
    planes = np.moveaxis(appearance([seen, *maps], seen.allowed), 0, -1)
    edges = []
    for part, allowed in zip(*map(seen.layout.unstack, (planes, seen.allowed)), strict=True):
        valid = whole_cells(allowed, cell)
        edges.append((edges_of(box_means(np.moveaxis(part, -1, 0), cell), valid), valid))
    return edges


def _products(one: Array, other: Array, shape: Shape) -> Array:
    """At each shift d, the sum of ``one[:, p + d] * other[:, p]``."""
    spectrum = np.fft.rfft2(one, shape) * np.fft.rfft2(other, shape).conj()
    return np.fft.irfft2(spectrum.sum(0), shape)


def _summit(before: float, at: float, after: float) -> float:
    """How far the top of a parabola through three values lies from the middle one."""
    return float(np.clip((after - before) / max(2 * (2 * at - before - after), 1e-9), -0.5, 0.5))


def _aligned(job: Job, upright: View, turned: Turned) -> tuple[View, float]:
    """The ``turned`` view that best coincides with the ``upright`` one, and how well it does."""
    unmoved, extent = turned(np.zeros(2)), upright.warp.shape
    cell = min(int(np.sqrt(extent[0] * extent[1]) / _CELLS) + 1, *extent)
    (one, one_valid), (other, other_valid) = _edges(job, (upright, unmoved), cell)
    shape = (2 * one_valid.shape[0], 2 * one_valid.shape[1])
    overlap = _products(one_valid[None], other_valid[None], shape)
    energies = _products(np.square(one).sum(0)[None], other_valid[None], shape)
    energies *= _products(one_valid[None], np.square(other).sum(0)[None], shape)
    matches = _products(one, other, shape) / np.sqrt(energies.clip(1e-6))
    kept = overlap / max(overlap.max(), 1)
    merits = np.where(kept > _LEAST_OVERLAP, matches * (1 - _LOSS * (1 - kept)), -1)
    y, x = np.unravel_index(merits.argmax(), shape)
    if merits[y, x] < 0:
        return unmoved, -np.inf
    around = np.arange(-1, 2)
    down = _summit(*matches[:, x].take(y + around, mode="wrap"))
    across = _summit(*matches[y].take(x + around, mode="wrap"))
    half = np.divide(shape, 2)
    shift = cell * ((np.array([y + down, x + across]) + half) % shape - half)
    is_whole = (np.abs(shift - np.rint(shift)) < _WHOLE) | (not job.stretch)
    return turned(np.where(is_whole, np.rint(shift), shift.round(2))), float(matches[y, x])


def in_step(
    job: Job, symmetries: Symmetries, upright: View, turns: Sequence[Turned]
) -> list[View | None]:
    """For each turn, the view that coincides with the ``upright`` one of its shape, if one does."""
    found = [_aligned(job, upright, turned) for turned in turns]
    best = max(match for _, match in found)
    least = max(_FAIR * symmetries.period_matches.max(), _NEAR_BEST * best)
    return [view if match >= least else None for view, match in found]
