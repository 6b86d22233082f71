"""The plan for a random texture: one pass of large patches, then smaller ones over the worst seams."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._types import Planes, Shape
from ...images.regions import bounds, box_shape
from ..job import Job
from ..rendering.arrangement import Arrangement
from .places import courses, fitting
from .planes import Levels
from .quilt import Quilt, Tuning, feather_for, tone_cell_for
from .shapes import Shapes, find_shapes

# A patch's side over the example's. Larger patches keep more structure, and repeat more.
_PATCH_SHARE = 0.48
# Patches of a tiny example may be as large as this, or they would hold no structure at all.
_TINY_PATCH = 6
# The patches that follow a guide start at this side, and are halved while they stay above the
# least. Larger ones cannot follow its outlines; smaller ones lose the texture.
_GUIDED_PATCH = 64
_LEAST_GUIDED_PATCH = 9
# Small patches go only where the guide's mean squared error is above this, unrelated pixels having 1.
# The search can seldom do better, so less takes several times as long and follows no more closely.
_GUIDE_TOLERANCE = 0.02
# Each repair's patches relative to the first pass's, and the share of its places that it tries. Loose
# ends of lines are plain to see, so a texture with lines gets more repairs, at twice the time.
_REPAIRS = ((0.7, 0.3),)
_LINE_REPAIRS = ((0.7, 0.5), (0.5, 0.3), (0.4, 0.3))
# A repair is matched on all four sides, so half the usual cells across it find as good a source.
_REPAIR_CELLS = 6
# Turned views make a large atlas. With more cells across a patch, the kernel would renew its table
# of use so seldom that one source could be laid many times running.
_TURNED_CELLS = 6
# Turned patches are smaller and make more seams, so more of those are repaired.
_TURNED_REPAIRS = ((0.7, 0.6),)
# Smaller patches leave nothing to repair with.
_LEAST_REPAIRED_PATCH = 12

# A heavy penalty on reuse keeps the result's statistics those of the whole example.
_FREE = Tuning(usage=3, noise=0.15, trials=2)
# With fewer trials, cracks end at seams and objects are cut. Each one adds a twelfth to the time.
_SHAPED = replace(_FREE, trials=6)
# A guide decides what is used, and its many small patches get a smaller budget each.
_GUIDED = Tuning(
    taps=128,
    usage=0.7,
    noise=0.15,
    guide=6,
    guide_gain=0.3,
    candidates=2048,
    finalists=4,
    coarse_cells=6,
)


class _Pass(NamedTuple):
    size: Shape
    revisit: float
    """The share of its places that it tries: those with the worst seams."""
    tolerance: float = 0.0
    """If positive, it leaves alone the places whose mean error from the guide is within this."""


def patch_size(job: Job) -> Shape:
    parts = job.atlas.layout.unstack(job.atlas.allowed)
    narrowest = min((box_shape(bounds(part)) for part in parts if part.any()), key=min)
    # A long, thin example gets patches of about two to one.
    longest = 2 * min(narrowest) + 8
    size = []
    for axis, length in enumerate(narrowest):
        side = max(round(_PATCH_SHARE * min(length, longest)), min(length - 1, _TINY_PATCH), 1)
        if job.wrap[axis]:
            # A patch must not meet itself around the torus.
            side = min(side, max(2 * job.shape[axis] // 3, 1))
        if job.guides:
            side = min(side, max(_GUIDED_PATCH, min(job.shape) // 16))
        size.append(side)
    return fitting(job.atlas.allowed, (size[0], size[1]))


def _free_passes(size: Shape, has_lines: bool, turned: bool) -> list[_Pass]:
    passes = [_Pass(size, 1.0)]
    if min(size) >= _LEAST_REPAIRED_PATCH:
        repairs = _TURNED_REPAIRS if turned else _REPAIRS
        for scale, revisit in _LINE_REPAIRS if has_lines else repairs:
            passes.append(_Pass((round(scale * size[0]), round(scale * size[1])), revisit))
    return passes


def _guided_passes(size: Shape) -> list[_Pass]:
    passes = [_Pass(size, 1.0)]
    while min(size) // 2 >= _LEAST_GUIDED_PATCH:
        size = (size[0] // 2, size[1] // 2)
        passes.append(_Pass(size, 0.5))
    first, second, *later = [*passes, _Pass(size, 0.3)]
    # The second pass also mends the seams of the first, so it leaves no place alone.
    return [first, second, *(each._replace(tolerance=_GUIDE_TOLERANCE) for each in later)]


def grow_patches(job: Job, planes: Planes, size: Shape) -> Arrangement:
    """From the ``planes`` of the atlas's appearance, with patches of at most ``size``."""
    shapes = Shapes(planes) if job.guides else find_shapes(planes, job.atlas.allowed)
    return grow_shapes(job, shapes, size)


def grow_shapes(job: Job, shapes: Shapes, size: Shape, *, turned: bool = False) -> Arrangement:
    """:func:`grow_patches`, where the shapes are already found, perhaps in ``turned`` views."""
    atlas, guides, rng = job.atlas, job.guides, np.random.default_rng(job.seed)
    # A seed keeps the picture that it has given in releases, which began with two other draws.
    rng.random(2)
    planes = shapes.planes
    quilt = Quilt(
        levels=Levels(np.concatenate([planes, guides.example]) if guides else planes),
        allowed=atlas.allowed,
        sources=np.full(job.shape, _core.UNKNOWN, np.uint32),
        rng=rng,
        wrap=job.wrap,
        guide=guides.target if guides else None,
    )
    unguided = _SHAPED if shapes.has_lines or shapes.has_objects else _FREE
    tuning = _GUIDED if guides else unguided
    if turned:
        tuning = replace(tuning, coarse_cells=_TURNED_CELLS)
    passes = _guided_passes(size) if guides else _free_passes(size, shapes.has_lines, turned)
    meters = job.meter.split(*(revisit / min(size) for size, revisit, _ in passes))
    for (size, revisit, tolerance), meter in zip(passes, meters, strict=True):
        tuning = replace(tuning, revisit=revisit, tolerance=tolerance)
        quilt.lay(courses(job.shape, size, job.wrap, rng), size, tuning, meter)
        # Every pass after the first is a repair.
        tuning = replace(tuning, coarse_cells=_REPAIR_CELLS)
    # The steps of tone that a guide asks for must stay.
    tone_cell = 0 if guides else tone_cell_for(size)
    return Arrangement.of_pixels(
        quilt.sources, feather=feather_for(size), wrap=job.wrap, tone_cell=tone_cell
    )
