"""Rendering by copying pixels, with a narrow cross-fade at the seams and no steps of tone."""

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Box, Image, Mask, Sources, Wrap
from ...images.checks import clean
from ...images.ranges import store
from ...images.regions import box_shape

_NATIVE = (np.uint8, np.uint16, np.float32, np.float64)

# Saved source maps depend on these three.
# The cells over which a shift of tone falls to 1/e. Fewer leave a ramp that shows; more are cut off
# by the kernel's reach.
_DECAY = 3.0
# How much more firmly a seam is closed than a patch resists bending. Less leaves part of the step;
# more makes the kernel's sweeps ring.
_STIFFNESS = 8.0
# A mismatch beyond this many times the usual one around it is a line or an object that ends. Less
# leaves steps in smooth textures; more smears lines.
_TOLERANCE = 2.0


def has_shades(pixels: Image) -> bool:
    """Whether a float can stand for the values in between, which is not so for bool and int64."""
    return pixels.dtype.kind == "f" or (pixels.dtype != bool and pixels.itemsize < 8)


def painted(
    pixels: Image,
    allowed: Mask,
    sources: Sources,
    box: Box,
    radius: int = 0,
    wrap: Wrap = (False, False),
    meter: Meter | None = None,
    tone_cell: int = 0,
    alpha: bool = False,
) -> Image:
    """The ``(H, W, C)`` pixels of a box of a map, faded over ``radius`` at its seams.

    With a ``tone_cell``, the patches' tones are also bent to meet, on cells of that side. A last
    channel that is ``alpha`` keeps its tone.
    """
    if not has_shades(pixels):
        radius = tone_cell = 0
    out, pixels = np.empty((*box_shape(box), pixels.shape[2]), pixels.dtype), clean(pixels)
    native = pixels.dtype in _NATIVE
    if (radius or tone_cell) and not native:
        floats = pixels.astype(np.float64)
        values = painted(floats, allowed, sources, box, radius, wrap, meter, tone_cell, alpha)
        limits = np.finfo(out.dtype) if out.dtype.kind == "f" else np.iinfo(out.dtype)
        store(values, limits.min, limits.max, out)
        return out
    _core.render(
        example=pixels if native else pixels.view(np.uint8),
        allowed=clean(allowed).view(np.uint8),
        sources=clean(sources),
        corner=(box[0].start, box[1].start),
        wrap=wrap,
        radius=radius,
        out=out if native else out.view(np.uint8),
        progress=meter,
    )
    if tone_cell:
        _core.level_tone(
            example=pixels,
            allowed=clean(allowed).view(np.uint8),
            sources=clean(sources),
            corner=(box[0].start, box[1].start),
            wrap=wrap,
            radius=radius,
            cell=tone_cell,
            colours=pixels.shape[2] - alpha,
            decay=_DECAY,
            stiffness=_STIFFNESS,
            tolerance=_TOLERANCE,
            picture=out,
        )
    return out
