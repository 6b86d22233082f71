"""Rendering a hole: a copy of its sources, and one blend that closes the seams and the rim."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ... import _core
from ..._types import Array, Box, Image, Mask, Planes, Sources
from ...images.cells import box_means, enlarged_planes
from ...images.checks import as_window
from ...images.colour import colours_of, meaningful, ordinary
from ...images.ranges import channel_ranges, store
from ...images.regions import box_shape, relative
from ..atlas import Atlas
from ..layout import Layout
from ..views import View, viewed
from .cells import cover, scaled
from .pixels import has_shades, painted

# More leave no visible error; fewer leave blocks in a smooth fill.
_CYCLES = 4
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


class Bulge(NamedTuple):
    """What a round surface through the rim adds to each cell of a mixture."""

    rim: tuple[Array, Array]
    fit: Array
    """``(3, m)``: the weights of the rim's cells in each round term."""
    heights: Array
    """``(n, 3)``: what each term adds to each cell."""

    def of_picture(self, means: Image) -> Array:
        return np.asarray(self.heights @ (self.fit @ means[*self.rim]))


class Tone(NamedTuple):
    reach: float
    """The pixels over which a step of tone is spread."""
    cell: int = 1
    expected: tuple[Mixture, Bulge] | None = None
    """The broad tone, on cells of that side. Without it, the sources keep their own."""
    pull: float = 1.0
    """The share of the way to that tone which the fill goes."""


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
    has_donors: bool
    """If so, the blend makes no colours that they lack."""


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


class _Range(NamedTuple):
    """Of one channel, whose values of any dtype it brings between 0 and 1."""

    low: Any
    high: Any

    @property
    def half(self) -> float:
        return max(float(self.high) / 2 - float(self.low) / 2, float(np.finfo(float).tiny))

    def of(self, values: Array) -> Array:
        if values.dtype.kind != "f" and values.itemsize <= 2:
            return np.asarray(
                (values - np.float32(self.low)) * np.float32(0.5 / max(self.half, 0.5))
            )
        return np.asarray((values.astype(float) / 2 - float(self.low) / 2) / self.half, np.float32)


def _seam_pulls(fill: Fill, atlas: Atlas, floats: list[_Range]) -> Planes:
    """How each pixel is pulled, for the step across each seam to be that within its two patches."""
    (height, width), pitch = fill.wanted.shape, atlas.allowed.shape[1]
    pixels, valid = atlas.pixels.reshape(-1, atlas.pixels.shape[2]), atlas.allowed.ravel()
    present = (fill.wanted | fill.valid[fill.box]).ravel()
    sources, pulls = fill.sources.ravel(), np.zeros((len(floats), height * width), np.float32)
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
        # The first patch sets the step where it can. A mean of both would soften every seam.
        is_first = valid[ahead]
        has_say = is_first | valid[behind]
        before = before[has_say]
        ends = pixels.take(np.where(is_first, [ahead, other], [one, behind])[:, has_say], 0)
        for channel, plane in enumerate(pulls):
            steps = np.subtract(*floats[channel].of(ends[..., channel]))
            plane[before] -= steps
            plane[before + step] += steps
    return pulls.reshape(-1, height, width)


def _tone_errors(
    fill: Fill, expected: tuple[Mixture, Bulge], pixels: Image, copy: Image, floats: list[_Range]
) -> Planes:
    """How far the ``copy`` of the box lies under the expected tone."""
    cell, (mixture, bulge) = fill.tone.cell, expected
    means = np.dstack(
        [box_means(floats[c].of(pixels[..., c]), cell, partial=True) for c in range(len(floats))]
    )
    cells = cover(fill.box, cell)
    whole = scaled(cells, cell)
    region, within = pixels[whole].copy(), relative(fill.box, whole[0].start, whole[1].start)
    region[within] = copy
    own = np.array(
        [box_means(floats[c].of(region[..., c]), cell, partial=True) for c in range(len(floats))]
    )
    target = np.full_like(means, np.nan)
    target[*mixture.cells] = mixture.of_picture(means) + bulge.of_picture(means)
    errors = np.nan_to_num(np.moveaxis(target[cells], -1, 0) - own)
    return enlarged_planes(errors, cell, box_shape(whole))[:, *within]


def _blend(fill: Fill, picture: Atlas, atlas: Atlas, copy: Image) -> None:
    """Shift the colours of the ``copy``, so that no seam shows and its tone is as expected."""
    colours, copy = colours_of(picture.pixels, picture.alpha), colours_of(copy, picture.alpha)
    floats = [
        _Range(*ends) for ends in zip(colours.min(0).min(0), colours.max(0).max(0), strict=True)
    ]
    pulls, screening = _seam_pulls(fill, atlas, floats), fill.tone.reach**-2
    if not pulls.any():
        return  # A drawn pattern, or a plain ground, goes on exactly.
    if fill.tone.expected and len(fill.tone.expected[0].weights):
        pulls += (
            screening
            * fill.tone.pull
            * _tone_errors(fill, fill.tone.expected, colours, copy, floats)
        )
    kinds = np.where(fill.valid[fill.box], np.uint8(_HELD), np.uint8(_ABSENT))
    kinds[fill.wanted] = _FREE
    _core.poisson(kinds=kinds, screening=screening, cycles=_CYCLES, pulls=pulls)
    limits = channel_ranges(colours, picture.allowed) if fill.has_donors else floats
    kind = np.result_type(copy, np.float32).type
    for channel, shifts in enumerate(pulls):
        with np.errstate(over="ignore"):
            values = copy[..., channel] + (2 * shifts).astype(kind) * kind(floats[channel].half)
        store(values, *limits[channel], copy[..., channel])


def render_hole(fill: Fill, picture: Atlas, only_copy: bool) -> Image:
    """The ``(H, W, C)`` pixels of the fill's box."""

    def copied(counted: Mask, only_copy: bool) -> tuple[Atlas, Atlas, Image]:
        filled = replace(picture, pixels=meaningful(picture.pixels, counted, picture.alpha))
        atlas = _with_views(replace(filled, allowed=fill.valid), fill.views, only_copy)
        whole = as_window(None, fill.sources.shape)
        return filled, atlas, painted(atlas.pixels, atlas.allowed, fill.sources, whole)

    if only_copy or not has_shades(picture.pixels):
        return copied(fill.valid, True)[2]
    usual = ordinary(picture.pixels, fill.valid, picture.alpha)
    filled, atlas, result = copied(usual, False)
    _blend(fill, filled, atlas, result)
    if usual is not fill.valid and (usual != fill.valid).any():
        # A map's extreme pixels are copied where the picture says, but have no say in the tone.
        plain = copied(fill.valid, True)[2]
        np.copyto(result, plain, where=plain != copied(usual, True)[2])
    return result
