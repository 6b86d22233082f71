"""What a user passed, as the methods see it: measured channels only, and a value at every pixel."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._types import Image, Labels, Mask
from ...images.axes import Stack
from ...images.checks import as_mask, with_channels
from ...images.colour import has_alpha
from ...images.limits import require_memory
from ...images.missing import both, find_missing, mirrored_into_gaps, split_missing

_BYTES_PER_PIXEL, _BYTES_PER_VALUE = 60, 8
# The share of the strokes that may stray over the edge of a cut-out, or cross its holes. With more, a
# stain that clips over half of the picture would hide the other half.
_STRAY_STROKES = 1 / 3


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


def are_cut_outs(pictures: Iterable[tuple[Any, str, Labels | None]]) -> bool:
    """Whether the last channel of named training pictures, each with any strokes, is alpha.

    It is a measurement in all of them if it is one in any.
    """
    verdicts = []
    for value, name, marks in pictures:
        if np.shape(value)[2:] in ((2,), (4,)):
            verdicts.append(_is_cut_out(*split_missing(value, name), marks))
    return all(verdicts)


def _is_cut_out(pixels: Image, valid: Mask | None, marks: Labels | None) -> bool:
    """A stain that clips or is empty looks like alpha too, but as alpha it would hide something."""
    if not has_alpha(pixels, None, valid):
        return False
    last = pixels[..., -1]
    counted = np.ones(last.shape, bool) if valid is None else valid
    hidden = counted & (last == 0)
    if not hidden.any():
        return bool(last[counted].min() == last[counted].max())
    beneath = pixels[hidden]
    if (beneath == beneath[0]).all():
        return True
    if marks is None:
        return bool((counted & ~hidden).any())
    strokes = counted & (marks > 0)
    return bool((strokes & hidden).sum() <= _STRAY_STROKES * strokes.sum())


def stacked(slices: Sequence[Measurements | None]) -> Image:
    """``(D, H, W, C)``. The nearest slice with values stands in for one that has none."""
    shown = {z: own.pixels for z, own in enumerate(slices) if own}
    depths = np.array(list(shown))
    return np.stack([shown[depths[np.abs(depths - z).argmin()]] for z in range(len(slices))])


def require_room(stack: Stack) -> None:
    """What every method needs for one slice, before any of it is spent."""
    shape = stack.slice_shape + tuple(n for axis, n in stack.sizes.items() if axis == "C")
    needed = _BYTES_PER_PIXEL * math.prod(shape[:2]) + _BYTES_PER_VALUE * math.prod(shape)
    require_memory(f"image of shape {shape}", needed)
