"""Correcting the tone of a filled hole: towards its layout, and where it meets its rim."""

import numpy as np

from ...._threads import both_of
from ...._types import Array, Image, Mask, Planes
from ....images.bands import in_bands
from ....images.cells import box_means_in_bands
from ....images.missing import filled
from ....images.planes import blurred, widely_blurred
from ....images.ranges import centred, store
from ....images.regions import dilated, sites
from .guides import spread_inward
from .layout import Layout

# Tone is what a blur of this many cells of the layout leaves. Less would flatten the copied detail.
_BLUR = 1.0
# Fine contrast is what a blur of this many pixels takes away, cut off at so many deviations.
_GRAIN, _GRAIN_REACH = 2.0, 4
# The most by which fine contrast is raised. More would make a smooth fill look sharpened.
_MOST_GAIN = 1.2
# A rim shows as a line when its steps are this many times those within the fill. In a grainy
# texture they never are, and closing them would only smear the grain.
_PLAIN_RIM = 2.0


def _towards_layout(means: Planes, inside: Mask, layout: Layout) -> Planes:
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
    inside, means = hole[box], box_means_in_bands(planes, layout.factor, scaled)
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


def _rim_steps(result: Image, hole: Mask, known: Mask) -> tuple[Array, Array, Array]:
    """The row and column of each filled pixel beside a known one, and half the step out to it."""
    rows, columns, steps = [], [], []
    for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        beside = np.roll(np.pad(known, 1), (-dy, -dx), (0, 1))[1:-1, 1:-1]
        y, x = sites(hole & beside)
        rows.append(y)
        columns.append(x)
        steps.append(result[y + dy, x + dx].astype(float) / 2 - result[y, x].astype(float) / 2)
    return np.concatenate(rows), np.concatenate(columns), np.concatenate(steps)


def _usual_step(result: Image, hole: Mask) -> float:
    """Half the mean step between neighbours in the hole, on every eighth row."""
    lines, inside = result[::8], hole[::8]
    pairs = inside[:, 1:] & inside[:, :-1]
    steps = lines[:, 1:][pairs].astype(float) / 2 - lines[:, :-1][pairs].astype(float) / 2
    return float(np.abs(steps).mean()) if steps.size else np.inf


def close_rim(result: Image, hole: Mask, known: Mask, reach: float) -> None:
    """Spread the steps at the rim over about ``reach`` pixels of the ``hole``, if they show.

    Seams between patches follow the least error, but the rim lies where the user drew it. In a
    soft, finely resolved photo it cuts through features that are smaller than a cell of tone.
    """
    if result.dtype == bool:
        return
    y, x, steps = _rim_steps(result, hole, known)
    with np.errstate(over="ignore"):
        if not len(steps) or not np.abs(steps).mean() > _PLAIN_RIM * _usual_step(result, hole):
            return
    scale = np.abs(steps).max()
    sums = np.zeros((result.shape[2], *hole.shape), np.float32)
    weights = np.zeros(hole.shape, np.float32)
    np.add.at(sums, (slice(None), y, x), (steps / scale).T)
    np.add.at(weights, (y, x), 1)
    shifts = spread_inward(sums / np.maximum(weights, 1), np.minimum(weights, 1))
    fade = (2 * widely_blurred(known[None].astype(np.float32), reach / 2)[0]).clip(0, 1)
    y, x = sites(hole & (fade > 0.01))
    for channel, (low, high) in enumerate(zip(*_known_range(result, known | hole), strict=True)):
        with np.errstate(over="ignore"):
            shifted = result[y, x, channel] + (2 * fade[y, x] * shifts[channel, y, x]) * scale
        store(shifted, low, high, stored := np.empty(len(y), result.dtype))
        result[y, x, channel] = stored
