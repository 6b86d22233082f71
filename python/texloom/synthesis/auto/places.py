"""Where patches go on the canvas, and how large they can be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ..._types import Array, Mask, Shape, Wrap
from ...images.regions import corners

# A patch is matched and cut in the outer third of its side. A narrower band leaves the cut no way
# round an object; a wider one leaves little of the patch.
_BANDS_TO_A_SIDE = 3
# Each row of patches starts up to this share of a step early. At 1 a sliver could be left over.
_MOST_SHIFT = 0.8
# Each row lags this many patches behind the one above, so that patches side by side in the order
# of work do not overlap and can be searched together.
_LAG = 3


class Spans(NamedTuple):
    """Intervals along one axis."""

    starts: Array
    lengths: Array


@dataclass(frozen=True, eq=False)
class Places:
    """Rectangles on the canvas, in the order in which patches are laid on them."""

    corners: Array
    """``(n, 2)``: top and left."""
    sizes: Array
    """``(n, 2)``: height and width."""

    @classmethod
    def line(cls, axis: int, start: int, length: int, along: Spans) -> Self:
        """Rectangles that share ``start`` and ``length`` on ``axis``: a row for 0, a column for 1."""
        corners, sizes = np.empty((2, len(along.starts), 2), int)
        corners[:, axis], corners[:, 1 - axis] = start, along.starts
        sizes[:, axis], sizes[:, 1 - axis] = length, along.lengths
        return cls(corners, sizes)

    @classmethod
    def joined(cls, parts: Sequence["Places"]) -> Self:
        return cls(
            np.concatenate([part.corners for part in parts]),
            np.concatenate([part.sizes for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, chosen: Array) -> "Places":
        return Places(self.corners[chosen], self.sizes[chosen])

    @property
    def centres(self) -> Array:
        return np.asarray(self.corners + self.sizes / 2)

    def share_within(self, mask: Mask) -> Array:
        """The share of each rectangle in which ``mask`` is true."""
        first, ends = self.corners.min(0), self.corners + self.sizes
        mask = mask[first[0] : ends[:, 0].max(), first[1] : ends[:, 1].max()]
        top, left = (self.corners - first).T
        bottom, right = (ends - first).T
        sums = np.pad(mask.cumsum(1, np.int32).cumsum(0, np.int32), ((1, 0), (1, 0)))
        counts = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
        return np.asarray(counts / self.sizes.prod(1))


def band_for(size: Shape) -> int:
    """The width of the ring in which a patch is matched and cut."""
    return max(min(size) // _BANDS_TO_A_SIDE, 1)


def coarse_factor(size: Shape, cells: int) -> int:
    """The largest power of two that leaves a patch at least ``cells`` cells each way."""
    return 1 << max((min(size) // cells).bit_length() - 1, 0)


def fitting(allowed: Mask, size: Shape, share: float = 0.15) -> Shape:
    """The largest patch up to ``size`` whose corner may lie on ``share`` of the allowed pixels."""
    enough = share * np.count_nonzero(allowed)
    height, width = min(size[0], allowed.shape[0]), min(size[1], allowed.shape[1])
    while height * width > 1 and np.count_nonzero(corners(allowed, height, width)) < enough:
        longest = max(height, width) * 4 // 5
        height, width = min(height, longest), min(width, longest)
    return height, width


def spans(length: int, size: int, band: int, wraps: bool, shift: float) -> Spans:
    """Patches that cover an axis and overlap by at least ``band``, moved by ``shift`` steps."""
    size = min(size, length)
    step = max(size - min(band, size // 2), 1)
    overlap = size - step
    if wraps:
        count = -(-length // step)
        starts = ((np.arange(count) + shift) * length / count).astype(int)
        even_step = -(-length // count)
        return Spans(starts % length, np.full(count, min(even_step + overlap, size)))
    starts = np.arange(-int(shift * step), max(length - overlap, 1), step)
    stops = np.minimum(starts + size, length)
    starts = starts.clip(0)
    return Spans(starts, stops - starts)


def starts_over(span: slice, side: int, band: int) -> Array:
    """Where patches of ``side`` start, to cover ``span`` evenly and overlap by about ``band``."""
    spare = span.stop - span.start - side
    if spare <= 0:
        return np.array([span.start + spare // 2])
    longest_step = max(side - min(band, side // 2), 1)
    offsets = np.linspace(0, spare, 1 + math.ceil(spare / longest_step))
    return np.asarray(span.start + np.floor(offsets).astype(int))


def spans_between(joins: Array, length: int, size: int, band: int, wraps: bool) -> Spans:
    """Patches that cover an axis, of which none passes one of the ``joins`` by over half a band."""
    bounds = np.unique([0, *joins[(joins > 0) & (joins < length)], length])
    overlap = min(band, size // 2)
    runs = [
        np.linspace(first, end, math.ceil((end - first) / (size - overlap)), endpoint=False)
        for first, end in pairwise(bounds)
    ]
    cuts = np.append(np.concatenate(runs), length).astype(int)
    starts = cuts[:-1] - overlap // 2
    stops = np.minimum(cuts[1:] - overlap // 2 + overlap, starts + size)
    if not wraps:
        starts, stops = starts.clip(0), stops.clip(max=length)
    return Spans(starts % length, stops - starts)


def courses(
    shape: Shape,
    size: Shape,
    wrap: Wrap,
    rng: "np.random.Generator",
    fixed: tuple[Spans | None, Spans | None] = (None, None),
) -> Places:
    """Rows of patches over a canvas, each shifted at random so that the seams do not line up.

    They come in diagonal order: each after those above and to its left. An axis may have ``fixed``
    spans instead.
    """
    band = band_for(size)
    down = fixed[0] or spans(shape[0], size[0], band, wrap[0], _MOST_SHIFT * rng.random())
    rows, turns = [], []
    for number, (top, height) in enumerate(zip(down.starts, down.lengths, strict=True)):
        across = fixed[1] or spans(shape[1], size[1], band, wrap[1], _MOST_SHIFT * rng.random())
        rows.append(Places.line(0, top, height, across))
        turns.append(np.arange(len(across.starts)) + _LAG * number)
    return Places.joined(rows)[np.argsort(np.concatenate(turns), kind="stable")]
