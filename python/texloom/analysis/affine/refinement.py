"""Better warps than centroids give: a wider search, then Gauss-Newton steps on the pixels.

Here the prototype is a plain patch of twice the block, so a warp does not bend its window.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._types import Array
from ...images.checks import clean
from . import centroids
from .centroids import Warps

# Samples of a patch to a pixel, as the kernel expects.
_FINE = 4
# The search's turns, in degrees, and scales. Finer takes longer; coarser starts the descent too far
# from the true warp.
_TURN, _SCALES = 15, (1, 0.85, 1.18)
# How many of the search's best are tried, the steps of each trial, and the winner's further steps.
# More take longer; fewer settle for a worse fit.
_TRIALS, _TRIAL_STEPS, _FINAL_STEPS = 3, 4, 10


class Descent(NamedTuple):
    """For each of n blocks: the best ``(2, 3)`` affine map met, its gain and its correlation."""

    maps: Array
    gains: Array
    fits: Array


def _oversampled(values: Array) -> Array:
    """Cubic splines along each axis in turn, mirrored at the ends."""
    from scipy import ndimage

    t = np.arange(_FINE, dtype=np.float32) / _FINE
    weights = np.array([(1 - t) ** 3, 4 - 3 * t**2 * (2 - t), 4 - 3 * (1 - t) ** 2 * (1 + t), t**3])
    values = ndimage.spline_filter(values, output=np.float32)
    for _ in range(2):
        count = len(values)
        mirrored_rows = np.pad(np.arange(count), (1, 2), "reflect")
        padded = values[mirrored_rows]
        taps = [padded[k : k + count] for k in range(4)]
        # The result is transposed, so the second pass takes the other axis and turns it back.
        fine = np.einsum("kp,kyx->xyp", weights / 6, taps)
        values = fine.reshape(len(fine), -1)[:, : 1 - _FINE]
    return values


class Patch:
    """A prototype that can be read, with its gradient, anywhere."""

    def __init__(self, values: Array) -> None:
        fine = _oversampled(values)
        slope_y, slope_x = np.gradient(fine, 1 / _FINE)
        # The kernel reads four floats to a sample; the last is padding.
        self.table = np.stack([fine, slope_y, slope_x, fine], -1, dtype=np.float32)

    def read(self, maps: Array, block: int) -> Array:
        """``(n, block, block)`` values under ``(n, 2, 3)`` affine maps."""
        side = len(self.table)
        last = side - 1
        steps = np.arange(block, dtype=np.float32) - (block - 1) / 2
        by_y, by_x, start = _FINE * maps.astype(np.float32).T[..., None, None]
        row_middles = by_y * steps[:, None] + start + last / 2
        places = np.clip(row_middles + by_x * steps, 0, last)
        nearest = np.rint(places)
        rows, columns = nearest.astype(np.int32)
        dy, dx = (places - nearest) / _FINE
        samples = self.table.reshape(-1, 4).take(rows * side + columns, axis=0)
        value, slope_y, slope_x, _ = np.moveaxis(samples, -1, 0)
        return np.asarray(value + slope_y * dy + slope_x * dx)


def _maps(matrices: Array, shifts: Array) -> Array:
    """``(..., 2, 3)`` affine maps that take x to ``matrices @ (x - shifts)``."""
    return np.concatenate([matrices, -matrices @ shifts[..., None]], axis=-1)


@cache
def _bank() -> Array:
    """``(k, 2, 2)``: every turn at every scale."""
    angles = np.radians(np.arange(0, 360, _TURN))
    cos, sin = np.cos(angles), np.sin(angles)
    turns = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    return np.concatenate([scale * turns for scale in _SCALES])


def searched(spectra: Array, patch: Patch, window: Array) -> tuple[Array, Array]:
    """Each block's correlation with the patch at every turn and scale, and the shifts of those."""
    templates = patch.read(_maps(_bank(), np.zeros(2)), len(window)) * window
    return centroids.correlated(spectra, centroids.centred_spectra(templates)[None])


def descended(blocks: Array, patch: Patch, window: Array, maps: Array, steps: int) -> Descent:
    """Take Gauss-Newton steps from ``(n, 2, 3)`` maps, to fit ``(n, block, block)`` blocks."""
    maps, scores = np.array(maps, float, order="C"), np.empty((len(maps), 2))
    _core.descend(
        patch=clean(patch.table),
        window=clean(window, np.float32),
        blocks=clean(blocks, np.float32),
        steps=steps,
        maps=maps,
        scores=scores,
    )
    return Descent(maps, gains=scores[:, 0], fits=scores[:, 1])


def polished(blocks: Array, patch: Patch, window: Array, published: Warps) -> Warps:
    """Descend from the published warp and from the best of the search; go on with the winner."""
    rows = np.arange(len(blocks))
    fits, shifts = searched(centroids.centred_spectra(blocks), patch, window)
    leaders = np.argsort(-fits, axis=1)[:, :_TRIALS]
    starts = [_maps(published.matrices, published.shifts)]
    starts += [_maps(_bank()[k], shifts[rows, k]) for k in leaders.T]
    trials = [descended(blocks, patch, window, start, _TRIAL_STEPS) for start in starts]
    winners = np.argmax([trial.fits for trial in trials], axis=0)
    trial_maps = np.array([trial.maps for trial in trials])
    final = descended(blocks, patch, window, trial_maps[winners, rows], _FINAL_STEPS)
    matrices, translations = final.maps[..., :2], final.maps[..., 2:]
    shifts = -(centroids.inverted(matrices) @ translations)[..., 0]
    return Warps(matrices, shifts, final.gains, final.fits.clip(0, 1))


def synthesised(patch: Patch, window: Array, warps: Warps) -> Array:
    """The ``(n, block, block)`` windowed blocks that the warps make of the patch."""
    values = patch.read(_maps(warps.matrices, warps.shifts), len(window))
    return np.asarray(values * warps.gains[:, None, None] * window)
