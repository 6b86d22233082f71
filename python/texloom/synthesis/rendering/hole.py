"""Rendering a hole: a copy of its sources, and one blend that closes the seams and the rim."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ... import _core
from ..._types import Array, Box, Image, Mask, Planes, Shape, Sources
from ...images.cells import box_means, enlarged_planes
from ...images.checks import as_window
from ...images.colour import meaningful
from ...images.ranges import store
from ...images.regions import box_shape, relative
from ...images.warp import Warp
from ..atlas import Atlas
from ..layout import Layout
from ..views import View, viewed
from .cells import cover, scaled
from .pixels import has_shades, painted

# More leave no visible error; fewer leave blocks in a smooth fill.
_CYCLES = 4
_ONE = 1
_HELD, _FREE, _ABSENT = 0, 1, 2


class Mixture(NamedTuple):
    """Cells that are each a mean of others. Places are a row and a column."""

    cells: tuple[Array, Array]
    sources: tuple[Array, Array]
    """``(n, k)`` each."""
    weights: Array

    @classmethod
    def of(cls, cells: tuple[Array, Array], sources: tuple[Array, Array], weights: Array) -> Self:
        """Without the cells whose ``weights`` are all zero."""
        totals = weights.sum(1, keepdims=True)
        kept = totals[:, 0] > 0
        (y, x), (rows, columns) = cells, sources
        return cls((y[kept], x[kept]), (rows[kept], columns[kept]), weights[kept] / totals[kept])

    def of_picture(self, means: Image) -> Array:
        """``(n, C)``, from the ``(h, w, C)`` means of all cells."""
        flat = self.sources[0] * means.shape[1] + self.sources[1]
        return np.asarray(
            np.einsum("nkc,nk->nc", means.reshape(-1, means.shape[2]).take(flat, 0), self.weights)
        )


class Tone(NamedTuple):
    reach: float
    """The pixels over which a step of tone is spread."""
    cell: int = 1
    expected: Mixture | None = None
    """The broad tone, on cells of that side. Without it, the sources keep their own."""


@dataclass(frozen=True, eq=False)
class Fill:
    """The arrangement of a hole. Its atlas starts with the hole's surroundings."""

    box: Box
    """Round the hole, with a pixel to spare."""
    wanted: Mask
    """Within the box."""
    valid: Mask
    """In the atlas: the pixels that have a say."""
    views: tuple[View, ...]
    """Of the atlas, which follow it in a column."""
    sources: Sources
    """Within the box. Outside the hole each pixel is its own."""
    tone: Tone

    @classmethod
    def of_moves(
        cls,
        shape: Shape,
        wanted: Mask,
        valid: Mask,
        box: Box,
        patches: Array,
        moves: Array,
        zooms: tuple[float, ...],
        centre: Array,
        tone: Tone,
    ) -> Self:
        wanted = wanted[box]
        offsets = np.rint(moves[:, 1:] * np.array(zooms)[moves[:, 0], None]).astype(int)
        seen, views, used = moves[:, 0].take(patches), [], []
        for number, zoom in enumerate(zooms[1:], 1):
            if (where := (seen == number) & wanted).any():
                y, x = np.nonzero(where)
                places = (
                    np.column_stack([y + box[0].start, x + box[1].start]) + offsets[patches[where]]
                )
                first, end = places.min(0) - 1, places.max(0) + 2
                warp = Warp.of(
                    tuple((end - first).tolist()),
                    lambda at, first=first, zoom=zoom: (
                        centre + (at + first + 0.5 - centre) / zoom - 0.5
                    ),
                )
                views.append(View(0, warp))
                used.append((number, first))
        layout = Layout.in_a_column(shape, *(view.warp.shape for view in views))
        for (number, first), section in zip(used, layout.sections[1:], strict=True):
            offsets[moves[:, 0] == number] += (section.top, 0) - first
        pitch = layout.shape[1]
        sources = (offsets @ (pitch, 1)).astype(np.uint32).take(patches) * wanted
        sources += np.add.outer(np.r_[box[0]] * pitch, np.r_[box[1]]).astype(np.uint32)
        return cls(box, wanted, valid, tuple(views), sources, tone)


def _with_views(atlas: Atlas, views: tuple[View, ...], only_copy: bool) -> Atlas:
    if not views:
        return atlas
    whole = Atlas.single(atlas.pixels, np.ones_like(atlas.allowed), atlas.alpha)
    parts = [atlas, *(viewed(whole, (view,), only_copy=only_copy) for view in views)]
    layout = Layout.in_a_column(*(part.layout.shape for part in parts))
    masks = [atlas.allowed, *(view.shown(atlas.allowed) for view in views)]
    return Atlas(
        layout,
        layout.stack([part.pixels for part in parts]),
        layout.stack(masks),
        alpha=atlas.alpha,
    )


