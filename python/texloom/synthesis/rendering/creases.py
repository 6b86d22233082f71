"""Ironing the seams of a height map, at which a jump of slope would catch a raking light.

A rendered pixel should bend as its source does. The excess of its Laplacian over the source's comes
from the difference between two patches, and lies along their seam. It is a crease only as far as it
outweighs the bends of the relief there, so steps and grit stay as the colour has them. Adding a
correction whose Laplacian is the crease blurred, less the crease itself, spreads it into a gentle
swell. That correction is a convolution of short reach, so the rest of the picture is untouched.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from ..._progress import Meter
from ..._types import Array, Box, Image, Mask
from ...images.ranges import store
from ...images.regions import relative, tiles
from ..atlas import Atlas
from .arrangement import Arrangement

# Saved source maps depend on these.
# The deviation of the blur is the side of a tone cell, within these bounds. Narrower leaves a ridge;
# wider costs time and changes little.
_NARROWEST, _WIDEST = 3, 12
# The correction's reach, in those deviations.
_REACH = 4
# The side of the square in which a seam's bends are weighed against the relief's. It spans the
# cross-fade; a wider one lets a step hide a crease that is not by it.
_NEAR = 9
# The side of a transform. Blocks lie on a fixed grid, so that a window gets the bits of the whole.
_BLOCK = 384
# A correction below this share of the range of heights, half a step of 16 bits, is left out. That
# keeps the transform's rounding and the kernel's tail off pixels that are far from a seam.
_ROUNDING = 2.0**-17


@cache
def _response(width: int) -> Array:
    """The spectrum of the kernel that turns an excess into its correction."""
    down, across = np.fft.fftfreq(_BLOCK)[:, None], np.fft.rfftfreq(_BLOCK)
    bend = 4 * (np.sin(np.pi * down) ** 2 + np.sin(np.pi * across) ** 2)
    bend[0, 0] = 1e-12
    kernel = np.fft.irfft2(-np.expm1(-bend * width**2 / 2) / bend)
    far = np.abs(np.fft.fftfreq(_BLOCK, 1 / _BLOCK)) > _REACH * width
    kernel[far] = kernel[:, far] = 0
    return np.asarray(np.fft.rfft2(kernel).real, np.float32)


def _laplacian(heights: Array, low: float, span: float) -> Array:
    """Of all but the outermost pixels, as a share of ``span``."""
    values = np.subtract(heights, low, dtype=float)
    values /= span
    bends = values[2:, 1:-1] + values[:-2, 1:-1]
    bends += values[1:-1, 2:]
    bends += values[1:-1, :-2]
    bends -= 4 * values[1:-1, 1:-1]
    return np.asarray(bends, np.float32)


def _source_bends(heights: Array, allowed: Mask, low: float, span: float) -> Array:
    """The Laplacian of an atlas; NaN where that would need a pixel which may not be copied."""
    bends = np.full(allowed.shape, np.nan, np.float32)
    bends[1:-1, 1:-1] = _laplacian(np.where(allowed, heights, np.nan), low, span)
    return bends


def _lines(span: slice, margin: int, length: int, wraps: bool) -> Array:
    """The rows or columns within ``margin`` of ``span``, round the edge or held at it."""
    lines = np.arange(span.start - margin, span.stop + margin)
    return lines % length if wraps else lines.clip(0, length - 1)


def _runs(lines: Array) -> list[tuple[slice, slice]]:
    """Each run of sorted ``lines``: its place among them, and the lines that it holds."""
    ends = [0, *(np.flatnonzero(np.diff(lines) > 1) + 1).tolist(), len(lines)]
    return [
        (slice(start, stop), slice(int(lines[start]), int(lines[stop - 1]) + 1))
        for start, stop in pairwise(ends)
    ]


class _Surroundings:
    """The rendered pixels round a box of the output."""

    def __init__(
        self, arrangement: Arrangement, box: Box, margin: int, paint: Callable[[Box], Image]
    ) -> None:
        self._margin, self._arrangement = margin, arrangement
        self._held = [np.unique(lines) for lines in self.lines(box)]
        rows, columns = map(_runs, self._held)
        parts = [[paint((down, across)) for _, across in columns] for _, down in rows]
        self._pixels = np.concatenate([np.concatenate(row, axis=1) for row in parts])

    def lines(self, box: Box) -> list[Array]:
        axes = zip(box, self._arrangement.shape, self._arrangement.wrap, strict=True)
        return [_lines(span, self._margin, length, wraps) for span, length, wraps in axes]

    def at(self, lines: list[Array]) -> Image:
        rows, columns = map(np.searchsorted, self._held, lines)
        return np.asarray(self._pixels.take(rows, axis=0).take(columns, axis=1))


def _energy(bends: Array) -> Array:
    """The mean square near each pixel."""
    from scipy import ndimage

    return np.asarray(np.maximum(ndimage.uniform_filter(np.square(bends), _NEAR), 0))


def _crease(arrangement: Arrangement, lines: list[Array], found: Array, bends: Array) -> Array:
    """What the sources' ``bends`` neither explain nor hide of those ``found``, but for a margin.

    It is 0 where either is unknown, as at an open edge.
    """
    rows, columns = (axis[1:-1] for axis in lines)
    own = bends.take(arrangement.finest.sources[np.ix_(rows, columns)])
    excess = found - own
    excess[np.isnan(excess)] = 0
    for axis, inner in enumerate((rows, columns)):
        if not arrangement.wrap[axis]:
            np.moveaxis(excess, axis, 0)[np.isin(inner, (0, arrangement.shape[axis] - 1))] = 0
    added, hidden = _energy(excess), _energy(np.nan_to_num(own))
    share = np.maximum(added - hidden, 0) / np.maximum(added, np.finfo(np.float32).tiny)
    edge = _NEAR // 2
    return np.asarray(excess * share)[edge:-edge, edge:-edge]


def _correction(excess: Array, width: int) -> Array:
    """For the part of ``excess`` that lies a whole reach inside it."""
    from scipy import fft

    reach, size = _REACH * width, (_BLOCK, _BLOCK)
    whole = fft.irfft2(fft.rfft2(excess, size) * _response(width), size)
    inner = whole[reach : excess.shape[0] - reach, reach : excess.shape[1] - reach]
    return np.where(np.abs(inner) > _ROUNDING, inner, 0).astype(float)


def ironed(
    arrangement: Arrangement, atlas: Atlas, box: Box, paint: Callable[[Box], Image], meter: Meter
) -> Image:
    """A ``box`` of the heights that ``paint`` renders from ``atlas``, without creases."""
    width = min(max(arrangement.tone_cell, _NARROWEST), _WIDEST)
    margin = _REACH * width + _NEAR // 2 + 1
    side = _BLOCK - 2 * margin
    rows, columns = (
        slice(span.start // side * side, min(-(-span.stop // side) * side, length))
        for span, length in zip(box, arrangement.shape, strict=True)
    )
    region = rows, columns
    rough = _Surroundings(arrangement, region, margin, paint)
    result = rough.at([np.arange(span.start, span.stop) for span in region])
    blocks, channels = list(tiles(region, side)), atlas.pixels.shape[2] - atlas.alpha
    for channel in range(channels):
        heights = atlas.pixels[..., channel]
        counted = heights[atlas.allowed]
        low, high = float(counted.min()), float(counted.max())
        if not 0 < (span := high - low) < np.inf:
            continue
        bends = _source_bends(heights, atlas.allowed, low, span)
        for done, block in enumerate(blocks, channel * len(blocks)):
            meter(done, channels * len(blocks))
            lines = rough.lines(block)
            found = _laplacian(rough.at(lines)[..., channel], low, span)
            crease = _crease(arrangement, lines, found, bends)
            if crease.any():
                part = result[relative(block, rows.start, columns.start)][..., channel]
                store(part + span * _correction(crease, width), low, high, part)
    return np.ascontiguousarray(result[relative(box, rows.start, columns.start)])
