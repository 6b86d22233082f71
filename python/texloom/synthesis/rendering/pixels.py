"""Rendering by copying pixels, with a narrow cross-fade at the seams."""

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Box, Image, Mask, Sources, Wrap
from ...images.checks import clean
from ...images.ranges import store
from ...images.regions import box_shape

_NATIVE = (np.uint8, np.uint16, np.float32, np.float64)


def painted(
    pixels: Image,
    allowed: Mask,
    sources: Sources,
    box: Box,
    radius: int = 0,
    wrap: Wrap = (False, False),
    meter: Meter | None = None,
) -> Image:
    """The ``(H, W, C)`` pixels of a box of a map, faded over ``radius`` at its seams."""
    if pixels.dtype == bool or (pixels.dtype.kind != "f" and pixels.itemsize == 8):
        # Neither has values in between that a float could stand for.
        radius = 0
    out, pixels = np.empty((*box_shape(box), pixels.shape[2]), pixels.dtype), clean(pixels)
    native = pixels.dtype in _NATIVE
    if radius and not native:
        values = painted(pixels.astype(np.float64), allowed, sources, box, radius, wrap, meter)
        store(values, values.min(), values.max(), out)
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
    return out