class _Floats(NamedTuple):
    """Brings the values of any dtype within 1 of zero."""

    low: Array
    high: Array

    @property
    def half(self) -> Array:
        return np.maximum(self.high / 2 - self.low / 2, np.finfo(float).tiny)

    def of(self, values: Array) -> Array:
        if values.dtype.kind != "f" and values.itemsize <= 2:
            return (values - self.low.astype(np.float32)) * (
                0.5 / np.maximum(self.half, 0.5)
            ).astype(np.float32)
        return ((values / 2 - self.low / 2) / self.half).astype(np.float32)


def _seam_pulls(fill: Fill, atlas: Atlas, floats: _Floats) -> Planes:
    """How each pixel is pulled, for the step across each seam to be that within its two patches."""
    (height, width), pitch = fill.wanted.shape, atlas.allowed.shape[1]
    pixels, valid = atlas.pixels.reshape(-1, atlas.pixels.shape[2]), atlas.allowed.ravel()
    present = (fill.wanted | fill.valid[fill.box]).ravel()
    sources, pulls = fill.sources.ravel(), np.zeros((pixels.shape[1], height * width), np.float32)
    for step, source_step in ((width, pitch), (1, 1)):
        is_seam = (
            (sources[step:] - sources[:-step] != source_step) & present[step:] & present[:-step]
        )
        if step == 1:
            is_seam[width - 1 :: width] = False
        before = np.flatnonzero(is_seam)
        one, other = sources[before].astype(np.intp), sources[before + step].astype(np.intp)
        ahead, behind = (
            np.minimum(one + source_step, len(valid) - 1),
            np.maximum(other - source_step, 0),
        )
        # A patch that ends at the edge of what is known has no say.
        says = np.array([valid[ahead], valid[behind]], np.float32)
        says[1] *= 1 - says[0] * _ONE
        says /= np.maximum(says.sum(0), 1)
        values = floats.of(pixels.take(np.array([ahead, other, one, behind]), 0))
        steps = (values[0] - values[1]).T * says[0] + (values[2] - values[3]).T * says[1]
        for plane, step_of_channel in zip(pulls, steps, strict=True):
            plane[before] -= step_of_channel
            plane[before + step] += step_of_channel
    return pulls.reshape(-1, height, width)


def _tone_errors(fill: Fill, pixels: Image, copy: Image, floats: _Floats) -> Planes:
    """How far the ``copy`` of the box lies under the expected tone."""
    cell, expected = fill.tone.cell, fill.tone.expected
    assert expected is not None
    means = np.stack(
        [
            box_means(_Floats(low, high).of(pixels[..., c]), cell, partial=True)
            for c, (low, high) in enumerate(zip(*floats, strict=True))
        ],
        -1,
    )
    cells = cover(fill.box, cell)
    whole = scaled(cells, cell)
    region, within = pixels[whole].copy(), relative(fill.box, whole[0].start, whole[1].start)
    region[within] = copy
    own = box_means(np.moveaxis(floats.of(region), -1, 0), cell, partial=True)
    target = np.full_like(means, np.nan)
    target[*expected.cells] = expected.of_picture(means)
    errors = np.nan_to_num(np.moveaxis(target[cells], -1, 0) - own)
    return enlarged_planes(errors, cell, box_shape(whole))[:, *within]


def render_hole(fill: Fill, picture: Atlas, only_copy: bool) -> Image:
    """The ``(H, W, C)`` pixels of the fill's box."""
    only_copy |= not has_shades(picture.pixels)
    whole = as_window(None, fill.sources.shape)
    picture = replace(
        picture, pixels=meaningful(picture.pixels, fill.valid, picture.alpha), allowed=fill.valid
    )
    atlas = _with_views(picture, fill.views, only_copy)
    copy = painted(atlas.pixels, atlas.allowed, fill.sources, whole)
    if only_copy:
        return copy
    floats = _Floats(
        picture.pixels.min(0).min(0).astype(float), picture.pixels.max(0).max(0).astype(float)
    )
    pulls, screening = _seam_pulls(fill, atlas, floats), fill.tone.reach**-2
    if fill.tone.expected:
        pulls += screening * _tone_errors(fill, picture.pixels, copy, floats)
    kinds = np.where(
        fill.wanted,
        np.uint8(_FREE),
        np.where(fill.valid[fill.box], np.uint8(_HELD), np.uint8(_ABSENT)),
    )
    _core.poisson(kinds=kinds, screening=screening, cycles=_CYCLES, pulls=pulls)
    for channel, shifts in enumerate(pulls):
        kind = np.result_type(copy, np.float32)
        with np.errstate(over="ignore"):
            values = copy[..., channel] + (2 * shifts).astype(kind) * kind.type(
                floats.half[channel]
            )
        store(values, floats.low[channel], floats.high[channel], copy[..., channel])
    return copy
