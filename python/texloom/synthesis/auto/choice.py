"""Choosing the one plan that a job takes, from a study of its example."""

import math
import warnings
from dataclasses import replace

import numpy as np

from ..._types import Labels, Mask, Shape
from ...images.limits import require_memory
from ..grain import Grain
from ..job import Job
from ..rendering.arrangement import Arrangement
from ..views import View
from .border import close_border, joining_axes
from .canvas import grow_patches, grow_shapes, patch_size
from .direction import follow_direction, has_grain
from .pattern.closure import closing_stretch
from .pattern.plan import Pattern
from .quilt import FEATHER
from .study import Study
from .turning import angles_of, seen_job, seen_shapes, turned_views

# With a shorter patch, all that an example shows is its colours.
_LEAST_PATCH = 3
# A grain that agrees more than this over a whole example makes a parquet if patches lie across it.
_PLAIN_GRAIN = 0.3
# A turned patch's side over an upright one's. Smaller patches repeat less, and make more seams.
_TURNED_PATCH = 0.95

_NO_GRAIN = (
    "the example has no grain that runs one way, so direction is ignored; "
    "use an example with streaks or fibres, or turns='any' for fewer repeats"
)


def grow_canvas(job: Job) -> Arrangement:
    """A new picture."""
    guides = job.guides
    if guides and job.turns != "none":
        views = every_turn(job, Study.of(job))
        return replace(grow_canvas(seen_job(job, views)), views=views)
    if guides and guides.labels and not _shows_a_transition(guides.labels[0], job.atlas.allowed):
        return _label_by_label(job, *guides.labels)
    size = patch_size(job)
    if max(size) < _LEAST_PATCH and not guides:
        if job.direction is not None:
            warnings.warn(_NO_GRAIN, stacklevel=2)
        return _scattered(job)
    area = math.prod(job.shape)
    job.require_memory(4 * area + 400 * area / math.prod(size), 16 * job.atlas.pixels.size)
    study = Study.of(job)
    if job.direction is not None and (grains := _steerable(job, study)):
        return follow_direction(job, study, grains)
    pattern = find_pattern(job, study, scale=1)
    if pattern:
        return pattern.grown()
    if job.turns != "none":
        return _turned(job, study, size)
    return grow_patches(job, study.planes, size)


def _grains(job: Job, study: Study) -> dict[int, Grain]:
    """Of each example that may be copied."""
    layout = job.atlas.layout
    parts = layout.unstack(np.moveaxis(study.planes, 0, -1))
    return {
        number: Grain.of(np.moveaxis(parts[number], -1, 0), mask)
        for number, mask in enumerate(layout.unstack(job.atlas.allowed))
        if mask.any()
    }


def _steerable(job: Job, study: Study) -> dict[int, Grain]:
    """The grains of the examples that have one. It warns of what a direction cannot do."""
    grains = _grains(job, study)
    plain = {number: grain for number, grain in grains.items() if has_grain(grain)}
    if not plain:
        warnings.warn(_NO_GRAIN, stacklevel=2)
    elif lacking := sorted(grains.keys() - plain.keys()):
        message = (
            f"the examples numbered {lacking} have no grain to follow direction, and are unused"
        )
        warnings.warn(message, stacklevel=2)
    elif study.symmetries and study.symmetries.loose_axis is None:
        message = "the example is a pattern, and its rows will not stay in step under direction"
        warnings.warn(message, stacklevel=2)
    return plain


def every_turn(job: Job, study: Study) -> tuple[View, ...]:
    """The views for the job's turns, less those that would lay a grain across itself."""
    grains, turns = _grains(job, study), []
    for number, grain in grains.items():
        crosses = job.turns != "halves" and grain.agreement > _PLAIN_GRAIN
        if crosses:
            warnings.warn(
                f"the example has a grain that turns={job.turns!r} would cross, so it is turned "
                "only by 180 degrees; use direction to make it run another way",
                stacklevel=2,
            )
        turns += [(number, angle) for angle in angles_of("halves" if crosses else job.turns)]
    return turned_views(job, turns)


def _turned(job: Job, study: Study, size: Shape) -> Arrangement:
    """A random texture from turned patches of at most ``size``."""
    views = every_turn(job, study)
    seen = seen_job(job, views)
    wanted = (math.ceil(_TURNED_PATCH * side) for side in size)
    height, width = map(min, wanted, patch_size(seen))
    shapes = seen_shapes(job, study.planes, seen, views)
    return replace(grow_shapes(seen, shapes, (height, width), turned=True), views=views)


def close_picture(job: Job) -> Arrangement:
    """The example itself, at the job's shape, with its edges joined."""
    area = math.prod(job.shape)
    job.require_memory(24 * area, 16 * job.atlas.pixels.size)
    study = Study.of(job)
    joins = joining_axes(job, study)
    is_open = any(wraps and not joined for wraps, joined in zip(job.wrap, joins, strict=True))
    scale = math.sqrt(area / job.atlas.allowed.size)
    pattern = find_pattern(job, study, scale) if job.stretch and is_open else None
    return pattern.closed() if pattern else close_border(job, study.planes, joins)


def find_pattern(job: Job, study: Study, scale: float) -> Pattern | None:
    if study.symmetries is None:
        return None
    stretch = closing_stretch(study.symmetries, job.shape, job.wrap, scale)
    return Pattern.of(job, study, study.symmetries, stretch)


def _scattered(job: Job) -> Arrangement:
    require_memory(f"shape {job.shape}", 12 * math.prod(job.shape))
    sites = np.flatnonzero(job.atlas.allowed).astype(np.uint32)
    return Arrangement.of_pixels(np.random.default_rng(job.seed).choice(sites, job.shape))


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
