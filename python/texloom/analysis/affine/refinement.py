"""Better warps than centroids give: a wider search, then Gauss-Newton steps on the pixels.

Here the prototype is a plain patch of twice the block, so a warp does not bend its window.
"""

from functools import cache

import numpy as np

from ... import _core
from ..._types import Array
from ...images.checks import clean
from . import centroids
from .centroids import Warps

# Samples of a patch to a pixel, as the kernel expects.
_FINE = 4


def _oversampled(values: Array) -> Array:
    """Cubic splines along each axis in turn, mirrored at the ends."""
    from scipy import ndimage

    t = np.arange(_FINE, dtype=np.float32) / _FINE
    weights = np.array([(1 - t) ** 3, 4 - 3 * t**2 * (2 - t), 4 - 3 * (1 - t) ** 2 * (1 + t), t**3])
    values = ndimage.spline_filter(values, output=np.float32)
    for _ in range(2):
        count, padded = len(values), values[np.pad(np.arange(len(values)), (1, 2), "reflect")]
        fine = np.einsum("kp,kyx->xyp", weights / 6, [padded[k : k + count] for k in range(4)])
        values = fine.reshape(len(fine), -1)[:, : 1 - _FINE]
    return values


class Patch:
    """A prototype that can be read, with its gradient, anywhere."""

    def __init__(self, values: Array) -> None:
        fine = _oversampled(values)
        self.table = np.stack([fine, *np.gradient(fine, 1 / _FINE), fine], -1, dtype=np.float32)

    def read(self, maps: Array, block: int) -> Array:
        """``(n, block, block)`` values under ``(n, 2, 3)`` affine maps."""
        steps, last = np.arange(block, dtype=np.float32) - (block - 1) / 2, len(self.table) - 1
        by_y, by_x, start = _FINE * maps.astype(np.float32).T[..., None, None]
        places = np.clip((by_y * steps[:, None] + start + last / 2) + by_x * steps, 0, last)
        nearest = np.rint(places)
        (rows, columns), (down, across) = nearest.astype(np.int32), (places - nearest) / _FINE
        found = self.table.reshape(-1, 4).take(rows * (last + 1) + columns, axis=0)
        return np.asarray(found[..., 0] + found[..., 1] * down + found[..., 2] * across)


def _maps(matrices: Array, shifts: Array) -> Array:
    return np.concatenate([matrices, -matrices @ shifts[..., None]], axis=-1)


@cache
def _bank() -> Array:
    """Turns of 15 degrees at three scales."""
    cos, sin = np.cos(angles := np.radians(np.arange(0, 360, 15))), np.sin(angles)
    turns = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    return np.concatenate([scale * turns for scale in (1, 0.85, 1.18)])


def searched(spectra: Array, patch: Patch, window: Array) -> tuple[Array, Array]:
    """Each block's correlation with the patch at every turn and scale, and the shifts of those."""
    templates = patch.read(_maps(_bank(), np.zeros(2)), len(window)) * window
    return centroids.correlated(spectra, centroids.centred_spectra(templates)[None])


def descended(
    blocks: Array, patch: Patch, window: Array, maps: Array, steps: int
) -> tuple[Array, Array, Array]:
    """The best maps met, with their gains and correlations."""
    maps, scores = np.array(maps, float, order="C"), np.empty((len(maps), 2))
    _core.descend(
        patch=clean(patch.table),
        window=clean(window, np.float32),
        blocks=clean(blocks, np.float32),
        steps=steps,
        maps=maps,
        scores=scores,
    )
    return maps, scores[:, 0], scores[:, 1]


def polished(blocks: Array, patch: Patch, window: Array, published: Warps) -> Warps:
    """Descend from the published warp and from the best three of the search; go on with the winner."""
    rows = np.arange(len(blocks))
    fits, shifts = searched(centroids.centred_spectra(blocks), patch, window)
    starts = [_maps(_bank()[k], shifts[rows, k]) for k in np.argsort(-fits, axis=1).T[:3]]
    starts.insert(0, _maps(published.matrices, published.shifts))
    trials = [descended(blocks, patch, window, start, 4) for start in starts]
    winners = np.array([t[0] for t in trials])[np.argmax([t[2] for t in trials], axis=0), rows]
    maps, gains, fits = descended(blocks, patch, window, winners, 10)
    shifts = -(centroids.inverted(maps[..., :2]) @ maps[..., 2:])[..., 0]
    return Warps(maps[..., :2], shifts, gains, fits.clip(0, 1))


def synthesised(patch: Patch, window: Array, warps: Warps) -> Array:
    values = patch.read(_maps(warps.matrices, warps.shifts), len(window))
    return np.asarray(values * warps.gains[:, None, None] * window)
