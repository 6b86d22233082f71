"""Hiding the rim of a filled hole: its mismatch with the surroundings is spread smoothly inward."""

import numpy as np

from ..._types import Array
from ...images.colour import centred, store
from ...images.regions import reduced


def _doubled(values: Array, shape: tuple[int, ...]) -> Array:
    """Bilinear, to ``shape``."""
    for axis in (0, 1):
        lines = np.moveaxis(values, axis, 0)
        padded = np.concatenate([lines[:1], lines, lines[-1:]]) / 4
        fine = np.stack([0.75 * lines + padded[:-2], 0.75 * lines + padded[2:]], axis=1)
        values = np.moveaxis(fine.reshape(-1, *lines.shape[1:])[: shape[axis]], 0, axis)
    return values


def spread_inward(sums: Array, weights: Array) -> Array:
    """Weighted values where there are some, and their ever coarser means elsewhere (push-pull)."""
    if sums.shape[:2] == (1, 1):
        return np.asarray(sums / np.maximum(weights, 1e-9))
    even = [(0, sums.shape[0] % 2), (0, sums.shape[1] % 2), (0, 0)]
    # A rim is a line, so it covers half as much of each coarser cell.
    coarse = spread_inward(*(2 * reduced(np.pad(a, even), 2) for a in (sums, weights)))
    trust = 0.5 * np.minimum(weights, 1)
    return np.asarray(
        trust * sums / np.maximum(weights, 1e-9) + (1 - trust) * _doubled(coarse, sums.shape)
    )


def match_tone(result: Array, hole: Array, sources: Array, pixels: Array, allowed: Array) -> None:
    """Correct ``result`` in the hole, within the range of what may be copied."""
    if result.dtype == bool:
        return
    (rows, pitch), flat = allowed.shape, pixels.reshape(-1, pixels.shape[2])
    known, copied, rim = [], [], []
    for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        outside = np.pad(~hole, 1)[1 + dy :, 1 + dx :][: hole.shape[0], : hole.shape[1]]
        y, x = np.nonzero(hole & outside)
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
    sums = np.zeros((hole.size, pixels.shape[2]), np.float32)
    np.add.at(sums, sites, values[0] - values[1])
    weights = np.bincount(sites, minlength=hole.size).astype(np.float32)
    correction = spread_inward(sums.reshape(result.shape), weights.reshape(*hole.shape, 1))[hole]
    for channel in range(result.shape[2]):
        palette, out = pixels[..., channel][allowed], np.empty(len(correction), result.dtype)
        with np.errstate(over="ignore"):
            corrected = result[..., channel][hole] + correction[:, channel].astype(float) * half
        store(corrected, palette.min(), palette.max(), out)
        result[..., channel][hole] = out
