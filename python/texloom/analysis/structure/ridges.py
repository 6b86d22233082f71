"""One period, from the ridges of the correlation."""

import numpy as np

from ..._types import Array
from .correlation import Correlation
from .periods import LEAST_GAIN, NO_LATTICE, Lattice, forward, tolerance


def _strongest_wave(detail: Array) -> Array:
    """The frequency, in cycles a pixel, of the spectral peak that stands highest."""
    from scipy import fft

    height, width = detail.shape
    taper = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1]).astype(np.float32)
    level = np.abs(fft.fft2(detail * taper))
    level[np.ix_([-1, 0, 1], [-1, 0, 1])] = 0
    y, x = np.unravel_index(level.argmax(), level.shape)
    lines = level[[y - 1, y, (y + 1) % height], x], level[y, [x - 1, x, (x + 1) % width]]
    bins = np.array([y, x]) + [_vertex(*np.log(line + 1e-9)) for line in lines]
    frequency: Array = (bins / detail.shape + 0.5) % 1 - 0.5
    return frequency


def _vertex(before: Array, at: Array, after: Array) -> Array:
    """Where the parabola through three samples peaks, in samples from the middle one."""
    offset: Array = np.clip((after - before) / 2 / np.maximum(2 * at - before - after, 1e-9), -1, 1)
    return offset


def _along(field: Correlation, across: Array) -> Array:
    """Shifts along a ridge, over half the picture."""
    direction = np.array([across[1], -across[0]]) / np.hypot(*across)
    # Even steps could fall in with a second period; the golden ratio falls in with none.
    shifts: Array = (np.arange(-8, 9)[:, None] * 0.618034 + 0.5) % 1 - 0.5
    return np.asarray(shifts / 2 * min(field.detail.shape) * direction)


def fit_ridges(field: Correlation, periods: Array) -> Array:
    """Fit the plane ``wave @ shift = m`` through the crests of more and more ridges."""
    spacing, along = float(np.hypot(*periods[0])), _along(field, periods[0])
    wave, step = periods[0] / spacing**2, periods[0] * max(0.5 / spacing, 1 / 40)
    for count in (1, 2, 4, 16, 64):
        ridges = np.arange(count + 1)[:, None].repeat(len(along), 1)
        points = along + (ridges - along @ wave)[..., None] * wave / (wave @ wave)
        before, at, after = (field.at(points + k * step) for k in (-1, 0, 1))
        good = (np.nan_to_num(at) > 0) & np.isfinite(before + after)
        if (ridges[good] > 0).sum() < 2:
            break
        crests = points[good] + _vertex(before[good], at[good], after[good])[:, None] * step
        weights = at[good] ** 2 * np.sqrt(field.overlap(crests))
        wave = np.linalg.lstsq(crests * weights[:, None], ridges[good] * weights)[0]
    return forward(wave / (wave @ wave))[None]


def stripes(field: Correlation) -> Lattice:
    normal = _strongest_wave(field.detail)
    if not normal.any():
        return NO_LATTICE
    normal = normal / np.hypot(*normal)
    along = _along(field, normal)
    distances = np.arange(0, float(np.hypot(*field.reach)), 0.5)
    samples = field.at(distances[:, None, None] * normal + along)
    seen = np.isfinite(samples).sum(1)
    profile = (np.nansum(samples, 1) / np.maximum(seen, 1))[seen > 8]
    dips = profile - np.minimum.accumulate(profile)
    inner = profile[1:-1]
    crests = 1 + np.flatnonzero(
        (inner > profile[:-2]) & (inner >= profile[2:]) & (dips[1:-1] > LEAST_GAIN)
    )
    if not len(crests):
        return NO_LATTICE
    top = profile[crests].max()
    spacing = distances[crests[np.argmax(profile[crests] >= top - tolerance(top, field))]]
    periods = fit_ridges(field, normal[None] * spacing)
    values = field.at(np.arange(1, 4)[:, None, None] * periods + along)
    if np.isfinite(values).sum() < 8 or np.hypot(*periods[0]) < 1.9:
        return NO_LATTICE
    return Lattice(periods, float(np.clip(np.nanmean(values), 0, 1)))
