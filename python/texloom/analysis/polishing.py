"""Better warps than centroids give: a wider search, then Gauss-Newton steps on the pixels.

Here the prototype is a plain patch of twice the block, so a warp does not bend its window.
"""

import numpy as np

from .._types import Array
from . import centroids
from .centroids import Warps


def _offsets(block: int) -> Array:
    """``(3, block**2)``: y and x from the centre, and 1."""
    return np.vstack(
        [np.indices((block, block)).reshape(2, -1) - (block - 1) / 2, np.ones(block**2)]
    ).astype(np.float32)


class Patch:
    """A prototype that can be read, with its gradient, anywhere: four times oversampled."""

    def __init__(self, values: Array) -> None:
        from scipy import ndimage

        axis = np.arange(4 * len(values) - 3) / 4
        fine = ndimage.map_coordinates(
            values, np.array(np.meshgrid(axis, axis, indexing="ij")), mode="mirror"
        )
        self._table = (
            np.stack([fine, *np.gradient(fine, 0.25)], axis=-1).astype(np.float32).reshape(-1, 3)
        )
        self._side = len(axis)

    def read(self, maps: Array, block: int) -> tuple[Array, Array]:
        """``(n, block**2)`` values under ``(n, 2, 3)`` affine maps, and their ``(n, block**2, 2)`` slopes."""
        places = np.clip(
            4 * maps.astype(np.float32) @ _offsets(block) + (self._side - 1) / 2, 0, self._side - 1
        )
        nearest = np.rint(places)
        found = self._table.take(
            (nearest[:, 0] * self._side + nearest[:, 1]).astype(np.intp), axis=0
        )
        rest = (places - nearest) / 4
        return found[..., 0] + found[..., 1] * rest[:, 0] + found[..., 2] * rest[:, 1], found[
            ..., 1:
        ]


def _maps(matrices: Array, shifts: Array) -> Array:
    return np.concatenate([matrices, -matrices @ shifts[..., None]], axis=-1)


def _bank() -> Array:
    """Turns of 15 degrees at three scales."""
    cos, sin = np.cos(angles := np.radians(np.arange(0, 360, 15))), np.sin(angles)
    return np.concatenate(
        [
            scale * np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
            for scale in (1, 0.85, 1.18)
        ]
    )


def searched(blocks: Array, patch: Patch, window: Array) -> tuple[Array, Array]:
    """Each block's correlation with the patch at every turn and scale, and the maps of those."""
    bank, block = _bank(), len(window)
    templates = (
        patch.read(_maps(bank, np.zeros((len(bank), 2))), block)[0].reshape(-1, block, block)
        * window
    )
    fits, shifts = centroids.correlated(
        centroids.centred_spectra(blocks), centroids.centred_spectra(templates)[None]
    )
    return fits, _maps(np.broadcast_to(bank, (*fits.shape, 2, 2)), shifts)


def _descended(
    blocks: Array, patch: Patch, window: Array, maps: Array, steps: int
) -> tuple[Array, Array, Array]:
    """The best maps met, with their gains and correlations."""
    block, weights, targets = len(window), window.ravel(), blocks.reshape(len(blocks), -1)
    basis = (_offsets(block) * weights).T
    best, gains, fits = maps.copy(), np.zeros(len(maps)), np.full(len(maps), -1.0)
    for step in range(steps + 1):
        values, slopes = patch.read(maps, block)
        values *= weights
        product, energy = (values * targets).sum(1), np.square(values).sum(1) + 1e-9
        gain, fit = product / energy, product / np.sqrt(energy * (np.square(targets).sum(1) + 1e-9))
        size, area = np.square(maps[..., :2]).sum((1, 2)), np.abs(np.linalg.det(maps[..., :2]))
        better = (fit > fits) & (size < 10) & (area > 0.15)
        best[better], gains[better], fits[better] = maps[better], gain[better], fit[better]
        if step < steps:
            jacobian = np.concatenate(
                [slopes[..., :1] * basis, slopes[..., 1:] * basis, values[..., None]], axis=-1
            )
            normal = (jacobian.swapaxes(1, 2) @ jacobian).astype(float)
            errors = (targets - gain[:, None] * values)[:, None] @ jacobian
            change = np.linalg.solve(
                normal * (1 + 0.01 * np.eye(7)) + 1e-6 * np.eye(7), errors.swapaxes(1, 2)
            )[:, :6, 0]
            # The part that the patch does not explain makes a plain step fall short.
            maps = maps + np.clip(1.5 * change / np.maximum(gain, 1e-3)[:, None], -2, 2).reshape(
                -1, 2, 3
            )
    return best, gains, fits


def polished(blocks: Array, patch: Patch, window: Array, published: Warps) -> Warps:
    """Descend from the published warp and from the best three of the search; go on with the winner."""
    rows, (fits, maps) = np.arange(len(blocks)), searched(blocks, patch, window)
    starts = [
        _maps(published.matrices, published.shifts),
        *(maps[rows, k] for k in np.argsort(-fits, axis=1).T[:3]),
    ]
    trials = [_descended(blocks, patch, window, start, 4) for start in starts]
    winners = np.array([t[0] for t in trials])[np.argmax([t[2] for t in trials], axis=0), rows]
    maps, gains, fits = _descended(blocks, patch, window, winners, 10)
    return Warps(
        maps[..., :2],
        -np.linalg.solve(maps[..., :2], maps[..., 2:])[..., 0],
        gains,
        fits.clip(0, 1),
    )


def synthesised(patch: Patch, window: Array, warps: Warps) -> Array:
    values = patch.read(_maps(warps.matrices, warps.shifts), len(window))[0] * warps.gains[:, None]
    return np.asarray(values.reshape(-1, *window.shape) * window)
