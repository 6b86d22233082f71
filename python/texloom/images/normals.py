"""Tangent-space normal maps: telling one, and keeping it true when its picture is warped."""

from dataclasses import dataclass
from enum import Enum
from typing import Self

import numpy as np

from .._types import Array, Image, Mask
from .bands import in_bands
from .ranges import store, white
from .warp import Warp

# Blocks of 2x2 pixels on which a picture is judged.
_BLOCKS = 1 << 13
# This share of a map's vectors point out of the surface and have a length within these bounds.
# Filtering and compression shorten them; looser bounds take in grey-blue photographs.
_FITTING_SHARE, _SHORTEST, _LONGEST = 0.9, 0.5, 1.08
# The greatest mean of x and of y. More takes in skies; less leaves out a map with a slow tilt.
_MOST_TILT = 0.15
# Light moves a photograph's three channels together, whereas z follows only the size of x and y.
# Less leaves out maps of shingles; more takes in blue cloth.
_MOST_CORRELATION = 0.7
# Vectors with a variance of length below this share of that of z are normals, however they lean.
_STEADY_LENGTH = 0.25
# In a map that was never filtered, that share is within this distance of unit length.
_UNIT_TOLERANCE = 0.08
# A Jacobian this near to the identity differs from it by rounding alone.
_ROUNDING = 1e-9
# Steeper vectors count as if they had this z, so that a few walls do not outvote the rest.
_LEAST_Z = 0.2


class Convention(Enum):
    """Which way green points. The value is its sign along the rows, which run down."""

    OPENGL = -1
    DIRECTX = 1


def _blocks(pixels: Image, valid: Mask) -> Array:
    """``(2, 2, N, 3)`` float64: wholly valid blocks from all over the picture."""
    width = valid.shape[1]
    corners = valid[:-1, :-1] & valid[1:, :-1] & valid[:-1, 1:] & valid[1:, 1:]
    count = np.count_nonzero(corners)
    if count == 0:
        return np.empty((2, 2, 0, 3))
    # A regular step could beat with a pattern.
    chosen = np.random.default_rng(0).integers(count, size=_BLOCKS)
    y, x = np.divmod(chosen if corners.all() else np.flatnonzero(corners)[chosen], width - 1)
    down, across = np.indices((2, 2))[..., None]
    return np.asarray(pixels[y + down, x + across, :3], float)


def normal_coding(values: Array, dtype: np.dtype) -> tuple[float, float]:
    """The value that stands for 0 in a normal map, and the distance from it to 1."""
    full = white(dtype)
    return (0, full) if dtype.kind == "i" or values.min() < 0 else (full / 2, full / 2)


def have_unit_length(vectors: Array) -> bool:
    """Whether nearly all of ``(N, 3)`` decoded pixels do, and point out of the surface."""
    x, y, z = vectors.T
    fitting = (np.abs(np.hypot(np.hypot(x, y), z) - 1) < _UNIT_TOLERANCE) & (z > 0)
    return bool(fitting.mean() > _FITTING_SHARE)


def are_normals(vectors: Array) -> bool:
    """Of ``(N, 3)`` decoded pixels."""
    vectors = vectors.clip(-2, 2)
    x, y, z = vectors.T
    lengths = np.sqrt(x * x + y * y + z * z)
    fitting = (z > 0) & (lengths > _SHORTEST) & (lengths < _LONGEST)
    if fitting.mean() <= _FITTING_SHARE:
        return False
    is_steady = bool(lengths.var() <= _STEADY_LENGTH * z.var())
    if max(abs(x.mean()), abs(y.mean())) > _MOST_TILT:
        return is_steady and bool(z.var() > 0) and have_unit_length(vectors)
    if is_steady:
        return True
    covariance = ((x + y) * (z - z.mean())).mean()
    return bool(covariance <= _MOST_CORRELATION * (x + y).std() * z.std())


def _convention(blocks: Array) -> Convention:
    """That under which the slopes are more nearly those of a surface, which have no curl."""
    slopes = blocks[..., :2] / np.maximum(blocks[..., 2:], _LEAST_Z)
    red_down = (slopes[1] - slopes[0]).sum(0)[:, 0]
    green_across = (slopes[:, 1] - slopes[:, 0]).sum(0)[:, 1]
    return Convention.DIRECTX if (red_down * green_across).sum() > 0 else Convention.OPENGL


