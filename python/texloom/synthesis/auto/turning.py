"""Turned views of a job's examples, and the job as a search of those views sees it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._types import Array, Mask, Planes, Shape
from ...images.checks import clean
from ...images.regions import bounds, box_shape
from ..atlas import Atlas
from ..guides import Guides
from ..job import Job
from ..layout import Layout
from ..rendering.normal_views import with_true_normals
from ..views import View, layout_of, viewed
from .planes import appearance
from .shapes import Shapes, find_shapes

# Evenly spaced turns. "any" has more only at the price of time, and the eye does not count them.
_COUNTS = {"none": 1, "halves": 2, "quarters": 4, "any": 12}
# The views together hold half as many pixels as the result, within these limits.
_LEAST_PIXELS, _MOST_PIXELS = 2**21, 2**24
# No view is cropped to a smaller side, however many there are.
_LEAST_SIDE = 128
# The places at which a crop is tried, and the samples to a side by which it is judged.
_TRIED_CROPS, _SAMPLES = 4, 64


def angles_of(turns: str) -> list[float]:
    """In radians, with no turn first."""
    return [2 * math.pi * step / _COUNTS[turns] for step in range(_COUNTS[turns])]


def rotation(angle: float) -> Array:
    """Takes rows of (y, x) in a picture that is turned anticlockwise back to the original."""
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.array([[cosine, -sine], [sine, cosine]]).round(12)


def cropped(extent: Array, job: Job, views: int) -> Shape:
    """``extent``, or as much of it as each of so many ``views`` may show."""
    total = min(max(math.prod(job.shape) / 2, _LEAST_PIXELS), _MOST_PIXELS)
    room = max(total / views, _LEAST_SIDE**2)
    longest = max(math.sqrt(room), room / max(extent.min(), 1))
    height, width = np.rint(extent.clip(1, longest)).astype(int).tolist()
    return height, width


def _crop_centre(allowed: Mask, reach: Array, rng: "np.random.Generator") -> Array:
    """The best of a few random places for a crop that has this ``reach`` each way."""
    extent = np.array(allowed.shape)
    play = np.maximum(extent / 2 - reach, 0)
    if play.max() < 1:
        return np.asarray(extent / 2)
    step = max(int(extent.min()) // _SAMPLES, 1)
    if not allowed[::step, ::step].any():
        step = 1
    sites = np.argwhere(allowed[::step, ::step]) * step
    centres = rng.choice(sites, _TRIED_CROPS).clip(extent / 2 - play, extent / 2 + play)
    held = [(np.abs(sites - centre) < reach - step).all(1).sum() for centre in centres]
    return np.asarray(centres[np.argmax(held)])


def turned_views(job: Job, turns: Sequence[tuple[int, float]]) -> tuple[View, ...]:
    """A view for each example and angle. Those of a large example each show another part of it."""
    masks, rng = job.atlas.layout.unstack(job.atlas.allowed), np.random.default_rng(job.seed)
    boxes = {example: bounds(masks[example]) for example in {example for example, _ in turns}}
    views = []
    for example, angle in turns:
        box, back = boxes[example], rotation(angle)
        # The corners of an oblique picture have no room for a patch, and are left out.
        spread = np.abs(back) / np.abs(back[0]).sum()
        extent = box_shape(box) @ spread
        # A guide may ask for any part, so one view must show it all.
        shape = box_shape(box) if job.guides and not angle else cropped(extent, job, len(turns))
        centre = _crop_centre(masks[example][box], shape @ np.abs(back) / 2, rng)
        centre = np.add(centre, (box[0].start, box[1].start))
        first = np.rint(centre - 0.5 - (np.subtract(shape, 1) / 2) @ back)
        views.append(View.affine(example, shape, first, back))
    return tuple(views)


def _seen(atlas: Atlas, views: tuple[View, ...]) -> Atlas:
    return with_true_normals(viewed(atlas, views, only_copy=True), views, atlas)


def _seen_planes(planes: Array, examples: Layout, views: tuple[View, ...]) -> Array:
    """``(K, H, W)`` values on the atlas of the ``examples``, on that of the ``views``."""
    layout, seen = layout_of(views), []
    for plane in planes:
        parts = [clean(part) for part in examples.unstack(plane[..., None])]
        seen.append(layout.stack([view.warp.nearest(parts[view.example]) for view in views]))
    return np.stack(seen)[..., 0]


def seen_job(job: Job, views: tuple[View, ...]) -> Job:
    """``job`` with the ``views`` for its examples, and nothing left to turn."""
    guides, examples = job.guides, job.atlas.layout
    if guides:
        labels = guides.labels
        if labels:
            labels = _seen_planes(labels[0][None], examples, views)[0], labels[1]
        guides = Guides(_seen_planes(guides.example, examples, views), guides.target, labels)
    atlas, *maps = (_seen(each, views) for each in (job.atlas, *job.maps))
    return replace(job, atlas=atlas, maps=tuple(maps), guides=guides, turns="none", direction=None)


def seen_shapes(job: Job, planes: Planes, seen: Job, views: tuple[View, ...]) -> Shapes:
    """What is matched in the ``seen`` job. Shapes are sought once, in the ``planes`` of ``job``."""
    shapes = find_shapes(planes, job.atlas.allowed)
    matched = appearance([seen.atlas, *seen.maps], seen.atlas.allowed)
    if len(shapes.planes) > len(planes):
        outlines = _seen_planes(shapes.planes[-1:], job.atlas.layout, views)
        matched = np.concatenate([matched * np.float32(shapes.colour_gain), outlines])
    return shapes._replace(planes=matched)
