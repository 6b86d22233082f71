"""Filling holes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_method, as_seed
from .._progress import Meter
from .._types import Array, Box, Progress
from ..images.checks import as_image, as_mask, require_finite, with_channels
from ..images.colour import converted
from ..images.regions import bounds, box_shape, widened
from .atlas import Atlas, Layout
from .job import Repair
from .methods import INPAINTING, InpaintingMethod

# Without a source mask or an example, sources lie within this many pixels of a hole's box, or
# within the box's own size if that is more. It keeps the cost in step with the hole.
_REACH = 128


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
        regions = _regions(hole)
        meters = meter.split(*(float(np.count_nonzero(part)) for _, part in regions))
        for (box, part), share in zip(regions, meters, strict=True):
            atlas = _atlas(pixels[box], hole[box], donors)
            patched = chosen._repair(Repair(atlas, hole[box], seed, share))
            np.copyto(pixels[box], patched, where=part[..., None])
    meter.finish()
    return result


def _own_donors(pixels: Array, allowed: Array) -> Atlas:
    if not allowed.any():
        raise ValueError("source_mask allows nothing outside the hole; make more of it non-zero")
    box = bounds(allowed)
    return Atlas(Layout((box_shape(box),)), pixels[box].copy(), allowed[box])


def _regions(hole: Array) -> list[tuple[Box, Array]]:
    """For each group of holes that lie near one another, its surroundings and its mask there."""
    from scipy import ndimage

    outer = bounds(hole)
    starts = [np.arange(0, n, _REACH) for n in box_shape(outer)]
    blocks = np.logical_or.reduceat(np.logical_or.reduceat(hole[outer], starts[1], 1), starts[0], 0)
    # Holes with at most one empty block between them are one group.
    groups = ndimage.label(ndimage.binary_dilation(blocks, np.ones((2, 2), bool)), np.ones((3, 3)))[
        0
    ]
    regions = []
    for label in range(1, groups.max() + 1):
        y, x = np.nonzero(blocks & (groups == label))
        rough = (
            slice(outer[0].start + y.min() * _REACH, outer[0].start + (y.max() + 1) * _REACH),
            slice(outer[1].start + x.min() * _REACH, outer[1].start + (x.max() + 1) * _REACH),
        )
        inner = bounds(hole[rough])
        rows, columns = (
            slice(int(a.start + b.start), int(a.start + b.stop))
            for a, b in zip(rough, inner, strict=True)
        )
        box = widened((rows, columns), max(_REACH, min(box_shape(inner))), hole.shape)
        at = [
            ((np.r_[axis] - origin.start) // _REACH).clip(0, n - 1)
            for axis, origin, n in zip(box, outer, groups.shape, strict=True)
        ]
        regions.append((box, hole[box] & (groups == label)[np.ix_(*at)]))
    return regions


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
