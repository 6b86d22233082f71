"""Filling holes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._options import as_method, as_seed
from ..._progress import Meter
from ..._types import Array, Progress
from ...images.checks import as_image, as_mask, require_finite, with_channels
from ...images.colour import has_few_values
from ...images.conversion import converted
from ...images.limits import require_memory
from ...images.regions import bounds, box_shape
from ..atlas import Atlas, Layout
from ..interface import InpaintingMethod
from ..job import Repair
from ..methods import INPAINTING
from ..pieces import by_groups


def inpaint(
    image: ArrayLike,
    mask: ArrayLike,
    *,
    method: str | InpaintingMethod = "auto",
    seed: int = 0,
    example: ArrayLike | Sequence[ArrayLike] | None = None,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill the pixels of ``image`` where ``mask`` is non-zero. All others keep their bits.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. What lies under the mask has no say, and may be NaN.
    mask
        Of the image's height and width.
    example
        An image, or a list, to copy from instead of the surroundings of the hole.
    source_mask
        Non-zero where copying may occur: in the example if there is one, else in the image.
    method, seed, progress
        As for :func:`synthesize`.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> hole = np.zeros(gravel.shape, bool)
    >>> hole[50:70, 60:90] = True
    >>> np.array_equal(tl.inpaint(gravel, hole)[~hole], gravel[~hole])
    True
    """
    chosen, seed, meter = as_method(method, INPAINTING), as_seed(seed), Meter(progress)
    original = as_image(image, finite=False)
    hole = as_mask(mask, original.shape, "mask")
    if original.dtype.kind == "f":
        require_finite(original, "image", ~hole)
    require_memory(f"image of shape {original.shape}", original.nbytes + 8 * hole.size)
    result = original.copy()
    if hole.any():
        if hole.all():
            raise ValueError(
                "mask covers the whole image; leave some of it zero, or use synthesize"
            )
        pixels, donors = with_channels(result), None
        if example is not None:
            donors = Atlas.of(example, source_mask)
        elif source_mask is not None:
            donors = _own_donors(
                pixels, as_mask(source_mask, original.shape, "source_mask") & ~hole
            )
        # The whole picture decides, since a smooth part of a photograph has few values too.
        only_copy = has_few_values(pixels, ~hole) and (
            donors is None or has_few_values(donors.pixels, donors.allowed)
        )
        total, done = int(np.count_nonzero(hole)), 0
        # Each piece prepares the donors anew, so with them the pieces must be few.
        for box, unknown, wanted in by_groups(hole) if donors else chosen.pieces(hole):
            require_memory(
                f"a hole within shape {wanted.shape}", wanted.size * (80 + 16 * pixels.shape[2])
            )
            count = int(wanted.sum())
            share = meter.split(done, count, total - done - count)[1]
            atlas, done = _atlas(pixels[box], hole[box], donors), done + count
            patched = chosen.repair(Repair(atlas, unknown, wanted, seed, share, only_copy))
            np.copyto(pixels[box], patched, where=wanted[..., None])
    meter.finish()
    return result


def _own_donors(pixels: Array, allowed: Array) -> Atlas:
    if not allowed.any():
        raise ValueError("source_mask allows nothing outside the hole; make more of it non-zero")
    box = bounds(allowed)
    return Atlas(Layout((box_shape(box),)), pixels[box].copy(), allowed[box])


def _atlas(pixels: Array, hole: Array, donors: Atlas | None) -> Atlas:
    """The surroundings of a hole, followed by what may be copied if that is something else."""
    shape = (hole.shape[0], hole.shape[1])
    if donors is None:
        return Atlas(Layout((shape,)), np.ascontiguousarray(pixels), ~hole)
    layout = Layout((shape, donors.layout.shape))
    extra = converted(donors.pixels, pixels.dtype, pixels.shape[2], "example")
    return Atlas(
        layout, layout.stack([pixels, extra]), layout.stack([np.zeros_like(hole), donors.allowed])
    )
