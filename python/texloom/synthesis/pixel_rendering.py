"""Rendering by copying pixels, with a narrow cross-fade at the seams."""

import numpy as np

from .. import _core
from .._types import Array, Box
from ..images.checks import clean
from ..images.colour import store
from ..images.regions import box_shape

_NATIVE = (np.uint8, np.uint16, np.float32, np.float64)


def with_margin(sources: Array, box: Box, margin: int, wrap: tuple[bool, bool]) -> Array:
    """A box of a map and its surroundings, which wrap or are unknown beyond the edges."""
    part = np.empty([n + 2 * margin for n in box_shape(box)], np.uint32)
    for lines in (part, part.T):
        lines[:margin] = lines[len(lines) - margin :] = _core.UNKNOWN
    pieces = []
    for axis, length, wraps in zip(box, sources.shape, wrap, strict=True):
        start, stop = axis.start - margin, axis.stop + margin
        turns = range(start // length, -(-stop // length)) if wraps else [0]
        spans = [(max(start, t * length), min(stop, (t + 1) * length), t * length) for t in turns]
        pieces.append([(slice(a - start, b - start), slice(a - at, b - at)) for a, b, at in spans])
    for rows, source_rows in pieces[0]:
        for columns, source_columns in pieces[1]:
            part[rows, columns] = sources[source_rows, source_columns]
    return part


def painted(pixels: Array, allowed: Array, sources: Array, radius: int) -> Array:
    """``(H, W, C)`` pixels from a map that has a margin of ``radius``."""
    shape = (sources.shape[0] - 2 * radius, sources.shape[1] - 2 * radius, pixels.shape[2])
    out, pixels = np.empty(shape, pixels.dtype), clean(pixels)
    shared = {"allowed": clean(allowed).view(np.uint8), "sources": clean(sources)}
    if pixels.dtype in _NATIVE:
        _core.render(example=pixels, radius=radius, out=out, **shared)
    elif radius == 0:
        _core.render(example=pixels.view(np.uint8), radius=0, out=out.view(np.uint8), **shared)
    elif pixels.dtype == bool or pixels.itemsize == 8:
        # Neither has values in between that a float could stand for.
        return painted(pixels, allowed, sources[radius:-radius, radius:-radius], 0)
    else:
        values = painted(pixels.astype(np.float64), allowed, sources, radius)
        store(values, values.min(), values.max(), out)
    return out
