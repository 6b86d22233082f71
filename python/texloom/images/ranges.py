"""Values of any dtype and range as small floats, and back."""

from typing import Any

import numpy as np

from .._types import Array


def _working_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The narrowest float that holds every value of ``dtype``, or the widest."""
    return np.result_type(dtype, np.float32)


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
