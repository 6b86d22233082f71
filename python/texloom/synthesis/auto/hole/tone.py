"""Drawing a filled hole towards the broad tone of its layout, and the fine contrast of its rim."""

import numpy as np

from ...._threads import both_of
from ...._types import Array, Image, Mask, Planes
from ....images.planes import blurred, box_means
from ....images.ranges import centred, store
from ....images.regions import dilated, enlarged_smoothly, filled, in_bands
from .layout import Layout, cell_means

# Tone is what a blur of this many cells of the layout leaves. Less would flatten the copied detail.
_BLUR = 1.0
# Fine contrast is what a blur of this many pixels takes away, cut off at so many deviations.
_GRAIN, _GRAIN_REACH = 2.0, 4
# The most by which fine contrast is raised. More would make a smooth fill look sharpened.
_MOST_GAIN = 1.2
# A wide blur is made on cells, at least so many to its deviation. Fewer would show their corners.
_CELLS_TO_A_BLUR = 4


def _blurred(planes: Planes, sigma: float) -> Planes:
    from scipy import ndimage

    cell = min(int(sigma / _CELLS_TO_A_BLUR), *planes.shape[1:])
    if cell < 2:
        return np.asarray(ndimage.gaussian_filter(planes, (0, sigma, sigma)))
    coarse = ndimage.gaussian_filter(box_means(planes, cell), (0, sigma / cell, sigma / cell))
    result = np.empty(planes.shape, np.float32)
    for means, plane in zip(coarse, result, strict=True):
        enlarged_smoothly(means, cell, plane.shape, plane)
    return result


def _towards_layout(means: Planes, inside: Mask, layout: Layout) -> Planes:
    """The shift of tone within the layout's box. It fades towards the rim, where seams are closed."""
    sigma = _BLUR * layout.factor
    fade = (2 * _blurred(inside[None].astype(np.float32), sigma) - 1).clip(0)
    misses = (layout.expected(means) - layout.smoothed(means)) * inside
    return np.asarray(layout.trust * fade * _blurred(misses, sigma))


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


def _known_range(image: Image, known: Mask) -> tuple[Array, Array]:
    """The least and the greatest known value of each channel."""
    only_known = image.copy()
    pixels = only_known.reshape(-1, image.shape[2])
    pixels[np.flatnonzero(~known)] = pixels[known.argmax()]
    # Down the rows first, where numpy works on long runs.
    return only_known.min(0).min(0), only_known.max(0).max(0)


def adjust(result: Image, hole: Mask, known: Mask, layout: Layout) -> None:
    """Correct ``result`` in the ``hole``, within the range of its ``known`` pixels."""
    if result.dtype == bool:
        return
    whole = filled(result, known | hole)
    ends, middle, half_range = centred(np.array([whole.min(), whole.max()]))

    def scaled(planes: Array) -> Planes:
        """As ``centred`` makes them in the whole."""
        values: Planes = np.subtract(planes, middle, dtype=ends.dtype, order="C")
        values /= max(half_range, float(np.finfo(ends.dtype).smallest_subnormal))
        return values

    planes, box = np.moveaxis(whole, -1, 0), layout.box
    inside, means = hole[box], cell_means(planes, layout.factor, scaled)
    shifts, limits = both_of(
        result.size,
        lambda: _towards_layout(means, inside, layout),
        lambda: _known_range(result, known),
    )
    rim = dilated(inside, 2 * layout.factor) & known[box]
    across = (*inside.shape, len(planes))
    if rim.any():
        toned = np.empty(shifts.shape, np.float32)

        def tone(rows: slice) -> None:
            toned[:, rows] = scaled(planes[:, *box][:, rows]) + shifts[:, rows]

        in_bands(across, tone)
        shifts += layout.trust * _lost_detail(toned, inside, rim)

    def shift(rows: slice) -> None:
        for channel, (low, high) in enumerate(zip(*limits, strict=True)):
            plane, where = result[box][rows, :, channel], inside[rows]
            with np.errstate(over="ignore"):
                shifted = plane[where] + shifts[channel, rows][where].astype(float) * half_range
            store(shifted, low, high, stored := np.empty(len(shifted), plane.dtype))
            plane[where] = stored

    in_bands(across, shift)
