"""The plan for a new canvas: one pass of large patches, then smaller ones over the worst seams."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._threads import both_of
from ..._types import Labels, Mask, Shape, Sources
from ...images.limits import require_memory
from ...images.regions import bounds, box_shape
from ..job import Job
from ..rendering.arrangement import Arrangement
from .friezes import lay_friezes
from .phases import Waves
from .places import courses, fitting
from .planes import Levels, appearance
from .quilt import FEATHER, Quilt, Tuning, feather_for, tone_cell_for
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
# Smaller patches leave nothing to repair with.
_LEAST_REPAIRED_PATCH = 12
# On a torus the phase must hold this much more firmly, or all its slip gathers where the ends meet.
_TORUS_PHASE_GAIN = 30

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


def _patch_size(job: Job) -> Shape:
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


def _free_passes(size: Shape, has_lines: bool) -> list[_Pass]:
    passes = [_Pass(size, 1.0)]
    if min(size) >= _LEAST_REPAIRED_PATCH:
        for scale, revisit in _LINE_REPAIRS if has_lines else _REPAIRS:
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


def _scattered(job: Job, rng: "np.random.Generator") -> Arrangement:
    """For an example with no room for a patch: all that it shows is its colours."""
    require_memory(f"shape {job.shape}", 12 * job.shape[0] * job.shape[1])
    sites = np.flatnonzero(job.atlas.allowed).astype(np.uint32)
    return Arrangement.of_pixels(rng.choice(sites, job.shape))


def _shows_a_transition(labels: Labels, allowed: Mask) -> bool:
    """Whether two labels touch anywhere in the allowed part of the example."""
    down = (labels[1:] != labels[:-1]) & allowed[1:] & allowed[:-1]
    across = (labels[:, 1:] != labels[:, :-1]) & allowed[:, 1:] & allowed[:, :-1]
    return bool(down.any() or across.any())


def _label_by_label(job: Job, example: Labels, target: Labels) -> Arrangement:
    """With no transitions to copy, each label is grown alone and they meet exactly at the guide's."""
    numbers = np.unique(target)
    sources = np.empty(job.shape, np.uint32)
    for number, meter in zip(numbers, job.meter.split(*[1] * len(numbers)), strict=True):
        atlas = replace(job.atlas, allowed=job.atlas.allowed & (example == number))
        part = grow_canvas(replace(job, atlas=atlas, guides=None, meter=meter))
        np.copyto(sources, part.finest.sources, where=target == number)
    return Arrangement.of_pixels(sources, feather=FEATHER, wrap=job.wrap)


def _arrangement(job: Job, sources: Sources, size: Shape) -> Arrangement:
    """``sources``, with the treatment of seams that suits patches of ``size``."""
    # The steps of tone that a guide asks for must stay.
    tone_cell = 0 if job.guides else tone_cell_for(size)
    return Arrangement.of_pixels(
        sources, feather=feather_for(size), wrap=job.wrap, tone_cell=tone_cell
    )


def grow_canvas(job: Job) -> Arrangement:
    atlas, guides = job.atlas, job.guides
    if guides and guides.labels and not _shows_a_transition(guides.labels[0], atlas.allowed):
        return _label_by_label(job, *guides.labels)
    rng = np.random.default_rng(job.seed)
    size = _patch_size(job)
    if max(size) < 3 and not guides:
        return _scattered(job, rng)
    area = job.shape[0] * job.shape[1]
    patches = area / (size[0] * size[1])
    job.require_memory(4 * area + 400 * patches, 16 * atlas.pixels.size)

    planes = appearance([atlas, *job.maps], atlas.allowed)
    waves, sources = both_of(
        area, lambda: Waves.of(job, planes), lambda: np.full(job.shape, _core.UNKNOWN, np.uint32)
    )
    if any(job.wrap):
        waves = waves.strongest(planes[0][bounds(atlas.allowed)])
    # The objects of a lattice coincide, and a seam may pass through them.
    shapes = (
        Shapes(planes) if guides else find_shapes(planes, atlas.allowed, objects=not waves.weight)
    )
    quilt = Quilt(
        levels=Levels(np.concatenate([planes, guides.example]) if guides else shapes.planes),
        allowed=atlas.allowed,
        sources=sources,
        rng=rng,
        wrap=job.wrap,
        guide=guides.target if guides else None,
        waves=waves,
    )
    if lay_friezes(job, quilt, planes, size, _FREE):
        return _arrangement(job, quilt.sources, size)
    phase_weight = waves.weight * (_TORUS_PHASE_GAIN if any(job.wrap) else 1)
    unguided = _SHAPED if shapes.has_lines or shapes.has_objects else _FREE
    tuning = replace(_GUIDED if guides else unguided, phase=phase_weight)
    first_phase = rng.random(2)
    passes = _guided_passes(size) if guides else _free_passes(size, shapes.has_lines)
    meters = job.meter.split(*(revisit / min(size) for size, revisit, _ in passes))
    for (size, revisit, tolerance), meter in zip(passes, meters, strict=True):
        places = courses(job.shape, size, job.wrap, rng)
        phases = waves.on_canvas(places, job.shape, job.wrap) + first_phase
        tuning = replace(tuning, revisit=revisit, tolerance=tolerance)
        quilt.lay(places, size, tuning, meter, phases)
        # Every pass after the first is a repair.
        tuning = replace(tuning, coarse_cells=_REPAIR_CELLS)
    return _arrangement(job, quilt.sources, size)
