"""Values of any dtype and range as small floats, and back."""

import math
from typing import Any

import numpy as np

from .._types import Array, Image, Mask

# This share of the values, at each end, may be extreme. With less a small sun counts as texture;
# with more, thin lines on a quiet ground count as extreme.
_FEW = 0.005
# A value is extreme this many times the range of the rest beyond it. Less clips the highlights of
# ordinary photographs; more lets a hot pixel squeeze the rest.
_FAR = 6
# The range of the rest is judged on about this many values.
_SAMPLE = 1 << 15


def _working_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The narrowest float that holds every value of ``dtype``, or the widest."""
    return np.result_type(dtype, np.float32)


def _bulk(values: Array) -> tuple[float, float]:
    """The range of all but a few of ``values`` at each end, judged on a sample."""
    flat = values.reshape(-1)
    if flat.size > _SAMPLE:
        # A regular step could fall on one channel, or beat with a pattern.
        flat = flat[np.random.default_rng(0).integers(flat.size, size=_SAMPLE)]
    ordered, few = np.sort(flat), int(_FEW * flat.size)
    return float(ordered[few]), float(ordered[-1 - few])


def _counted(values: Array, valid: Mask | None) -> Array:
    return values if valid is None or valid.all() else values[valid]


def _fences(counted: Array) -> tuple[float, float]:
    """The values below and above which one is extreme beside those ``counted``."""
    if counted.itemsize == 1 or counted.size == 0:
        return -math.inf, math.inf
    low, high = _bulk(counted)
    spread = high - low
    if spread == 0:
        # Marks on a plain ground are the picture itself.
        return -math.inf, math.inf
    floor, ceiling = low - _FAR * spread, high + _FAR * spread
    if low >= 0 and high <= 1 and spread >= 1 / 255:
        # The floats of an 8-bit picture have no more extremes than it has.
        return min(floor, 0), max(ceiling, 1)
    return floor, ceiling


def robust_range(values: Array, valid: Mask | None = None) -> tuple[float, float]:
    """The lowest and highest of the ``valid`` pixels' values, a few extreme ones aside.

    For an ordinary picture these are the minimum and the maximum. What counts must be finite.
    """
    values = _counted(values, valid)
    if values.size == 0:
        return 0.0, 0.0
    low, high = float(values.min()), float(values.max())
    floor, ceiling = _fences(values)
    if low < floor:
        low = float(values[values >= floor].min())
    if high > ceiling:
        high = float(values[values <= ceiling].max())
    return low, high


def without_extremes(values: Array, valid: Mask | None = None) -> Array:
    """``values`` clipped to their :func:`robust_range`; a copy only if that changes them."""
    if values.itemsize == 1:
        return values
    low, high = robust_range(values, valid)
    if low <= float(values.min()) and float(values.max()) <= high:
        return values
    return np.clip(values, low, high).astype(values.dtype, copy=False)


def extreme_pixels(pixels: Image, usual: Image, valid: Mask) -> Mask:
    """True for ``(H, W, C)`` pixels far outside the range of the ``valid`` ones of ``usual``."""
    extreme = np.zeros(pixels.shape[:2], bool)
    if pixels.itemsize > 1:
        floor, ceiling = _fences(_counted(usual, valid))
        if not float(pixels.min()) >= floor:
            extreme |= (pixels < np.float64(floor)).any(-1)
        if not float(pixels.max()) <= ceiling:
            extreme |= (pixels > np.float64(ceiling)).any(-1)
    return extreme


def channel_ranges(image: Image, valid: Mask) -> list[tuple[Any, Any]]:
    """For each channel, the least and the greatest value of the ``valid`` pixels."""
    only_valid = image.copy()
    pixels = only_valid.reshape(-1, image.shape[2])
    pixels[np.flatnonzero(~valid)] = pixels[valid.argmax()]
    # Down the rows first, where numpy works on long runs.
    return list(zip(only_valid.min(0).min(0), only_valid.max(0).max(0), strict=True))


def centred(values: Array) -> tuple[Array, float, float]:
    """Floats within [-1, 1], with the middle and half-width that restore them. Cannot overflow."""
    low, high = float(values.min()), float(values.max())
    middle = low if low == high else low / 2 + high / 2
    half = max(high - middle, middle - low) or 1.0
    result = np.subtract(values, middle, dtype=_working_dtype(values.dtype), order="C")
    result /= max(half, float(np.finfo(result.dtype).smallest_subnormal))
    return result, middle, half


def store(values: Array, low: Any, high: Any, out: Array) -> None:
    """Clip floats to two values of ``out``'s dtype and round them into it. Spoils ``values``."""
    low, high = float(low), float(high)
    if out.dtype.kind != "f":
        if out.itemsize == 8:
            # The largest 64-bit integers round up, out of range, on the way to a float.
            high = min(high, float(np.nextafter(np.iinfo(out.dtype).max, 0)))
        np.rint(values, out=values)
    np.copyto(out, np.clip(values, low, high, out=values), casting="unsafe")


def stored(values: Array, low: Any, high: Any, dtype: np.dtype[Any]) -> Array:
    """As :func:`store`, into a new array of ``dtype``."""
    result = np.empty(values.shape, dtype)
    store(values, low, high, result)
    return result


def white(dtype: np.dtype[Any]) -> int:
    """The value of white, and of opaque."""
    return int(np.iinfo(dtype).max) if dtype.kind in "ui" else 1
