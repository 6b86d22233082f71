"""What a user passed, as the methods see it: measured channels only, and a value at every pixel."""

from typing import Any, NamedTuple

import numpy as np

from ..._types import Image, Mask
from ...images.checks import as_mask, with_channels
from ...images.colour import has_alpha
from ...images.missing import both, find_missing, mirrored_into_gaps, split_missing


class Measurements(NamedTuple):
    pixels: Image
    """``(H, W, C)`` in the user's dtype, without alpha. Gaps mirror what surrounds them."""
    valid: Mask | None
    """False at missing pixels; None if there are none."""


def within(image: Any, mask: Any) -> Any:
    """``image`` with all that is outside ``mask``, if there is one, made missing."""
    if mask is None:
        return image
    pixels, valid = find_missing(image)
    inside = both(valid, as_mask(mask, pixels.shape, "mask"))
    if inside is None or not inside.any():
        raise ValueError("mask covers no pixel that has a value; make it non-zero where to label")
    outside = ~inside if pixels.ndim == 2 else ~inside[..., None]
    return np.ma.MaskedArray(pixels, np.broadcast_to(outside, pixels.shape))


def measured(value: Any, name: str, alpha: bool | None) -> Measurements:
    """``alpha`` says whether the last of two or four channels is alpha, or is None for a guess."""
    pixels, valid = split_missing(value, name)
    pixels = with_channels(pixels)
    shown = valid
    if has_alpha(pixels, alpha, valid):
        visible = pixels[..., -1] != 0
        shown = visible if valid is None else visible & valid
        pixels = np.ascontiguousarray(pixels[..., :-1])
    if shown is not None and not shown.any():
        return Measurements(np.zeros_like(pixels), valid)
    return Measurements(mirrored_into_gaps(pixels, shown), valid)
