"""The plan for a hole: its layout, patches from the rim inward, repairs, and then their tone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._threads import side_by_side
from ...._types import Array, Image, Mask, Planes, Shape, Sources
from ....images.bands import copied, in_bands
from ....images.colour import meaningful
from ....images.regions import bounds, box_shape, dilated, sites, widened
from ...job import Layer, Repair
from ...pieces import THIN, thickness
from ...rendering.pixels import painted
from ..places import Places, band_for, fitting
from ..planes import Pyramid, appearance
from ..quilt import Quilt, Tuning
from . import guides
from .layout import Layout
from .rim import polluted_width
from .tone import adjust, close_rim

# A patch's side is this share of the hole's thickness and so many pixels more, so that two or three
# span it. Smaller ones lose the texture's structure; larger ones cannot follow an outline.
_PATCH_SHARE, _PATCH_EXTRA = 0.6, 16
# Each pass's patch size, relative to the first. Over a thin hole the first is enough. Where a layout
# says what goes where, smaller patches follow it better.
_TEXTURE_PASSES = (1, 1, 0.7)
_SCENE_PASSES = (0.8, 0.5)
# The pixels round a mask that are never copied, since they may show the object.
_SUSPECT = 2
# Patches with a longer side are few, and are searched more thoroughly.
_LARGE_PATCH = 40
# Patches of this side take long enough to be ordered for threads.
_WAVE_PATCH = 100
_TUNING = Tuning(
    usage=0.3, noise=0.05, guide=2, guide_gain=0.05, candidates=2**12, finalists=6, taps=200
)
_FEATHER = 1
# Cells of tone across the hole. With fewer, a mismatch at the rim tints the middle.
_TONE_CELLS = 12
# Copies of an example keep their own tone beyond about ten pixels from the rim.
_LEAST_TONE_CELL = 3
# Cells of this side are too coarse to close the rim by themselves.
_COARSE_TONE_CELL = 8


class _Hole(NamedTuple):
    """Masks of a hole's surroundings, and of the atlas that starts with them."""

    unknown: Mask
    wanted: Mask
    """What patches are laid on: the pixels to fill, and any polluted ones round them."""
    valid: Mask
    """In the atlas: the pixels that are compared."""
    allowed: Mask
    """In the atlas: those that are copied."""
    thickness: int


def _surveyed(repair: Repair) -> _Hole:
    """The hole, with what is polluted of its rim, as far as that leaves something to go by."""
    unknown, wanted, allowed = repair.hole, repair.wanted, repair.atlas.allowed
    own = np.s_[: unknown.shape[0], : unknown.shape[1]]
    polluted = polluted_width(repair.atlas.pixels[own], wanted, ~unknown)
    cleared = allowed.copy()
    near = widened(bounds(wanted), max(polluted, _SUSPECT), wanted.shape)
    cleared[near] &= ~dilated(wanted[near], max(polluted, _SUSPECT))
    if 2 * np.count_nonzero(cleared) > np.count_nonzero(allowed):
        allowed = cleared
        wanted = wanted.copy()
        wanted[near] |= dilated(wanted[near], polluted) & ~unknown[near]
        unknown = unknown | wanted
    valid = repair.atlas.allowed.copy()
    valid[own] = ~unknown
    return _Hole(unknown, wanted, valid, allowed, thickness(wanted[bounds(wanted)]))


