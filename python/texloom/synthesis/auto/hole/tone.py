"""Correcting the tone and the crispness of a filled hole towards its layout."""

import numpy as np

from ...._threads import both_of
from ...._types import Array, Image, Mask, Planes
from ....images.bands import in_bands
from ....images.cells import box_means_in_bands
from ....images.missing import filled
from ....images.planes import blurred, widely_blurred
from ....images.ranges import centred, channel_ranges, stored
from ....images.regions import dilated
from .layout import HoleLayout

# Tone is what a blur of this many cells of the layout leaves. Less would flatten the copied detail.
_BLUR = 1.0
# Fine contrast is what a blur of this many pixels takes away, cut off at so many deviations.
_GRAIN, _GRAIN_REACH = 2.0, 4
# The most by which fine contrast is raised. More would make a smooth fill look sharpened.
_MOST_GAIN = 1.2


def _towards_layout(means: Planes, inside: Mask, layout: HoleLayout) -> Planes:
    """The shift of tone within the layout's box. It fades towards the rim, where seams are closed."""
    sigma = _BLUR * layout.factor
    fade = (2 * widely_blurred(inside[None].astype(np.float32), sigma) - 1).clip(0)
    misses = (layout.expected(means) - layout.smoothed(means)) * inside
    return np.asarray(layout.trust * fade * widely_blurred(misses, sigma))


def _lost_detail(planes: Planes, inside: Mask, rim: Mask) -> Planes:
    """What to add so that the fill is as crisp as its rim: a match by least squares favours the dull."""
    smooth = [blurred(plane, _GRAIN, _GRAIN_REACH) for plane in planes]
    detail, sizes = np.empty(planes.shape, np.float32), np.empty(inside.shape, np.float32)

    def measure(rows: slice) -> None:
        for plane, blur, out in zip(planes, smooth, detail, strict=True):
            np.subtract(plane[rows], blur[rows], out=out[rows])
        sizes[rows] = np.abs(detail[:, rows]).sum(0)

    in_bands((*inside.shape, len(planes)), measure)
    detail *= np.clip(sizes[rim].mean() / (sizes[inside].mean() + 1e-9), 1, _MOST_GAIN) - 1
    return detail


def adjust(result: Image, hole: Mask, known: Mask, layout: HoleLayout) -> None:
    """Correct ``result`` in the ``hole``, within the range of its ``known`` pixels."""
    whole = filled(result, known | hole)
    ends, middle, half_range = centred(np.array([whole.min(), whole.max()]))

    def scaled(planes: Array) -> Planes:
        """As ``centred`` makes them in the whole."""
        values: Planes = np.subtract(planes, middle, dtype=ends.dtype, order="C")
        values /= max(half_range, float(np.finfo(ends.dtype).smallest_subnormal))
        return values

    planes, box = np.moveaxis(whole, -1, 0), layout.box
    inside, means = hole[box], box_means_in_bands(planes, layout.factor, scaled)
    shifts, ranges = both_of(
        result.size,
        lambda: _towards_layout(means, inside, layout),
        lambda: channel_ranges(result, known),
    )
    rim = dilated(inside, 2 * layout.factor) & known[box]
    if rim.any():
        toned = np.empty(shifts.shape, np.float32)

        def tone(rows: slice) -> None:
            toned[:, rows] = scaled(planes[:, *box][:, rows]) + shifts[:, rows]

        in_bands(result[box].shape, tone)
        shifts += layout.trust * _lost_detail(toned, inside, rim)

    def shift(rows: slice) -> None:
        for channel, (low, high) in enumerate(ranges):
            plane, where = result[box][rows, :, channel], inside[rows]
            with np.errstate(over="ignore"):
                shifted = plane[where] + shifts[channel, rows][where].astype(float) * half_range
            plane[where] = stored(shifted, low, high, plane.dtype)

    in_bands(result[box].shape, shift)
