"""Choosing the one plan that a job takes, from a study of its example."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ..._types import Labels, Mask, Shape
from ...images.limits import require_memory
from ..job import Job
from ..rendering.arrangement import Arrangement
from ..views import View
from .border import close_border, joining_axes
from .canvas import grow_patches, grow_shapes, patch_size
from .pattern.closure import closing_stretch
from .pattern.plan import Pattern
from .quilt import FEATHER
from .study import Study
from .turning import angles_of, seen_job, seen_shapes, turned_views

# With a shorter patch, all that an example shows is its colours.
_LEAST_PATCH = 3


def grow_canvas(job: Job) -> Arrangement:
    """A new picture."""
    guides = job.guides
    if guides and job.turns != "none":
        views = every_turn(job)
        return replace(grow_canvas(seen_job(job, views)), views=views)
    if guides and guides.labels and not _shows_a_transition(guides.labels[0], job.atlas.allowed):
        return _label_by_label(job, *guides.labels)
    size = patch_size(job)
    if max(size) < _LEAST_PATCH and not guides:
        return _scattered(job)
    area = math.prod(job.shape)
    job.require_memory(4 * area + 400 * area / math.prod(size), 16 * job.atlas.pixels.size)
    study = Study.of(job)
    pattern = find_pattern(job, study, scale=1)
    if pattern:
        return pattern.grown()
    if job.turns != "none":
        return _turned(job, study, size)
    return grow_patches(job, study.planes, size)


def every_turn(job: Job) -> tuple[View, ...]:
    masks = job.atlas.layout.unstack(job.atlas.allowed)
    examples = [number for number, mask in enumerate(masks) if mask.any()]
    return turned_views(job, list(product(examples, angles_of(job.turns))))


def _turned(job: Job, study: Study, size: Shape) -> Arrangement:
    """A random texture from turned patches of at most ``size``."""
    views = every_turn(job)
    seen = seen_job(job, views)
    height, width = map(min, size, patch_size(seen))
    shapes = seen_shapes(job, study.planes, seen, views)
    return replace(grow_shapes(seen, shapes, (height, width)), views=views)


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
