"""Two periods, from the peaks of the correlation."""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .correlation import Correlation
from .periods import LEAST_GAIN, NO_LATTICE, Lattice, forward, tolerance

# The nearest lattice points in steps of the two periods, one of each opposite pair.
_NEIGHBOURS = np.array(
    [(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2), (2, 1), (1, 2), (2, -1), (1, -2)]
)
# Lower lets ripples of noise count as peaks; higher loses the far peaks of a faint lattice.
_LEAST_HEIGHT = 0.05
# A summit more pixels than this from its sample lies on a ridge, where its place means little.
_MOST_CORRECTION = 1.5
# More peaks cost time; fewer leave a fine lattice without the far ones that make it exact.
_MOST_PEAKS = 4000
# In periods. Wider fits stray peaks too; narrower loses true ones while the periods are rough.
_ON_LATTICE = 0.12
# The second period stands off the line of the first by this many pixels and this sine. Less admits
# multiples of the first; more refuses narrow lattices.
_LEAST_ASIDE, _LEAST_SINE = 1.2, 0.1
# Far peaks rest on fewer pixels. A higher power of the overlap favours near, false peaks.
_OVERLAP_POWER = 0.03
# Among this many peaks the highest may be luck, so the fourth stands in, within this much of it.
_MANY_PEAKS, _MOST_LUCK = 16, 0.08


class Peaks(NamedTuple):
    shifts: Array
    """``(n, 2)`` as (dy, dx), to a fraction of a pixel, nearest first."""
    heights: Array
    """``(n,)``: the correlation at each."""


def summits(values: Array, y: Array, x: Array) -> tuple[Array, Array, Array]:
    """One Newton step from each ``values[y, x]``: the dy and dx to the summit, and its height."""
    centre = values[y, x].astype(float)
    above, below = values[y - 1, x], values[y + 1, x]
    left, right = values[y, x - 1], values[y, x + 1]
    slope_y, slope_x = (below - above) / 2, (right - left) / 2
    curve_y = below + above - 2 * centre
    curve_x = right + left - 2 * centre
    diagonal = values[y + 1, x + 1] + values[y - 1, x - 1]
    twist = (diagonal - values[y + 1, x - 1] - values[y - 1, x + 1]) / 4
    determinant = np.maximum(curve_y * curve_x - twist**2, 1e-12)
    dy = (twist * slope_x - curve_x * slope_y) / determinant
    dx = (twist * slope_y - curve_y * slope_x) / determinant
    return dy, dx, centre + (slope_y * dy + slope_x * dx) / 2


def find_peaks(field: Correlation) -> Peaks:
    """The local maxima in one half of the plane; the other half mirrors it."""
    # One row above the centre gives the centre's row its neighbours.
    top = max(field.reach[0] - 1, 0)
    half = field.values[top:]
    column_tops = np.maximum(np.maximum(half[:-2], half[2:]), half[1:-1])
    tops = np.maximum(np.maximum(column_tops[:, :-2], column_tops[:, 2:]), column_tops[:, 1:-1])
    y, x = np.argwhere((half[1:-1, 1:-1] == tops) & (tops > _LEAST_HEIGHT)).T + 1
    after_centre = (y > 1) | (x > field.reach[1])
    y, x = y[after_centre], x[after_centre]

    dy, dx, heights = summits(half, y, x)
    shifts = np.stack([y + top + dy, x + dx], axis=1) - field.reach
    sharp = (np.abs(dy) < _MOST_CORRECTION) & (np.abs(dx) < _MOST_CORRECTION)
    shifts, heights = shifts[sharp], heights[sharp]
    nearest = np.argsort(np.hypot(*shifts.T), kind="stable")[:_MOST_PEAKS]
    return Peaks(shifts[nearest], heights[nearest])


def _squared_length(period: Array) -> float:
    return float(period @ period)


def shortest_basis(periods: Array) -> Array:
    """Lagrange's reduction of ``(2, 2)`` periods to the shortest, each pointing down or right."""
    short, long = sorted(periods, key=_squared_length)
    while True:
        multiple = np.rint(short @ long / _squared_length(short))
        remainder = long - multiple * short
        is_shorter = _squared_length(remainder) < _squared_length(long) * (1 - 1e-9)
        if not is_shorter:
            return np.array([forward(short), forward(long)])
        short, long = sorted((short, remainder), key=_squared_length)


