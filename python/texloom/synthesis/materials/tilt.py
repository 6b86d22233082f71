"""The slope of a whole height map, which no tile can have."""

import numpy as np

from ..._types import Array, Image, Mask
from ...images.bands import in_bands
from ...images.ranges import store

# The slope is measured on about this many pixels to a side.
_SAMPLE_SIDE = 128
# A tilt rises by more than this many deviations of the relief on it. Less takes in the relief's own
# broad swell; more leaves a bank along the edges of a tile.
_LEAST_RISE = 3.0


def _slopes(heights: Array, valid: Mask) -> tuple[Array, Array]:
    """The tilt of ``(H, W)`` heights down and across, and the place about which it turns."""
    steps = np.array([length // _SAMPLE_SIDE + 1 for length in valid.shape])
    grid = np.s_[:: steps[0], :: steps[1]]
    counted, sample = valid[grid], heights[grid].astype(float)
    if not counted.any():
        return np.zeros(2), np.zeros(2)
    scale = np.abs(sample[counted]).max() or 1.0
    sample = np.where(counted, sample, 0) / scale
    sites, values = np.argwhere(counted) * steps, sample[counted] - sample[counted].mean()
    centre = sites.mean(0)
    slopes = np.linalg.lstsq(sites - centre, values, rcond=None)[0]
    relief = (values - ((sites - centre) * slopes).sum(1)).std()
    # Half of a broad wave fits a slope too, but ends at the level at which it began.
    for axis, (lines, seen) in enumerate([(sample, counted), (sample.T, counted.T)]):
        pairs = seen[1:] & seen[:-1]
        climbs = lines[1:][pairs] - lines[:-1][pairs]
        climb = climbs.mean() / steps[axis] if climbs.size else 0
        rise = np.ptp(sites[:, axis]) * min(abs(climb), abs(slopes[axis]))
        if climb * slopes[axis] <= 0 or rise <= _LEAST_RISE * relief:
            slopes[axis] = 0
    return slopes * scale, centre


def levelled(pixels: Image, valid: Mask, alpha: bool) -> Image:
    """``(H, W, C)`` heights without their tilt, at the same mean height."""
    result = pixels
    for channel in range(pixels.shape[2] - alpha):
        slopes, centre = _slopes(pixels[..., channel], valid)
        if slopes.any():
            result = pixels.copy() if result is pixels else result
            _subtract(result[..., channel], valid, slopes, centre)
    return result


def _subtract(heights: Array, valid: Mask, slopes: Array, centre: Array) -> None:
    limits = np.finfo(heights.dtype) if heights.dtype.kind == "f" else np.iinfo(heights.dtype)
    down, across = ((np.arange(valid.shape[i]) - centre[i]) * slopes[i] for i in (0, 1))

    def subtract_band(rows: slice) -> None:
        plane = (down[rows, None] + across) * valid[rows]
        store(heights[rows] - plane, limits.min, limits.max, heights[rows])

    in_bands(heights.shape, subtract_band)
