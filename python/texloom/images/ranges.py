"""Values of any dtype and range as small floats, and back."""

from typing import Any

import numpy as np

from .._types import Array, Mask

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


def robust_range(values: Array, valid: Mask | None = None) -> tuple[float, float]:
    """The lowest and highest of the ``valid`` pixels' values, a few extreme ones aside.

    For an ordinary picture these are the minimum and the maximum. What counts must be finite.
    """
    if valid is not None and not valid.all():
        values = values[valid]
    if values.size == 0:
        return 0.0, 0.0
    low, high = float(values.min()), float(values.max())
    if values.itemsize == 1:
        return low, high
    bulk_low, bulk_high = _bulk(values)
    spread = bulk_high - bulk_low
    # Marks on a plain ground are the picture itself, and so is all that 8 bits could show.
    if spread == 0 or (low >= 0 and high <= 1 and spread >= 1 / 255):
        return low, high
    floor, ceiling = bulk_low - _FAR * spread, bulk_high + _FAR * spread
    if low < floor:
        low = float(values[values >= floor].min())
    if high > ceiling:
        high = float(values[values <= ceiling].max())
    return low, high


def without_extremes(values: Array, valid: Mask | None = None) -> Array:
    """``values`` clipped to their :func:`robust_range`; a copy only if that changes them."""
    low, high = robust_range(values, valid)
    if low <= float(values.min()) and float(values.max()) <= high:
        return values
    return np.clip(values, low, high).astype(values.dtype, copy=False)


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


def white(dtype: np.dtype[Any]) -> int:
    """The value of white, and of opaque."""
    return int(np.iinfo(dtype).max) if dtype.kind in "ui" else 1
