"""The donors of a hole: pictures that it is filled from, in place of its surroundings."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._types import Image, Mask
from ..images.colour import Alpha, ordinary
from ..images.conversion import converted
from ..images.ranges import white
from ..images.regions import bounds
from .atlas import Atlas
from .layout import Layout


def own_donors(photos: list[Atlas], allowed: Mask) -> list[Atlas]:
    """The ``allowed`` part of a photo and of each of its maps."""
    if not allowed.any():
        raise ValueError("source_mask allows nothing outside the hole; make more of it non-zero")
    box = bounds(allowed)
    first = _donors(photos[0].pixels[box].copy(), allowed[box], photos[0].alpha)
    return [
        first,
        *(replace(first, pixels=m.pixels[box].copy(), alpha=m.alpha) for m in photos[1:]),
    ]


def example_donors(example: Any, source_mask: Any, photo: Atlas, alpha: Alpha) -> Atlas:
    """A user's example in the photo's dtype and channels."""
    channels = photo.pixels.shape[2]
    may_have_alpha = channels in (2, 4)
    atlas = Atlas.of(example, source_mask, alpha=alpha if may_have_alpha else "auto")
    pixels, allowed = atlas.pixels, atlas.allowed
    if pixels.shape[2] in (2, 4):
        if photo.is_opaque:
            pixels, allowed = pixels.copy(), _opaque_part(atlas)
            pixels[..., -1] = white(pixels.dtype)
        elif atlas.alpha and not may_have_alpha:
            pixels, allowed = pixels[..., :-1], _opaque_part(atlas)
    pixels = converted(pixels, photo.pixels.dtype, channels, "example", photo.alpha)
    return _donors(pixels, allowed, photo.alpha)


def with_donors(around: Atlas, donors: Atlas) -> Atlas:
    """The surroundings of a hole, which are only compared, followed by what may be copied."""
    layout = Layout.in_a_column(around.layout.shape, donors.layout.shape)
    pixels = layout.stack([around.pixels, donors.pixels])
    allowed = layout.stack([np.zeros_like(around.allowed), donors.allowed])
    return Atlas(layout, pixels, allowed, alpha=around.alpha)


def _donors(pixels: Image, allowed: Mask, alpha: bool) -> Atlas:
    return Atlas.single(pixels, ordinary(pixels, allowed, alpha), alpha)


def _opaque_part(example: Atlas) -> Mask:
    """The allowed pixels that are opaque, or the visible ones if all are translucent."""
    last = example.pixels[..., -1]
    for shown in (last == white(last.dtype), last > 0):
        if (allowed := example.allowed & shown).any():
            return np.asarray(allowed)
    raise ValueError("example is wholly transparent where it may be copied; use one that shows")
