"""The donors of a hole: pictures that it is filled from, in place of its surroundings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._types import Array, Box, Image, Mask, Shape
from ..images.colour import Alpha, ordinary
from ..images.conversion import converted
from ..images.ranges import white
from ..images.regions import bounds, bounds_within
from .atlas import Atlas
from .layout import Layout

# A piece is given this many times the area of its surroundings. Time follows it.
_AREA = 2
# A donor of so many pixels is always given whole.
_SMALL = 256 * 256
# Parts start at multiples of this.
_CELL = 16
# A part has at least this share of the allowed pixels of the richest one: the part of a photo,
# which should above all be near, and that of an example.
_NEAR_RICHNESS, _RICHNESS = 0.5, 0.9


@dataclass(frozen=True, eq=False)
class Donors:
    atlases: list[Atlas]
    """Of the picture, and then of each map."""
    origin: Shape | None = None
    """Where they start in the photo, if they are part of it."""

    def part_for(self, shape: Shape, centre: Shape, rng: "np.random.Generator") -> list[Atlas]:
        """As much as suits surroundings of ``shape``, which lie round ``centre`` in the photo."""
        allowed = self.atlases[0].allowed
        if allowed.size <= max(_AREA * math.prod(shape), _SMALL):
            return self.atlases
        box = bounds_within(allowed, self._place(self._cells_for(shape), centre, rng))
        return [Atlas.single(each.pixels[box], allowed[box], each.alpha) for each in self.atlases]

    @cached_property
    def _sums(self) -> Array:
        """The number of allowed pixels above and to the left of each corner of the cells."""
        allowed = self.atlases[0].allowed
        rows = [allowed[top : top + _CELL].sum(0) for top in range(0, len(allowed), _CELL)]
        counts = np.add.reduceat(rows, np.arange(0, allowed.shape[1], _CELL), 1)
        return np.pad(counts.cumsum(0).cumsum(1), ((1, 0), (1, 0)))

    def _cells_for(self, shape: Shape) -> Shape:
        """The cells of a part: in the proportions of ``shape``, as far as the donors have room."""
        most_rows, most_columns = (length - 1 for length in self._sums.shape)
        area = _AREA * math.prod(shape) / _CELL**2
        rows = min(math.ceil(max(shape[0] * _AREA**0.5 / _CELL, area / most_columns)), most_rows)
        return rows, min(math.ceil(area / rows), most_columns)

    def _place(self, cells: Shape, centre: Shape, rng: "np.random.Generator") -> Box:
        """A box of so many cells that is rich in allowed pixels."""
        rows, columns = cells
        strips = self._sums[rows:] - self._sums[:-rows]
        counts = strips[:, columns:] - strips[:, :-columns]
        if self.origin is None:
            chosen = rng.choice(np.flatnonzero(counts >= _RICHNESS * counts.max()))
        else:
            ideal = np.subtract(centre, self.origin) / _CELL - np.divide(cells, 2)
            down, across = (np.square(np.arange(counts.shape[i]) - ideal[i]) for i in (0, 1))
            is_rich = counts >= _NEAR_RICHNESS * counts.max()
            chosen = np.where(is_rich, down[:, None] + across, np.inf).argmin()
        top, left = (_CELL * cell for cell in divmod(int(chosen), counts.shape[1]))
        return slice(top, top + _CELL * rows), slice(left, left + _CELL * columns)


def own_donors(photos: list[Atlas], allowed: Mask) -> Donors:
    """The ``allowed`` part of a photo and of each of its maps."""
    if not allowed.any():
        raise ValueError("source_mask allows nothing outside the hole; make more of it non-zero")
    box = bounds(allowed)
    first = _donors(photos[0].pixels[box], allowed[box], photos[0].alpha)
    maps = (replace(first, pixels=each.pixels[box], alpha=each.alpha) for each in photos[1:])
    return Donors([first, *maps], (box[0].start, box[1].start))


def example_donors(example: Any, source_mask: Any, photo: Atlas, alpha: Alpha) -> Donors:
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
    return Donors([_donors(pixels, allowed, photo.alpha)])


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
