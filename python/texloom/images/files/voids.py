"""Missing pixels: hidden by a mask in memory, and marked by a nodata value in a file."""

import math
from typing import Any

import numpy as np

from ..._types import Array

# The largest float32 is a common nodata value, and is often written down to six digits only.
_NEARLY_LARGEST = float(np.finfo(np.float32).max) * (1 - 1e-5)


def masked(pixels: Array, nodata: float | None, gaps: Array | None = None) -> Array:
    """A masked array if any number is ``nodata``, or lies in the ``(H, W)`` gaps; else ``pixels``."""
    if nodata is not None and not _holds(pixels.dtype, nodata):
        nodata = None
    if nodata is None and gaps is None:
        return pixels
    hidden = np.zeros(pixels.shape, bool) if nodata is None else _marked(pixels, nodata)
    if gaps is not None:
        hidden[gaps] = True
        if nodata is not None:
            pixels = filled(pixels, hidden, nodata)
    if not hidden.any():
        return pixels

    from .nodata_array import NodataArray

    return NodataArray(pixels, hidden, fill_value=nodata)


def choose_nodata(pixels: Array, hidden: Array, wishes: list[Any]) -> float | None:
    """The first of ``wishes``, or else an extreme value, that would mark no visible pixel."""
    if pixels.dtype.kind == "f":
        extremes = [math.nan]
    else:
        extremes = [np.iinfo(pixels.dtype).min, np.iinfo(pixels.dtype).max]
    for value in (float(value) for value in [*wishes, *extremes] if value is not None):
        if not _holds(pixels.dtype, value):
            continue
        if math.isnan(value) or not (_marked(pixels, value) & ~hidden).any():
            return value
    return None


def filled(pixels: Array, hidden: Array, nodata: float) -> Array:
    result = pixels.copy()
    result[hidden.any(axis=2) if _is_colour(pixels) else hidden] = nodata
    return result


def _holds(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return not math.isfinite(value) or bool(np.isfinite(dtype.type(value)))
    return float(value).is_integer() and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max


def _is_colour(pixels: Array) -> bool:
    return pixels.dtype == np.uint8 and pixels.shape[2:] in ((3,), (4,))


def _marked(pixels: Array, nodata: float) -> Array:
    marked: Array = np.isnan(pixels) if math.isnan(nodata) else pixels == nodata
    if pixels.dtype == np.float32 and abs(nodata) >= _NEARLY_LARGEST:
        marked = pixels * math.copysign(1, nodata) >= _NEARLY_LARGEST
    if _is_colour(pixels):
        # With nodata 0, pure red is still a colour: only black is missing.
        marked[...] = marked[..., :3].all(axis=2, keepdims=True)
    return marked
