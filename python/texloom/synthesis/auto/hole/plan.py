"""The plan for a hole: patches from its rim inward, repairs, then a correction of tone."""

from dataclasses import replace

import numpy as np

from .... import _core
from ...._types import Array, Shape
from ....images.colour import meaningful
from ....images.regions import bounds, widened
from ...job import Repair
from ...pieces import THIN, thickness
from ...rendering.pixels import painted
from ..places import Places, band_for, fitting
from ..planes import Pyramid, appearance
from ..quilt import FEATHER, Quilt, Tuning
from .tone import match_tone, spread_inward

# Each pass's patch size, relative to the first.
_PASSES = (1, 1, 0.7)

# Near sources resemble what is missing: one this many pixels away costs as much as a unit of
# contrast.
_FAR = 750


def _cover(wanted: Array, hole: Array, size: Shape, rng: "np.random.Generator") -> Places:
    """Places over ``wanted``, with the rim in their bands; those with most to go by come first."""
    band = band_for(size)
    box = widened(bounds(wanted), band // 2 + int(rng.integers(band // 2 + 1)), hole.shape)
    starts = []
    for axis, side, length in zip(box, size, hole.shape, strict=True):
        side = min(side, length)
        spare = axis.stop - axis.start - side
        count = 1 + max(-(-spare // max(side - min(band, side // 2), 1)), 0)
        evenly = np.linspace(0, spare, count) if spare > 0 else np.array([spare / 2])
        starts.append((axis.start + np.floor(evenly).astype(int)).clip(0, length - side))
    top, left = (grid.ravel() for grid in np.meshgrid(*starts, indexing="ij"))
    sizes = np.tile(np.minimum(size, hole.shape), (len(top), 1))
    places = Places(np.column_stack([top, left]), sizes)
    places = places[places.share_within(wanted) > 0]
    return places[np.argsort(places.share_within(hole), kind="stable")]


def _contrast(grey: Array, valid: Array, hole: Array, side: int) -> tuple[Array, Array]:
    """Local contrast at two scales, in the atlas and as the rim suggests it for the hole.

    Least squares favours flat patches; following this keeps the hole as lively as its surroundings.
    """
    from scipy import ndimage

    planes = []
    for width in (5, max(side // 3, 9)):
        detail = np.abs(grey - ndimage.uniform_filter(grey, width)) * valid
        planes.append(detail / (detail.sum(dtype=float) / np.count_nonzero(valid) + 1e-3))
    details, weights = np.array(planes, np.float32), valid.astype(np.float32)
    window = max(2 * side // 5, 5)
    cover = np.maximum(ndimage.uniform_filter(weights, window), 1e-3)
    contrast = np.array([ndimage.uniform_filter(plane, window) / cover for plane in details])
    wanted = contrast[:, : hole.shape[0], : hole.shape[1]].copy()
    box = widened(bounds(hole), side // 3, hole.shape)
    # The low weight makes the guess a broad mean of the rim, not its nearest pixels.
    known = ~hole[box] * np.float32(0.05)
    wanted[:, *box] = spread_inward(wanted[:, *box] * known, known)
    return contrast, wanted


def fill_hole(repair: Repair) -> list[Array]:
    atlas, hole, rng = repair.atlas, repair.hole, np.random.default_rng(repair.seed)
    (height, width), pitch, wanted = hole.shape, atlas.layout.shape[1], repair.wanted
    valid = atlas.allowed.copy()
    valid[:height, :width] = ~hole
    sources = np.add.outer(
        np.arange(height, dtype=np.uint32) * pitch, np.arange(width, dtype=np.uint32)
    )
    sources[hole] = _core.UNKNOWN
    box, planes = widened(bounds(wanted), 1, hole.shape), appearance([atlas], valid)
    # Two or three patches span the thickest part. Over a thin hole one pass of them is enough.
    thick = thickness(wanted[box])
    side = min(round(0.6 * thick + 16), 2 * thick + 6)
    largest = fitting(atlas.allowed, (side, side), 0.1)
    guides = [] if thick <= THIN else [_contrast(planes[0], valid, hole, max(largest))]
    if len(atlas.layout.shapes) == 1:
        position = np.indices(hole.shape, np.float32) / max(_FAR, 12 * max(largest))
        guides.append((position, position))
    quilt = Quilt(
        pyramid=Pyramid(np.concatenate([planes, *(offered for offered, _ in guides)])),
        allowed=atlas.allowed,
        sources=sources,
        rng=rng,
        guide=np.concatenate([asked for _, asked in guides]) if guides else None,
        locked=~hole,
    )
    budget = 2**16 if hole.size > 200 * np.count_nonzero(hole) or min(largest) > 40 else 2**13
    # A dense mask leaves room only for tiny patches, of which there are then very many.
    budget = min(budget, 128 * largest[0] * largest[1])
    tuning = Tuning(
        usage=0.7, noise=0.05, guide=2, guide_gain=0.05, candidates=budget, finalists=16, taps=600
    )
    passes = _PASSES[:1] if thick <= THIN else _PASSES
    for scale, meter in zip(passes, repair.meter.split(*[1] * len(passes)), strict=True):
        size = (max(round(scale * largest[0]), 1), max(round(scale * largest[1]), 1))
        tuning = replace(tuning, coarse_cells=10 if min(size) > 40 else 6)
        quilt.lay(_cover(wanted, hole, size, rng), size, tuning, meter)

    # What is still unknown belongs to another piece, but the renderer needs a source for it.
    sources[sources == _core.UNKNOWN] = atlas.allowed.argmax()
    results = []
    for picture, only_copy in repair.pictures:
        result = picture.pixels[:height, :width].copy()
        if only_copy:
            result[box] = painted(picture.pixels, atlas.allowed, sources, box)
        else:
            pixels = meaningful(picture.pixels, valid, True) if picture.alpha else picture.pixels
            result[box] = painted(pixels, atlas.allowed, sources, box, FEATHER)
            match_tone(result[box], wanted[box], ~hole[box], sources[box], pixels, atlas.allowed)
        results.append(result)
    return results
