"""Families of patches: their shape in the volume, and a bank of the example's to compare them with.

A patch is some rows of eight cells. From a slice they make a square, and from a volume a brick.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._threads import side_by_side
from .._types import Array
from ..images.checks import clean
from .example import Example, Section, channels_of

_ROW, _KEY, _LARGEST_KEY, _GREY, _WHITE = 8, 16, 1023, 128, 255
# For each size of cell, the rows of a brick along either other axis. More reach farther, and cost time.
_BRICKS = {4: 8, 2: 6, 1: 5}
# The patches kept of the example, and those of them that set the keys. Fewer miss rare shapes.
_BANK, _FOR_KEYS = 2**14, 2**11
# Of an example with missing pixels so many times more are drawn, and the most complete are kept.
_SPARES = 4
# The blur of the example at a coarse level, in cells. Less aliases, and more loses thin phases.
_BLUR = 0.3
# The deviation of a patch's weights, in cells. Less shortens the reach, and more shows its edges.
_WINDOW = 3.5
# A key's components are divided by their variance to this power. At 0 the trees see only the
# coarsest, and at a half mostly noise. A variance counts as at least this share of the largest.
_WHITENING, _LEAST_VARIANCE = 0.2, 1e-4
# The basis is in whole parts of this size, so that keys are exact.
_BASIS_STEP = 2.0**-10

_STEPS, _NONE = np.arange(_ROW), np.zeros(_ROW, int)
_SQUARE: Array = np.moveaxis(np.indices((_ROW, _ROW)), 0, -1)
# Whether the last two axes are swapped, and the rows, of the squares normal to each axis.
_NORMALS = (
    (False, np.c_[_NONE, _STEPS]),
    (False, np.c_[_STEPS, _NONE]),
    (True, np.c_[_STEPS, _NONE]),
)


class Bank(NamedTuple):
    weights: Array
    """``(rows, 8)``: how much each cell of a patch counts."""
    basis: Array
    patches: Array
    keys: Array


class Family(NamedTuple):
    turned: bool
    rows: Array
    """``(rows, 2)``: their places along the first two axes."""
    bank: Bank

    def _lines(self, sides: tuple[int, ...], stride: int, rng: "np.random.Generator") -> Array:
        """Where each line of patches starts. Squares lie in every plane, each at its own shift."""
        depth, height, width = sides

        def spaced(side: int, shifts: int) -> Array:
            count = max(round(side / stride), 1)
            return np.arange(count) * side // count + rng.integers(side, size=(shifts, 1))

        if len(self.rows) > _ROW:
            z = spaced(depth, 1).T
            y = spaced(height, len(z))
        elif self.rows[1, 0] == 0:
            z, y = np.arange(depth)[:, None], spaced(height, depth)
        else:
            z, y = spaced(depth, height), np.arange(height)[:, None]
        z, y = (own.ravel() for own in np.broadcast_arrays(z % depth, y % height))
        order = rng.permutation(len(z))
        return np.column_stack([z[order], y[order], rng.integers(width, size=len(z))])

    def laid(
        self, grid: tuple[int, ...], stride: int, share: float, rng: "np.random.Generator"
    ) -> tuple[bool, Array, Array, Array, int, Array, Array, Array]:
        """For the kernel: patches ``stride`` apart, whose weights sum to ``share`` at a cell."""
        sides = (grid[0], grid[2], grid[1]) if self.turned else grid
        lines, count = self._lines(sides, stride, rng), max(round(sides[2] / stride), 1)
        weights, basis, patches, keys = self.bank
        window = weights * (share * math.prod(grid) / (len(lines) * count * weights.sum()))
        rows, lines = clean(self.rows % sides[:2], np.uint32), clean(lines, np.uint32)
        return self.turned, rows, clean(window, np.float32), lines, count, basis, patches, keys


def as_seen(section: Section, labels: int, cell: int) -> Array:
    """``(C + 1, ...)`` bytes: the channels as cells of this size see them, then 1 where missing."""
    from scipy import ndimage

    channels = channels_of(section.places, labels)
    if cell > 1:
        channels = ndimage.gaussian_filter(channels, (0, *[_BLUR * cell] * section.valid.ndim))
    return np.concatenate(
        [np.rint(_WHITE * channels), [~section.valid]], dtype=np.uint8, casting="unsafe"
    )


def _drawn(seen: Array, offsets: Array, count: int, rng: "np.random.Generator") -> Array:
    """``count`` patches. A square may cross a mirrored edge, so that all pixels count alike."""
    span, size = offsets.max(0), np.array(seen.shape[1:])
    margins = span if len(size) == 2 else np.maximum(span + 1 - size, 0)
    padded = np.pad(seen, [(0, 0), *((n // 2, n - n // 2) for n in margins)], "symmetric")
    shape, missing = padded.shape[1:], padded[-1].ravel()
    drawn = count * (_SPARES if missing.any() else 1)
    corners: Any = np.ravel_multi_index(
        rng.integers(shape - span, size=(drawn, len(shape))).T, shape
    )
    cells: Any = np.ravel_multi_index(offsets.T, shape)
    if drawn > count:
        corners = corners[
            np.argsort(missing[corners[:, None] + cells].sum(1), kind="stable")[:count]
        ]
    cells = (cells + missing.size * np.arange(len(seen) - 1)[:, None]).ravel()
    return np.asarray(padded.ravel().take(corners[:, None] + cells))


def _basis(patches: Array, weights: Array) -> Array:
    """The leading principal axes of the weighted patches, partly whitened."""
    roots = np.resize(np.sqrt(weights.ravel()), patches.shape[1])
    sample = patches[:_FOR_KEYS].astype(float)
    # Sums of whole numbers are exact in any order, and so on any number of threads.
    totals = sample.sum(0)
    covariance = len(sample) * (sample.T @ sample) - np.outer(totals, totals)
    variances, axes = np.linalg.eigh(covariance * np.outer(roots, roots))
    variances, axes = variances[: -_KEY - 1 : -1], axes[:, : -_KEY - 1 : -1]
    shares = np.maximum(variances / (variances[0] or 1), _LEAST_VARIANCE)
    basis = axes * shares**-_WHITENING * roots[:, None]
    basis *= _LARGEST_KEY / (_GREY * np.abs(basis).sum(0).max())
    return clean(np.trunc(basis / _BASIS_STEP) * _BASIS_STEP, np.float32)


def _bank(views: list[Array], shape: Array, cell: int, rng: "np.random.Generator") -> Bank:
    """``shape`` is ``(rows, 8, axes)``: the place of each cell of a patch in the ``views``."""
    offsets = (shape * cell).reshape(-1, shape.shape[2])
    patches = np.concatenate([_drawn(view, offsets, _BANK // len(views), rng) for view in views])
    patches = patches[rng.permutation(len(patches))]
    weights = np.exp(-0.5 * np.square((shape - shape.mean((0, 1))) / _WINDOW).sum(2))
    basis = _basis(patches, weights)
    keys = np.subtract(patches, _GREY, dtype=np.float32) @ basis
    return Bank(weights, basis, patches, keys.astype(np.int16))


def families(
    example: Example, seen: list[Array], cell: int, rng: "np.random.Generator"
) -> list[Family]:
    """``seen`` holds each section of the example as cells of this size see it."""
    if example.is_volume:
        brick = np.moveaxis(np.indices((_BRICKS[cell], _BRICKS[cell], _ROW)), 0, -1).reshape(
            -1, _ROW, 3
        )
        return [Family(False, brick[:, 0, :2], _bank(seen, brick, cell, rng))]
    if len(seen) == 1:
        sides = seen[0], seen[0].swapaxes(1, 2)
        turns = [np.rot90(side, k, (1, 2)) for side in sides for k in range(4)]
        banks = [_bank(turns, _SQUARE, cell, rng)] * 3
    else:
        jobs = zip(seen, rng.spawn(3), strict=True)
        banks = side_by_side(
            _BANK * _ROW**2, lambda job: _bank([job[0]], _SQUARE, cell, job[1]), jobs
        )
    return [Family(*normal, bank) for normal, bank in zip(_NORMALS, banks, strict=True)]
