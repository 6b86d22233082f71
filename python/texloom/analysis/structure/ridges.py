"""One period, from the ridges of the correlation."""

import numpy as np

from ..._types import Array, Image
from .correlation import Correlation
from .periods import LEAST_GAIN, NO_LATTICE, Lattice, forward, tolerance

# Even steps along a ridge could fall in with a second period; the golden ratio falls in with none.
_GOLDEN = 0.618034
# A ridge is sampled this many times to each side of its middle, and counts if about half are seen.
_SAMPLES_A_SIDE = 8
# Pixels cannot hold a period under 2; the rest allows for the error of the fit.
_LEAST_SPACING = 1.9


def _strongest_wave(detail: Image) -> Array:
    """The frequency, in cycles a pixel, of the spectral peak that stands highest."""
    height, width = detail.shape
    taper = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1]).astype(np.float32)
    level = np.abs(np.fft.fft2(detail * taper, norm="ortho"))
    level[np.ix_([-1, 0, 1], [-1, 0, 1])] = 0
    y, x = np.unravel_index(level.argmax(), level.shape)
    column = level[[y - 1, y, (y + 1) % height], x]
    row = level[y, [x - 1, x, (x + 1) % width]]
    dy = _vertex(*np.log(column + 1e-9))
    dx = _vertex(*np.log(row + 1e-9))
    cycles = np.array([y + dy, x + dx])
    return _wrapped(cycles / detail.shape)


def _wrapped(values: Array) -> Array:
    """The values, moved by whole numbers to lie from -0.5 to 0.5."""
    return (values + 0.5) % 1 - 0.5


def _vertex(before: Array, at: Array, after: Array) -> Array:
    """Where the parabola through three samples peaks, in samples from the middle one."""
    slope = (after - before) / 2
    curvature = np.maximum(2 * at - before - after, 1e-9)
    return np.asarray(np.clip(slope / curvature, -1, 1))


def _along(field: Correlation, across: Array) -> Array:
    """``(n, 2)`` shifts at right angles to the (dy, dx) ``across``, over half the picture."""
    direction = np.array([across[1], -across[0]]) / np.hypot(*across)
    numbers = np.arange(-_SAMPLES_A_SIDE, _SAMPLES_A_SIDE + 1)
    distances = _wrapped(numbers * _GOLDEN) / 2 * min(field.detail.shape)
    return np.asarray(distances[:, None] * direction)


def fit_ridges(field: Correlation, periods: Array) -> Array:
    """A rough ``(1, 2)`` period, moved to fit the ridges of ``field``.

    It fits the plane ``wave @ shift = m`` through the crests of more and more ridges m.
    """
    period = periods[0]
    spacing = float(np.hypot(*period))
    wave = period / spacing**2
    along = _along(field, period)
    # Half a pixel across the ridge, or a 40th of the period where ridges are broad and flat.
    step = period * max(0.5 / spacing, 1 / 40)
    for count in (1, 2, 4, 16, 64):
        ridges = np.arange(count + 1)[:, None].repeat(len(along), 1)
        cycles_to_ridge = ridges - along @ wave
        points = along + cycles_to_ridge[..., None] * wave / (wave @ wave)
        before, at, after = (field.at(points + k * step) for k in (-1, 0, 1))
        good = (np.nan_to_num(at) > 0) & np.isfinite(before + after)
        if (ridges[good] > 0).sum() < 2:
            break
        steps_to_crest = _vertex(before[good], at[good], after[good])
        crests = points[good] + steps_to_crest[:, None] * step
        weights = at[good] ** 2 * np.sqrt(field.overlap(crests))
        wave = np.linalg.lstsq(crests * weights[:, None], ridges[good] * weights)[0]
    return forward(wave / (wave @ wave))[None]


def _crests(profile: Array) -> Array:
    """The indices of the local maxima that have a valley before them."""
    rises = profile - np.minimum.accumulate(profile)
    inner = profile[1:-1]
    is_maximum = (inner > profile[:-2]) & (inner >= profile[2:])
    return 1 + np.flatnonzero(is_maximum & (rises[1:-1] > LEAST_GAIN))


def _spacing(field: Correlation, normal: Array, along: Array) -> float | None:
    """How far it is, in the direction ``normal``, to the first ridge about as high as any."""
    distances = np.arange(0, float(np.hypot(*field.reach)), 0.5)
    samples = field.at(distances[:, None, None] * normal + along)
    seen = np.isfinite(samples).sum(1)
    means = np.nansum(samples, 1) / np.maximum(seen, 1)
    profile = means[seen > _SAMPLES_A_SIDE]
    crests = _crests(profile)
    if not len(crests):
        return None
    top = profile[crests].max()
    high = profile[crests] >= top - tolerance(top, field)
    return float(distances[crests[high.argmax()]])


def stripes(field: Correlation) -> Lattice:
    """The one period that the ridges suggest, or ``NO_LATTICE``."""
    wave = _strongest_wave(field.detail)
    if not wave.any():
        return NO_LATTICE
    normal = wave / np.hypot(*wave)
    along = _along(field, normal)
    spacing = _spacing(field, normal, along)
    if spacing is None:
        return NO_LATTICE
    periods = fit_ridges(field, normal[None] * spacing)
    first_ridges = np.arange(1, 4)[:, None, None] * periods + along
    values = field.at(first_ridges)
    if np.isfinite(values).sum() < _SAMPLES_A_SIDE or np.hypot(*periods[0]) < _LEAST_SPACING:
        return NO_LATTICE
    return Lattice(periods, float(np.clip(np.nanmean(values), 0, 1)))
