"""A motif that repeats along one axis, and fits less than twice across it.

One cable of a knit and one spine of a herringbone are friezes. Their correlation has a single row
of peaks, so it shows neither stripes nor a lattice.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Array, Image
from .correlation import Correlation, band_passed
from .lattice import grey_of
from .peaks import Peaks, find_peaks
from .periods import Lattice, tolerance

# A frieze is sought at about this size. Larger takes longer, and is upset by small irregularities.
_SIDE = 200
# On a shorter side than this, too few pixels are left to tell a long period from chance.
_LEAST_SIDE = 64
# The blurs, in pixels, between which detail counts. In coarser detail the tones of a few planks
# outweigh their joints; finer detail is grain, which does not repeat.
_FINEST, _COARSEST = 0.8, 3
# The period's shortest share of the picture. Ordinary patches hold shorter ones well enough, and
# repeat less; a higher share misses motifs that come many times.
_LEAST_PERIOD = 0.1
# Pixels across for each pixel along. The seams of a steeper frieze would show as steps.
_MOST_SLANT = 0.04
# A peak must be this high, and this many times what chance gives. Lower finds friezes in random
# textures; higher misses hand-made ones.
_LEAST_SHARE, _SIGMAS = 0.3, 5
# Shifted across by this share of the picture or more, a frieze keeps less than this share of its
# correlation. Nearer, its lines still run on; keeping more admits rough lattices and stripes.
_FAR, _MOST_KEPT = 0.4, 0.5
# The same from half the correlation's reach, beyond which any lattice that fits twice has a peak.
_NEAR, _MOST_KEPT_NEAR = 0.27, 0.75
# The step to the next frieze, as shares of the picture. A shorter step cuts into the motif; a
# longer one leaves no room for a seam.
_LEAST_STEP, _MOST_STEP = 0.6, 0.88
# The step where the margins never agree. The same holds on each side of it.
_MITRED_STEP = 0.8


class Frieze(NamedTuple):
    axis: int
    """The axis along which the motif repeats."""
    period: Array
    """(dy, dx), nearly along ``axis``."""
    step: Array
    """(dy, dx): the shift across at which the picture's two margins agree best."""
    step_repeats: bool
    """Whether they agree so well that ``step`` is a second period."""
    confidence: float
    """The share of the fine detail's variance that repeats with ``period``."""

    @property
    def lattice(self) -> Lattice:
        periods = [self.period, self.step] if self.step_repeats else [self.period]
        return Lattice(np.array(sorted(periods, key=lambda p: np.hypot(*p))), self.confidence)


def find_frieze(pixels: Image, alpha: bool = False) -> Frieze | None:
    """The frieze that runs down or across ``(H, W, C)`` pixels, if there is one."""
    height, width = pixels.shape[:2]
    factor = math.ceil(math.sqrt(height * width) / _SIDE)
    if min(height, width) // factor < _LEAST_SIDE:
        return None
    detail = band_passed(grey_of(pixels, None, factor, alpha), _FINEST, _COARSEST)
    field = Correlation.of(detail)
    if field is None:
        return None
    for axis in (0, 1):
        found = _period_along(field, axis)
        if found is None:
            continue
        period, share = found
        step, repeats = _step_across(detail, axis, period)
        return Frieze(axis, period * factor, step * factor, repeats, min(share, 1.0))
    return None


def _significant(field: Correlation, peaks: Peaks) -> Array:
    chance = field.chance / np.sqrt(field.overlap(peaks.shifts))
    return np.asarray(peaks.heights >= np.maximum(np.tanh(_SIGMAS * chance), _LEAST_SHARE))


def _highest_beyond(field: Correlation, axis: int, share: float) -> float:
    """The highest correlation at shifts of at least ``share`` of the picture along ``axis``."""
    first = field.reach[axis] + int(share * field.detail.shape[axis])
    # The corners are left out, since they rest on few pixels.
    corner = field.reach[1 - axis] // 2
    return float(np.moveaxis(field.values, axis, 0)[first:, corner:-corner].max())


def _period_along(field: Correlation, axis: int) -> tuple[Array, float] | None:
    """The period along ``axis`` and its correlation, unless the picture repeats across it too."""
    across = 1 - axis
    lengths = field.detail.shape
    least = max(
        _highest_beyond(field, across, _FAR) / _MOST_KEPT,
        _highest_beyond(field, across, _NEAR) / _MOST_KEPT_NEAR,
        _LEAST_SHARE,
    )
    # Most pictures are refused here, before the costly search for peaks.
    if _highest_beyond(field, axis, _LEAST_PERIOD) < least:
        return None

    peaks = find_peaks(field)
    distances = np.abs(peaks.shifts)
    on_axis = distances[:, across] <= _MOST_SLANT * distances[:, axis]
    eligible = on_axis & _significant(field, peaks)
    if not eligible.any():
        return None
    top = peaks.heights[eligible].max()
    nearest = np.argmax(eligible & (peaks.heights >= top - tolerance(top, field)))
    period = peaks.shifts[nearest] * np.sign(peaks.shifts[nearest, axis])
    share = float(peaks.heights[nearest])
    # Lines that run along the axis match at every shift, and so say nothing of a period.
    between = np.median(field.at(np.linspace(0, 1, 24)[:, None] * period))
    is_long = period[axis] >= _LEAST_PERIOD * lengths[axis]
    return (
        (period, share) if is_long and share >= least and share - between >= _LEAST_SHARE else None
    )


def _step_across(detail: Image, axis: int, period: Array) -> tuple[Array, bool]:
    """The long shift across ``axis`` that joins the margins, and whether it is a period."""
    across = 1 - axis
    field = Correlation.of(detail, share=_MOST_STEP)
    assert field is not None
    peaks = find_peaks(field)
    distances = np.abs(peaks.shifts)
    eligible = distances[:, across] >= _LEAST_STEP * detail.shape[across]
    eligible &= distances[:, axis] <= period[axis] / 2 + 1
    eligible &= _significant(field, peaks)
    if not eligible.any():
        return _mitred_step(detail, axis, period), False
    evidence = peaks.heights * np.sqrt(field.overlap(peaks.shifts))
    step = peaks.shifts[np.argmax(np.where(eligible, evidence, 0))]
    return step * np.sign(step[across]), True


def _mitred_step(detail: Image, axis: int, period: Array) -> Array:
    """For margins that differ: the shift at which they agree along the middle of their overlap.

    Lines that cross there then meet at the seam.
    """
    lines = np.moveaxis(detail, axis, 1)
    inset = round((1 - _MITRED_STEP) / 2 * len(lines))
    agreement = np.correlate(lines[-inset], lines[inset], "full")
    shifts = np.arange(len(agreement)) - len(agreement) // 2
    near = np.abs(shifts) <= period[axis] / 2 + 1
    step = np.full(2, float(len(lines) - 2 * inset))
    step[axis] = shifts[near][agreement[near].argmax()]
    return step