def fit_periods(shifts: Array, weights: Array, periods: Array) -> Array:
    """Rough ``(2, 2)`` periods, fitted to those of the ``(n, 2)`` shifts that lie on their lattice.

    It takes least squares over ever wider rings, since errors shrink with their distance.
    """
    for ring in (1, 2, 4, 8, 16, 64):
        coordinates = shifts @ np.linalg.inv(periods)
        steps = np.rint(coordinates)
        on_lattice = np.abs(coordinates - steps).max(1) < _ON_LATTICE
        in_ring = (np.abs(steps).max(1) <= ring) & steps.any(1)
        used = on_lattice & in_ring
        if used.sum() < 2 or np.linalg.matrix_rank(steps[used]) < 2:
            continue
        trust = weights[used, None]
        periods = np.linalg.lstsq(steps[used] * trust, shifts[used] * trust)[0]
    return shortest_basis(periods)


def _fit(field: Correlation, peaks: Peaks, periods: Array) -> Array:
    weights = peaks.heights**2 * np.sqrt(field.overlap(peaks.shifts))
    return fit_periods(peaks.shifts, weights, periods)


def fit_peaks(field: Correlation, periods: Array) -> Array:
    """Rough ``(2, 2)`` periods, moved to fit the peaks of ``field``."""
    return _fit(field, find_peaks(field), periods)


def _stand_apart(field: Correlation, peaks: Peaks) -> Array:
    """Which peaks have a valley before them. A bump on the flank of the central peak has none."""
    paths = peaks.shifts[:, None] * np.linspace(0, 1, 24)[:, None]
    valleys = field.at(paths).min(1)
    return np.asarray(peaks.heights - valleys > LEAST_GAIN)


def _nearest_high_peak(field: Correlation, peaks: Peaks, eligible: Array) -> Array:
    """The shift of the nearest eligible peak that is about as high as any."""
    trusted = peaks.heights * field.overlap(peaks.shifts) ** _OVERLAP_POWER
    ranked = np.sort(trusted[eligible])[::-1]
    top = ranked[0]
    # An exact lattice has equal peaks. Where the best ones differ, so may a true period's.
    if len(ranked) >= _MANY_PEAKS:
        top = max(ranked[3], top - _MOST_LUCK)
    high = peaks.heights >= top - tolerance(top, field)
    return np.asarray(peaks.shifts[np.argmax(eligible & high)])


def _off_the_line(shifts: Array, period: Array) -> Array:
    """Which of ``(n, 2)`` shifts point another way than ``period``."""
    aside = np.abs(shifts @ [period[1], -period[0]]) / np.hypot(*period)
    return np.asarray(aside > np.maximum(_LEAST_ASIDE, _LEAST_SINE * np.hypot(*shifts.T)))


def _best_half_step(field: Correlation, periods: Array, points: Array) -> float:
    """The highest mean correlation of ``(n, 2)`` lattice points, moved half way to a neighbour."""
    halves = _NEIGHBOURS[:4] @ periods / 2
    moved = field.at(points[:, None] + np.concatenate([halves, -halves]))
    from_centre = field.at(np.concatenate([halves, halves]))
    moved = np.where(np.isfinite(moved), moved, from_centre)
    best: float = np.nanmax(moved.mean(0))
    return best


def lattice_of_peaks(field: Correlation) -> Lattice:
    """The two periods that the peaks suggest, or ``NO_LATTICE``."""
    peaks = find_peaks(field)
    if len(peaks.shifts) < 2:
        return NO_LATTICE
    eligible = _stand_apart(field, peaks)
    basis = []
    for _ in range(2):
        if not eligible.any():
            return NO_LATTICE
        period = _nearest_high_peak(field, peaks, eligible)
        basis.append(period)
        eligible &= _off_the_line(peaks.shifts, period)
    periods = _fit(field, peaks, shortest_basis(np.array(basis)))

    points = _NEIGHBOURS @ periods
    within_reach = np.isfinite(field.at(points))
    points = points[within_reach]
    if len(points) < 3:
        return NO_LATTICE
    share = field.at(points).mean()
    # On stripes, a step half way to some neighbour matches as well as the whole step.
    if share - _best_half_step(field, periods, points) < LEAST_GAIN / 4:
        return NO_LATTICE
    return Lattice(periods, float(np.clip(share, 0, 1)))
