"""A material under a low light, in which a crease shows as a line."""

import numpy as np

from .._types import Array, Image
from ..images.bands import in_bands
from ..images.checks import with_channels
from ..images.normals import normal_coding
from ..images.ranges import centred, without_extremes
from ..synthesis.materials.roles import Role

RELIEF_ROLES: tuple[Role, ...] = ("normal", "normal-directx", "height")

# The light comes from the top left, so that it crosses upright and level seams alike. Lower, half
# of a rough surface is black; higher, a crease fades.
_ELEVATION = np.radians(25)
# A height map has no unit, so its slopes are given this root mean square. With less the relief is
# faint; with more it is lost in shadow.
_TYPICAL_SLOPE = 0.3
# Steeper normals count as if they had this z.
_LEAST_Z = 0.1
# The light on a slope that faces away. One that faces the light gets 1, so that no crease is lost
# in a burnt highlight.
_AMBIENT = 0.04
_GAMMA = 2.2


def _slopes_of_heights(heights: Image) -> Array:
    level = centred(without_extremes(heights[..., 0].astype(np.float32)))[0]
    padded = np.pad(level, 1, mode="edge")
    slopes = np.stack([padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]])
    typical = float(np.sqrt(2 * np.mean(np.square(slopes))))
    return np.asarray(slopes * (_TYPICAL_SLOPE / (typical or 1)), np.float32)


def _slopes_of_normals(normals: Image, green_is_down: bool) -> Array:
    zero, unit = normal_coding(normals, normals.dtype)
    x, y, z = ((normals[..., i].astype(np.float32) - zero) / unit for i in range(3))
    down = y if green_is_down else -y
    return np.asarray(np.stack([down, x]) / -np.maximum(z, _LEAST_Z))


def slopes_of(relief: Image, role: Role) -> Array:
    """``(2, H, W)``: how fast the surface rises down the picture, and across it."""
    pixels = with_channels(relief)
    if role == "height":
        return _slopes_of_heights(pixels)
    return _slopes_of_normals(pixels, green_is_down=role == "normal-directx")


def lit(colour: Image, slopes: Array) -> Image:
    """``(H, W, C)`` uint8 ``colour`` as a matt surface with those ``slopes``."""
    result = np.empty_like(colour)
    upward, sideways = float(np.sin(_ELEVATION)), float(np.sqrt(0.5) * np.cos(_ELEVATION))

    def light_band(rows: slice) -> None:
        down, across = slopes[:, rows]
        facing = (upward + sideways * (down + across)) / np.sqrt(1 + down * down + across * across)
        gain = (_AMBIENT + (1 - _AMBIENT) * np.maximum(facing, 0)) ** (1 / _GAMMA)
        result[rows] = np.rint(colour[rows] * gain[..., None])

    in_bands(colour.shape, light_band)
    return result
