"""Two periods, from the peaks of the correlation."""

import numpy as np

from ..._types import Array
from .correlation import Correlation
from .periods import LEAST_GAIN, NO_LATTICE, Lattice, forward, tolerance

_NEIGHBOURS = np.array(
    [(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2), (2, 1), (1, 2), (2, -1), (1, -2)]
)


def _peaks(field: Correlation) -> tuple[Array, Array]:
    """The sub-pixel shifts and heights of the local maxima in one half of the plane, nearest first."""
    from scipy import ndimage

    top = max(field.reach[0] - 1, 0)
    half = field.values[top:]
    y, x = np.nonzero(((half == ndimage.maximum_filter(half, 3)) & (half > 0.05))[1:-1, 1:-1])
    keep = (y > 0) | (x + 1 > field.reach[1])
    y, x = y[keep] + 1, x[keep] + 1
    centre = half[y, x].astype(float)
    gy, gx = (half[y + 1, x] - half[y - 1, x]) / 2, (half[y, x + 1] - half[y, x - 1]) / 2
    yy = half[y + 1, x] + half[y - 1, x] - 2 * centre
    xx = half[y, x + 1] + half[y, x - 1] - 2 * centre
    xy = (half[y + 1, x + 1] + half[y - 1, x - 1] - half[y + 1, x - 1] - half[y - 1, x + 1]) / 4
    determinant = np.maximum(yy * xx - xy**2, 1e-12)
    dy, dx = (xy * gx - xx * gy) / determinant, (xy * gy - yy * gx) / determinant
    shifts = np.stack([y + top + dy, x + dx], axis=1) - field.reach
    heights = centre + (gy * dy + gx * dx) / 2
    order = np.flatnonzero((np.abs(dy) < 1.5) & (np.abs(dx) < 1.5))
    order = order[np.argsort(np.hypot(*shifts[order].T), kind="stable")][:4000]
    return shifts[order], heights[order]


def _reduce(basis: Array) -> Array:
    """Lagrange's reduction to the two shortest periods, each pointing down or right."""
    u, v = sorted(basis, key=lambda p: p @ p)
    while (shorter := v - np.rint(u @ v / (u @ u)) * u) @ shorter < v @ v * (1 - 1e-9):
        u, v = sorted((u, shorter), key=lambda p: p @ p)
    return np.array([forward(u), forward(v)])


def _fit(field: Correlation, shifts: Array, heights: Array, periods: Array) -> Array:
    """Least squares over ever wider rings of peaks: errors shrink with their distance."""
    for ring in (1, 2, 4, 8, 16, 64):
        steps = np.rint(exact := shifts @ np.linalg.inv(periods))
        near = (np.abs(exact - steps).max(1) < 0.12) & (np.abs(steps).max(1) <= ring) & steps.any(1)
        if near.sum() < 2 or np.linalg.matrix_rank(steps[near]) < 2:
            continue
        weights = (heights[near] ** 2 * np.sqrt(field.overlap(shifts[near])))[:, None]
        periods = np.linalg.lstsq(steps[near] * weights, shifts[near] * weights)[0]
    return _reduce(periods)


def fit_peaks(field: Correlation, periods: Array) -> Array:
    return _fit(field, *_peaks(field), periods)


def lattice_of_peaks(field: Correlation) -> Lattice:
    shifts, heights = _peaks(field)
    if len(shifts) < 2:
        return NO_LATTICE
    # A bump on the flank of the central peak has no valley before it.
    valleys = field.at(shifts[:, None] * np.linspace(0, 1, 24)[:, None]).min(1)
    eligible, basis = heights - valleys > LEAST_GAIN, []
    for _ in range(2):
        if not eligible.any():
            return NO_LATTICE
        # Far peaks rest on fewer pixels, so they are trusted less.
        ranked = np.sort((heights * field.overlap(shifts) ** 0.03)[eligible])[::-1]
        # An exact lattice has equal peaks. Where the best ones differ, so may a true period's.
        top = max(ranked[3], ranked[0] - 0.08) if len(ranked) >= 16 else ranked[0]
        period = shifts[np.argmax(eligible & (heights >= top - tolerance(top, field)))]
        aside = np.abs(shifts @ [period[1], -period[0]]) / np.hypot(*period)
        eligible &= aside > np.maximum(1.2, 0.1 * np.hypot(*shifts.T))
        basis.append(period)

    periods = _fit(field, shifts, heights, _reduce(np.array(basis)))
    points = _NEIGHBOURS @ periods
    points = points[np.isfinite(field.at(points))]
    if len(points) < 3:
        return NO_LATTICE
    share = field.at(points).mean()
    # On stripes, a step half way to some neighbour matches as well as the whole step.
    halves = _NEIGHBOURS[:4] @ periods / 2
    between = field.at(points[:, None] + np.concatenate([halves, -halves]))
    between = np.where(np.isfinite(between), between, field.at(np.concatenate([halves, halves])))
    if share - np.nanmax(between.mean(0)) < LEAST_GAIN / 4:
        return NO_LATTICE
    return Lattice(periods, float(np.clip(share, 0, 1)))
