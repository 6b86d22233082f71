"""Missing pixels: those with NaN in any channel, and those that a masked array hides."""

from typing import Any

import numpy as np

from .._types import Image, Mask
from .checks import as_image, hidden_values, is_masked, require_finite, with_channels


def find_missing(value: Any, name: str = "image") -> tuple[Image, Mask | None]:
    """:func:`split_missing` without its refusals, for a caller that has a mask of its own."""
    hidden = hidden_values(value)
    image = as_image(value if hidden is None else value.data, name, finite=False)
    if image.dtype.kind == "f" and np.isnan(image.min()):
        hidden = np.isnan(image) if hidden is None else hidden | np.isnan(image)
    if hidden is None:
        return image, None
    return image, np.ascontiguousarray(~with_channels(hidden).any(-1))


def split_missing(value: Any, name: str = "image") -> tuple[Image, Mask | None]:
    """A clean array, and the mask of the pixels that count, or None if all do.

    Missing pixels keep their stored values, NaN too. The array may share memory with ``value``.
    """
    image, valid = find_missing(value, name)
    if valid is not None and not valid.any():
        raise ValueError(f"every pixel of {name} is missing (NaN or masked); give it some values")
    require_finite(image, name, valid)
    return image, valid


def both(one: Mask | None, other: Mask | None) -> Mask | None:
    """Where both masks are true. None stands for a mask that is true all over."""
    if one is None or other is None:
        return other if one is None else one
    return np.asarray(one & other)


def masked_like(original: Any, result: Image, hidden: Any) -> Image:
    """``result``, as a masked array that hides the ``hidden`` values if ``original`` is one."""
    if not is_masked(original):
        return result
    mask = np.broadcast_to(hidden, result.shape).copy()
    return np.ma.MaskedArray(result, mask, fill_value=original.fill_value)
