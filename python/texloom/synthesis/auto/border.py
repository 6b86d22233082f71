"""The plan that closes a random texture into a torus: patches along its edges, and nothing else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import _core
from ..._types import Planes, Wrap
from ...images.cells import box_means
from ..atlas import Atlas
from ..job import Job
from ..rendering.arrangement import Arrangement
from ..views import View, viewed
from .places import Places, band_for, fitting, spans
from .planes import Levels, appearance
from .quilt import Quilt, Tuning, feather_for, tone_cell_for
from .shapes import find_shapes
from .study import Study

# A shorter side has no room for a patch and its bands.
_LEAST_LENGTH = 6
_LEAST_PATCH = 5
# Patches to the picture's side. Fewer replace more of it; more cut its objects.
_PATCHES_TO_A_SIDE = 5
# Detail is compared at up to so many places along an edge.
_SAMPLES = 600
# Broad tone is compared at about this many cells to a side.
_TONE_CELLS = 24
# An edge joins if its step is within this factor of the steepest 5 % of those inside.
_ORDINARY_STEP = 1.1
_PASSES = 2
# There are few patches, and each must match on both sides, so the search is thorough.
_TUNING = Tuning(usage=0.5, noise=0.05, candidates=16384, finalists=12, trials=12)


def _joins(planes: Planes, axis: int) -> bool:
    """Whether the step across the edge is an ordinary one, in detail and in broad tone."""
    lines = np.moveaxis(planes, axis + 1, 1)
    sample = lines[..., :: lines.shape[2] // _SAMPLES + 1]
    factor = max(min(lines.shape[1:]) // _TONE_CELLS, 1)
    tones = np.moveaxis(box_means(planes, factor), axis + 1, 1)
    for last, inside in ((sample[:, -1:], sample), (box_means(lines[:, -factor:], factor), tones)):
        steps = np.abs(np.diff(inside, axis=1, prepend=last)).mean((0, 2))
        if len(steps) > 1 and steps[0] > _ORDINARY_STEP * np.percentile(steps[1:], 95):
            return False
    return True


def _edges_join(atlas: Atlas) -> Wrap:
    planes = appearance([atlas], atlas.allowed)
    return _joins(planes, 0), _joins(planes, 1)


def overlooked(job: Job, others: Sequence[Atlas]) -> list[bool]:
    """For each of the ``others``, whether it is open at an edge where the job's pictures join."""
    if not others:
        return []
    left_alone = np.all([job.wrap, *map(_edges_join, (job.atlas, *job.maps))], axis=0)
    return [bool(left_alone.any() and (left_alone > _edges_join(each)).any()) for each in others]


def joining_axes(job: Job, study: Study) -> Wrap:
    """Whether every picture already repeats down, and across. A pattern must be in step, too."""
    in_step = study.symmetries.wraps if study.symmetries else (True, True)
    if job.maps:
        joins = [_edges_join(each) for each in (job.atlas, *job.maps)]
    else:
        joins = [(_joins(study.planes, 0), _joins(study.planes, 1))]
    down, across = np.all([in_step, *joins], axis=0).tolist()
    return down, across


def close_border(job: Job, planes: Planes, joins: Wrap) -> Arrangement:
    """The example at the job's shape, with patches along the edges that do not yet join."""
    atlas, shape, (height, width) = job.atlas, job.shape, job.atlas.layout.shape
    views = () if shape == (height, width) else (View.resized(0, (height, width), shape, joins),)
    sources = np.arange(shape[0] * shape[1], dtype=np.uint32).reshape(shape)
    arrangement = Arrangement.of_pixels(sources)
    axes = [axis for axis in (0, 1) if job.wrap[axis] and shape[axis] >= _LEAST_LENGTH]
    axes = [axis for axis in axes if not joins[axis]]
    if views:
        atlas, *maps = (viewed(each, views, only_copy=False) for each in (atlas, *job.maps))
        if not atlas.allowed.any():
            raise ValueError(f"every pixel of image is missing at shape {shape}; use a larger one")
        planes = appearance([atlas, *maps], atlas.allowed)
    if axes:
        quilt = Quilt(
            levels=Levels(find_shapes(planes, atlas.allowed).planes),
            allowed=atlas.allowed,
            sources=sources,
            rng=np.random.default_rng(job.seed),
            wrap=job.wrap,
        )
        arrangement = _patched(job, quilt, axes)
    return replace(arrangement, views=views, stretch=(shape[0] / height, shape[1] / width))


def _patched(job: Job, quilt: Quilt, axes: list[int]) -> Arrangement:
    """Lay a row of patches across the edge of each of the ``axes``."""
    shape = job.shape
    side = max(min(shape) // _PATCHES_TO_A_SIDE, _LEAST_PATCH)
    size = fitting(quilt.allowed, (side, side))
    band, rows = band_for(size), []
    for axis in axes:
        first, other = -size[axis] // 2, 1 - axis
        # The lines between the patches' bands must be replaced.
        reach = max(size[axis] // 2 - band, 1)
        cleared = range(max(-reach, first), min(reach, first + size[axis]))
        np.moveaxis(quilt.sources, axis, 0)[cleared] = _core.UNKNOWN
        along = spans(shape[other], size[other], band, job.wrap[other], quilt.rng.random())
        rows.append(Places.line(axis, first % shape[axis], size[axis], along))
    for meter in job.meter.split(*[1] * _PASSES):
        quilt.lay(Places.joined(rows), size, _TUNING, meter)
    return Arrangement.of_pixels(
        quilt.sources,
        feather=feather_for(size),
        wrap=job.wrap,
        tone_cell=tone_cell_for(size, narrow=True),
    )