def _cover(hole: _Hole, size: Shape, rng: "np.random.Generator") -> Places:
    """Places over the hole, with the rim in their bands; those with most to go by come first."""
    band, shape = band_for(size), hole.unknown.shape
    box = widened(bounds(hole.wanted), band // 2 + int(rng.integers(band // 2 + 1)), shape)
    sides = np.minimum(size, shape)
    starts = []
    for axis, side, length in zip(box, sides, shape, strict=True):
        spare, step = axis.stop - axis.start - side, max(side - min(band, side // 2), 1)
        evenly = np.linspace(0, spare, 1 - -spare // step) if spare > 0 else np.array([spare / 2])
        starts.append((axis.start + np.floor(evenly).astype(int)).clip(0, length - side))
    corners = np.stack(np.meshgrid(*starts, indexing="ij"), -1).reshape(-1, 2)
    places = Places(corners, np.tile(sides, (len(corners), 1)))
    places = places[_share_within(places, hole.wanted) > 0]
    places = places[np.argsort(_share_within(places, hole.unknown), kind="stable")]
    return _in_waves(places) if min(size) >= _WAVE_PATCH else places


def _in_waves(places: Places) -> Places:
    """Patches that overlap keep their order, and the others come together to be laid at once."""
    starts, ends = places.corners, places.corners + places.sizes
    waves = np.zeros(len(places), int)
    for n in range(len(places)):
        overlaps = ((starts[:n] < ends[n]) & (starts[n] < ends[:n])).all(1)
        waves[n] = waves[:n][overlaps].max(initial=0) + 1
    return places[np.argsort(waves, kind="stable")]


def _share_within(places: Places, mask: Mask) -> Array:
    """As the method of that name, whose table of sums a few large patches do not repay."""
    if places.sizes.min() <= _LARGE_PATCH:
        return places.share_within(mask)
    boxes = zip(places.corners, places.corners + places.sizes, strict=True)
    counts = [
        np.count_nonzero(mask[top:bottom, left:right]) for (top, left), (bottom, right) in boxes
    ]
    return np.asarray(counts / places.sizes.prod(1))


def _tuning(hole: _Hole, largest: Shape, size: Shape) -> Tuning:
    is_small = hole.unknown.size > 200 * np.count_nonzero(hole.unknown)
    budget = _TUNING.candidates * (16 if is_small or min(largest) > _LARGE_PATCH else 1)
    # A dense mask leaves room only for tiny patches, of which there are then very many.
    budget = min(budget, 128 * largest[0] * largest[1])
    return replace(_TUNING, candidates=budget, coarse_cells=10 if min(size) > _LARGE_PATCH else 4)


def _with_guides(
    hole: _Hole, planes: Planes, layout: Layout | None, side: int, has_donors: bool
) -> tuple[Planes, Planes | None]:
    """``planes`` followed by what the guides offer, and what they ask for, if there are any."""
    shape = hole.unknown.shape[0], hole.unknown.shape[1]
    of_contrast = 2 if hole.thickness > THIN else 0
    of_layout = len(planes) if layout else 0
    of_nearness = 0 if has_donors else 2
    count = of_contrast + of_layout + of_nearness
    if not count:
        return planes, None
    stack = np.empty((len(planes) + count, *planes.shape[1:]), np.float32)
    box = bounds(hole.wanted)
    # A patch reaches out by half its side at most, unless the picture's border pushes it inward.
    reached = widened(box, max(side // 2 + 1, side - min(box_shape(box))), shape)
    guide = guides.Guide(stack[len(planes) :], np.zeros((count, *shape), np.float32), reached)
    steps: list[Callable[[], None]] = []
    if of_contrast:
        part = guide.part(0, of_contrast)
        steps.append(
            partial(guides.contrast, part, planes[0], hole.valid, hole.unknown, side, layout)
        )
    if layout:
        steps.append(
            partial(guides.following, guide.part(of_contrast, of_layout), layout, planes, shape)
        )
    if of_nearness:
        steps.append(partial(guides.nearness, guide.part(count - of_nearness, of_nearness), side))
    steps.append(partial(np.copyto, stack[: len(planes)], planes))
    side_by_side(hole.valid.size, lambda step: step(), steps)
    return stack, guide.asked


def _starting_maps(hole: _Hole) -> tuple[Sources, Sources]:
    """Each pixel as its own source: in the atlas, and where it is known in the surroundings."""
    (height, width), stride = hole.unknown.shape, hole.valid.shape[1]
    whole, own = np.empty(hole.valid.shape, np.uint32), np.empty((height, width), np.uint32)

    def number(rows: slice) -> None:
        whole[rows] = np.arange(rows.start * stride, rows.stop * stride, dtype=np.uint32).reshape(
            -1, stride
        )
        own[rows] = whole[:height, :width][rows]
        own[rows][hole.unknown[rows]] = _core.UNKNOWN

    in_bands(whole.shape, number)
    return whole, own


def _search(repair: Repair, hole: _Hole, planes: Planes, layout: Layout | None) -> Sources:
    """A map of the whole atlas, in which all but the wanted pixels are their own source."""
    is_thick = hole.thickness > THIN
    side = min(round(_PATCH_SHARE * hole.thickness + _PATCH_EXTRA), 2 * hole.thickness + 6)
    largest = fitting(hole.allowed, (side, side), 0.1)
    has_donors = len(repair.atlas.layout.shapes) > 1

    stack, asked = _with_guides(hole, planes, layout, max(largest), has_donors)
    sources, canvas = _starting_maps(hole)
    quilt = Quilt(
        pyramid=Pyramid(stack),
        allowed=hole.allowed,
        sources=canvas,
        rng=np.random.default_rng(repair.seed),
        guide=asked,
        locked=~hole.unknown,
    )
    passes: tuple[float, ...] = _TEXTURE_PASSES if is_thick else (1,)
    if layout and layout.trust == 1:
        passes = _SCENE_PASSES
    for scale, meter in zip(passes, repair.meter.split(*[1] * len(passes)), strict=True):
        size = (max(round(scale * largest[0]), 1), max(round(scale * largest[1]), 1))
        quilt.lay(_cover(hole, size, quilt.rng), size, _tuning(hole, largest, size), meter)
    box = bounds(hole.wanted)
    np.copyto(sources[box], quilt.sources[box], where=hole.wanted[box])
    return sources


def _rendered(layer: Layer, hole: _Hole, sources: Sources, layout: Layout | None) -> Image:
    atlas, (height, width) = layer.atlas, hole.unknown.shape
    result, box = copied(atlas.pixels[:height, :width]), bounds(hole.wanted)
    if layer.only_copy:
        result[box] = painted(atlas.pixels, hole.valid, sources, box)
        return result
    has_donors = len(atlas.layout.shapes) > 1
    cell = _LEAST_TONE_CELL if has_donors else max(hole.thickness // _TONE_CELLS, _LEAST_TONE_CELL)
    pixels = meaningful(atlas.pixels, hole.valid, True) if atlas.alpha else atlas.pixels
    filled = painted(pixels, hole.valid, sources, box, _FEATHER, tone_cell=cell, alpha=atlas.alpha)
    if has_donors:
        # Closing the rim must not make colours that the example lacks.
        palette = pixels[hole.allowed]
        filled = filled.clip(palette.min(0), palette.max(0))
    np.copyto(result[box], filled, where=hole.wanted[box][..., None])
    if has_donors or not (layout or cell >= _COARSE_TONE_CELL):
        return result
    if not _is_seamless(pixels, hole, sources):
        colours, around = (
            result[..., : result.shape[2] - atlas.alpha],
            widened(box, cell, (height, width)),
        )
        if layout:
            adjust(colours, hole.wanted, ~hole.unknown, layout)
        if cell >= _COARSE_TONE_CELL:
            close_rim(colours[around], hole.wanted[around], ~hole.unknown[around], cell)
    return result


def _is_seamless(pixels: Image, hole: _Hole, sources: Sources) -> bool:
    """Whether the patches repeat the rim above them exactly, as in a drawn pattern."""
    y, x = sites(hole.wanted[1:] & ~hole.unknown[:-1])
    continued = sources[y + 1, x].astype(np.intp) - pixels.shape[1]
    compared = (continued >= 0) & hole.valid.ravel()[continued]
    flat = pixels.reshape(-1, pixels.shape[2])
    return bool(np.array_equal(flat[continued[compared]], pixels[y, x][compared]))


def fill_hole(repair: Repair) -> list[Image]:
    own = np.s_[: repair.hole.shape[0], : repair.hole.shape[1]]
    hole = _surveyed(repair)
    planes = appearance([repair.atlas], hole.valid)
    layout = None
    if hole.thickness > THIN:
        layout = Layout.find(planes[:, *own], hole.unknown, hole.wanted, hole.thickness)
    sources = _search(repair, hole, planes, layout)
    return [_rendered(layer, hole, sources, layout) for layer in repair.pictures]
