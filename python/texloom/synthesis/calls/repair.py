"""Filling holes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._options import as_method, as_seed
from ..._progress import Meter
from ..._types import Array, Image, Mask, Progress
from ...images.checks import as_mask, clean, require_finite, with_channels
from ...images.colour import (
    Alpha,
    as_alpha,
    colours_of,
    has_alpha,
    has_few_values,
    ordinary,
    visible,
)
from ...images.conversion import converted
from ...images.limits import require_memory
from ...images.missing import find_missing, masked_like
from ...images.ranges import extreme_pixels, white
from ...images.regions import bounds, box_shape
from ..atlas import Atlas, Layout
from ..interface import InpaintingMethod
from ..job import Repair
from ..methods import INPAINTING
from ..pieces import by_groups

# With less of its surroundings than this share to copy from, as inside a void, a hole copies from
# the whole picture. More makes small holes beside a void slow; less repeats a few pixels.
_LEAST_SOURCES = 0.05


def inpaint(
    image: ArrayLike,
    mask: ArrayLike,
    *,
    method: str | InpaintingMethod = "auto",
    seed: int = 0,
    example: ArrayLike | Sequence[ArrayLike] | None = None,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> Array:
    """Fill the pixels of ``image`` where ``mask`` is non-zero. All others keep their bits.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. What lies under the mask has no say, and may be NaN.
        Missing pixels outside the mask stay missing, and have no say either.
    mask
        Of the image's height and width. To fill what a masked array hides, pass its ``mask``.
    example
        An image, or a list, to copy from instead of the surroundings of the hole.
    source_mask
        Non-zero where copying may occur: in the example if there is one, else in the image.
    method, seed, alpha, progress
        As for :func:`synthesize`.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> hole = np.zeros(gravel.shape, bool)
    >>> hole[50:70, 60:90] = True
    >>> np.array_equal(tl.inpaint(gravel, hole)[~hole], gravel[~hole])
    True
    """
    chosen, seed, meter = as_method(method, INPAINTING), as_seed(seed), Meter(progress)
    original, valid = find_missing(image)
    hole, declared = _as_hole(mask, image, original.shape), as_alpha(alpha)
    require_memory(f"image of shape {original.shape}", original.nbytes + 8 * hole.size)
    known = ~hole if valid is None else valid & ~hole
    require_finite(original, "image", known)
    result = original.copy()
    if hole.any():
        if not known.any():
            rest = "" if hole.all() else " but for its missing pixels"
            raise ValueError(
                f"mask covers the whole image{rest}; leave some of it zero, or use synthesize"
            )
        layout = Layout(((hole.shape[0], hole.shape[1]),))
        photo = Atlas(
            layout,
            with_channels(result),
            known,
            alpha=has_alpha(original, declared, known),
            missing=None if valid is None else ~valid & ~hole,
        )
        donors = None
        if example is not None:
            donors = _example_donors(example, source_mask, photo, alpha)
        elif source_mask is not None:
            donors = _own_donors(photo, as_mask(source_mask, original.shape, "source_mask") & known)
        _fill(photo, hole, donors, example is None, chosen, seed, meter)
    meter.finish()
    if not isinstance(image, np.ma.MaskedArray):
        return result
    filled_in = hole if result.ndim == 2 else hole[..., None]
    return masked_like(image, result, np.ma.getmaskarray(image) & ~filled_in)


def _as_hole(mask: Any, image: Any, shape: tuple[int, ...]) -> Mask:
    """A user's mask. A masked array's own has an entry for each channel, or a single one."""
    if isinstance(image, np.ma.MaskedArray) and np.array_equal(mask, image.mask):
        mask = with_channels(np.ma.getmaskarray(image)).any(-1)
    return as_mask(mask, shape, "mask")


def _fill(
    photo: Atlas,
    hole: Mask,
    donors: Atlas | None,
    own: bool,
    method: InpaintingMethod,
    seed: int,
    meter: Meter,
) -> None:
    """Fill ``hole`` in the photo's pixels, piece by piece. ``own`` donors are part of the photo."""
    pixels = photo.pixels
    # The whole picture decides, since a smooth part of a photograph has few values too.
    only_copy = has_few_values(pixels, photo.allowed) and (
        donors is None or has_few_values(donors.pixels, donors.allowed)
    )
    total, done = int(np.count_nonzero(hole)), 0
    # Each piece prepares the donors anew, so with them the pieces must be few.
    for box, unknown, wanted in by_groups(hole) if donors else method.pieces(hole):
        require_memory(
            f"a hole within shape {wanted.shape}", wanted.size * (80 + 16 * pixels.shape[2])
        )
        around = Atlas(
            Layout((box_shape(box),)), clean(pixels[box]), photo.allowed[box], alpha=photo.alpha
        )
        ignored = _extreme(around, donors if donors and own else around)
        around, sources = replace(around, allowed=around.allowed & ~ignored), donors
        if photo.missing is not None:
            ignored |= photo.missing[box]
            if donors is None and around.allowed.mean() < _LEAST_SOURCES:
                sources = _own_donors(photo, photo.allowed)
        count = int(wanted.sum())
        share = meter.split(done, count, total - done - count)[1]
        done += count
        repair = Repair(_atlas(around, sources), unknown | ignored, wanted, seed, share, only_copy)
        np.copyto(pixels[box], method.repair(repair), where=wanted[..., None])


def _extreme(around: Atlas, usual: Atlas) -> Mask:
    """The known pixels of ``around`` whose colours lie far outside those of ``usual``."""
    colours, usual_colours = (colours_of(each.pixels, each.alpha) for each in (around, usual))
    far = extreme_pixels(colours, usual_colours, visible(usual.pixels, usual.allowed, usual.alpha))
    return np.asarray(far & visible(around.pixels, around.allowed, around.alpha))


def _donors(pixels: Image, allowed: Mask, alpha: bool) -> Atlas:
    layout = Layout(((allowed.shape[0], allowed.shape[1]),))
    return Atlas(layout, pixels, ordinary(pixels, allowed, alpha), alpha=alpha)


def _own_donors(photo: Atlas, allowed: Mask) -> Atlas:
    if not allowed.any():
        raise ValueError("source_mask allows nothing outside the hole; make more of it non-zero")
    box = bounds(allowed)
    return _donors(photo.pixels[box].copy(), allowed[box], photo.alpha)


def _example_donors(example: Any, source_mask: Any, photo: Atlas, alpha: Alpha) -> Atlas:
    """A user's example in the photo's dtype and channels. Opaque alpha is dropped if need be."""
    channels = photo.pixels.shape[2]
    may_have_alpha = channels in (2, 4)
    atlas = Atlas.of(example, source_mask, alpha=alpha if may_have_alpha else "auto")
    pixels = atlas.pixels
    if atlas.alpha and not may_have_alpha:
        opaque = pixels[..., -1][atlas.allowed] == white(pixels.dtype)
        pixels = pixels[..., :-1] if opaque.all() else pixels
    pixels = converted(pixels, photo.pixels.dtype, channels, "example", photo.alpha)
    return _donors(pixels, atlas.allowed, photo.alpha)


def _atlas(around: Atlas, donors: Atlas | None) -> Atlas:
    """The surroundings of a hole, followed by what may be copied if that is something else."""
    if donors is None:
        return around
    layout = Layout((around.layout.shape, donors.layout.shape))
    pixels = layout.stack([around.pixels, donors.pixels])
    allowed = layout.stack([np.zeros_like(around.allowed), donors.allowed])
    return Atlas(layout, pixels, allowed, alpha=around.alpha)
