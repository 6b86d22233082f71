"""Hiding the rim of a filled hole: its mismatch with the surroundings is spread smoothly inward."""

import numpy as np

from .... import _core
from ...._types import Array
from ....images.checks import clean
from ....images.ranges import centred, store


def spread_inward(sums: Array, weights: Array) -> Array:
    """``(planes, H, W)`` weighted values where there are some, and their means elsewhere."""
    values = np.array(sums, np.float32, order="C")
    _core.push_pull(sums=values, weights=clean(weights, np.float32))
    return values


def match_tone(
    result: Array, hole: Array, outside: Array, sources: Array, pixels: Array, allowed: Array
) -> None:
    """Correct ``result`` in the hole by the known pixels ``outside`` it, within the sources' range."""
    if result.dtype == bool:
        return
    (rows, pitch), flat = allowed.shape, pixels.reshape(-1, pixels.shape[2])
    known, copied, rim, outside = [], [], [], np.pad(outside, 1)
    for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        y, x = np.nonzero(hole & outside[1 + dy :, 1 + dx :][: hole.shape[0], : hole.shape[1]])
        sy, sx = np.divmod(sources[y, x].astype(np.intp), pitch)
        onward = (sy + dy).clip(0, rows - 1) * pitch + (sx + dx).clip(0, pitch - 1)
        usable = allowed.ravel()[onward] & (onward == (sy + dy) * pitch + sx + dx)
        known.append(flat[sources[y + dy, x + dx][usable]])
        copied.append(flat[onward[usable]])
        rim.append((y * hole.shape[1] + x)[usable])
    sites, pairs = np.concatenate(rim), np.array([np.concatenate(known), np.concatenate(copied)])
    if np.array_equal(*pairs):
        return
    values, _, half = centred(pairs)
    sums = [np.bincount(sites, step, hole.size) for step in (values[0] - values[1]).T]
    weights = np.bincount(sites, minlength=hole.size).reshape(hole.shape)
    for channel, correction in enumerate(
        spread_inward(np.reshape(sums, (-1, *hole.shape)), weights)
    ):
        palette, plane = pixels[..., channel][allowed], result[..., channel]
        with np.errstate(over="ignore"):
            corrected = plane[hole] + correction[hole].astype(float) * half
        store(corrected, palette.min(), palette.max(), out := np.empty(len(corrected), plane.dtype))
        plane[hole] = out