@dataclass(frozen=True)
class NormalCoding:
    """How a picture's first three channels stand for vectors."""

    zero: float
    unit: float
    """The distance from ``zero`` to the value that stands for 1."""
    convention: Convention

    @classmethod
    def inferred(cls, pixels: Image, valid: Mask, alpha: bool) -> Self | None:
        """From the ``valid`` ones of ``(H, W, C)`` pixels; None if they are no normal map."""
        if pixels.shape[2] - alpha != 3 or pixels.dtype == bool:
            return None
        values = _blocks(pixels, valid)
        if values.size == 0:
            return None
        zero, unit = normal_coding(values, pixels.dtype)
        blocks = ((values - zero).clip(-2 * unit, 2 * unit)) / unit
        if not are_normals(blocks[0, 0]):
            return None
        return cls(zero, unit, _convention(blocks))

    @classmethod
    def declared(cls, pixels: Image, valid: Mask, convention: Convention) -> Self:
        """Of ``(H, W, C)`` pixels that are said to be a normal map."""
        lowest = pixels[..., :3].min(where=valid[..., None], initial=0)
        return cls(*normal_coding(np.asarray(lowest), pixels.dtype), convention)


def distortion(warp: Warp) -> Array | None:
    """A warp's Jacobians less its mean zoom, which scales heights too; None if that is all."""
    if not warp.moves:
        return None
    jacobians = warp.jacobians()
    (a, b), (c, d) = np.moveaxis(jacobians, (-2, -1), (0, 1))
    area = np.median(np.abs(a * d - b * c))
    if area == 0:
        return None
    jacobians /= np.sqrt(area)
    return None if np.abs(jacobians - np.eye(2)).max() < _ROUNDING else jacobians


def transformed(vectors: Array, jacobians: Array, convention: Convention) -> Array:
    """The ``(..., 3)`` normals of a height field, after it is warped. Their lengths are kept.

    ``jacobians[..., i, j]`` is how far the source moves along axis ``i`` for a step of the result
    along axis ``j``, the axes being down and across.
    """
    x, y, z = np.moveaxis(vectors, -1, 0)
    down = convention.value * y
    new_down = jacobians[..., 0, 0] * down + jacobians[..., 1, 0] * x
    new_x = jacobians[..., 0, 1] * down + jacobians[..., 1, 1] * x
    before, after = x * x + y * y + z * z, new_x * new_x + new_down * new_down + z * z
    gain = np.sqrt(np.divide(before, after, out=np.ones_like(before), where=after > 0))
    return np.stack([new_x * gain, convention.value * new_down * gain, z * gain], axis=-1)


def correct(pixels: Image, where: Mask, coding: NormalCoding, jacobians: Array, cell: int) -> None:
    """Transform a warped map in place, by one of ``jacobians`` for each square of side ``cell``."""
    zero, unit = coding.zero, coding.unit
    columns = np.arange(pixels.shape[1]) // cell

    def correct_band(rows: slice) -> None:
        band, counted = pixels[rows, :, :3], where[rows, :, None]
        vectors = (np.where(counted, band, 0).astype(float) - zero) / unit
        local = jacobians[np.arange(rows.start, rows.stop) // cell].take(columns, axis=1)
        values = transformed(vectors, local, coding.convention) * unit + zero
        coded = np.empty_like(band)
        store(values, zero - unit, zero + unit, coded)
        np.copyto(band, coded, where=counted)

    in_bands(pixels.shape, correct_band)


def normalise(pixels: Image, coding: NormalCoding, alpha: bool) -> None:
    """Give unit length, in place, to the visible vectors that miss it by more than rounding."""
    zero, unit = coding.zero, coding.unit
    rounding = float(4 * np.finfo(pixels.dtype).eps if pixels.dtype.kind == "f" else 1 / unit)
    working = np.result_type(pixels.dtype, np.float32)

    def normalise_band(rows: slice) -> None:
        band = pixels[rows]
        x, y, z = ((band[..., channel].astype(working) - zero) / unit for channel in range(3))
        lengths = np.sqrt(x * x + y * y + z * z)
        wrong = (np.abs(lengths - 1) > rounding) & (lengths > 0)
        if alpha:
            wrong &= band[..., -1] != 0
        gains = unit / lengths[wrong]
        coded = np.empty(len(gains), pixels.dtype)
        for channel, values in enumerate((x, y, z)):
            store(values[wrong] * gains + zero, zero - unit, zero + unit, coded)
            band[..., channel][wrong] = coded

    in_bands(pixels.shape, normalise_band)
