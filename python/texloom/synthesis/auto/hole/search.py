"""Laying patches over a hole, from the rim inward and then again to repair them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .... import _core
from ...._threads import side_by_side
from ...._types import Array, Mask, Planes, Shape, Sources
from ....images.bands import in_bands
from ....images.regions import bounds, box_shape, widened
from ...job import Repair
from ...pieces import THIN
from ..places import Places, band_for, fitting, starts_over
from ..planes import Levels
from ..quilt import Quilt, Tuning
from . import guides
from .layout import HoleLayout
from .survey import Hole

# A patch's side is this share of the hole's thickness and so many pixels more, so that two or three
# span it. Smaller ones lose the texture's structure; larger ones cannot follow an outline.
_PATCH_SHARE, _PATCH_EXTRA = 0.6, 16
# Each pass's patch size, relative to the first. Over a thin hole the first is enough. Where a layout
# says what goes where, smaller patches follow it better.
_TEXTURE_PASSES = (1, 1, 0.7)
_SCENE_PASSES = (0.8, 0.5)
# Patches with a longer side are few, and are searched more thoroughly.
_LARGE_PATCH = 40
# Patches of this side take long enough to be ordered for threads.
_WAVE_PATCH = 100
_TUNING = Tuning(
    usage=0.3, noise=0.05, guide=2, guide_gain=0.05, candidates=2**12, finalists=6, taps=200
)


def _cover(hole: Hole, size: Shape, rng: "np.random.Generator") -> Places:
    """Places over the hole, with the rim in their bands; those with most to go by come first."""
    band, shape = band_for(size), hole.unknown.shape
    box = widened(bounds(hole.wanted), band // 2 + int(rng.integers(band // 2 + 1)), shape)
    sides = np.minimum(size, shape)
    starts = [
        starts_over(span, side, band).clip(0, length - side)
        for span, side, length in zip(box, sides, shape, strict=True)
    ]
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
    """As ``Places.share_within``, whose table of sums a few large patches do not repay."""
    if places.sizes.min() <= _LARGE_PATCH:
        return places.share_within(mask)
    boxes = zip(places.corners, places.corners + places.sizes, strict=True)
    counts = [
        np.count_nonzero(mask[top:bottom, left:right]) for (top, left), (bottom, right) in boxes
    ]
    return np.asarray(counts / places.sizes.prod(1))


def _tuning(hole: Hole, largest: Shape, size: Shape) -> Tuning:
    is_small = hole.unknown.size > 200 * np.count_nonzero(hole.unknown)
    budget = _TUNING.candidates * (16 if is_small or min(largest) > _LARGE_PATCH else 1)
    # A dense mask leaves room only for tiny patches, of which there are then very many.
    budget = min(budget, 128 * largest[0] * largest[1])
    return replace(_TUNING, candidates=budget, coarse_cells=10 if min(size) > _LARGE_PATCH else 4)


def _with_guides(
    hole: Hole, planes: Planes, layout: HoleLayout | None, side: int, has_donors: bool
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


def _starting_maps(hole: Hole) -> tuple[Sources, Sources]:
    """Each pixel as its own source: in the atlas, and where it is known in the surroundings."""
    (height, width), stride = hole.unknown.shape, hole.valid.shape[1]
    whole, own = np.empty(hole.valid.shape, np.uint32), np.empty((height, width), np.uint32)

    def number(rows: slice) -> None:
        indices = np.arange(rows.start * stride, rows.stop * stride, dtype=np.uint32)
        whole[rows] = indices.reshape(-1, stride)
        own[rows] = whole[:height, :width][rows]
        own[rows][hole.unknown[rows]] = _core.UNKNOWN

    in_bands(whole.shape, number)
    return whole, own


def search(repair: Repair, hole: Hole, planes: Planes, layout: HoleLayout | None) -> Sources:
    """A map of the whole atlas, in which all but the wanted pixels are their own source."""
    is_thick = hole.thickness > THIN
    side = min(round(_PATCH_SHARE * hole.thickness + _PATCH_EXTRA), 2 * hole.thickness + 6)
    largest = fitting(hole.allowed, (side, side), 0.1)

    stack, asked = _with_guides(hole, planes, layout, max(largest), repair.has_donors)
    sources, canvas = _starting_maps(hole)
    quilt = Quilt(
        levels=Levels(stack),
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
