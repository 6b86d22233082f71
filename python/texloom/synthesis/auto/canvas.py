"""The plan for a new canvas: one pass of large patches, then smaller ones over the worst seams."""

from dataclasses import replace

import numpy as np

from ... import _core
from ..._types import Array, Shape
from ...images.limits import require_memory
from ...images.regions import bounds, box_shape
from ..atlas import Atlas
from ..job import Job
from ..rendering.cells import Cells
from ..source_map import SourceMap
from . import places
from .phases import lattice_waves
from .planes import Pyramid, appearance
from .quilt import FEATHER, Quilt, Tuning

# The largest and the smallest patches that follow a guide.
_GUIDED = (64, 12)


def _patch_size(job: Job) -> Shape:
    """A little under half of the example: larger patches keep more structure but repeat more."""
    parts = (job.atlas.allowed[box] for box in job.atlas.layout.boxes)
    extent = min((box_shape(bounds(part)) for part in parts if part.any()), key=min)
    least = min(extent)
    size = [max(round(0.48 * min(n, 2 * least + 8)), min(n - 1, 6), 1) for n in extent]
    for axis in (0, 1):
        if job.wrap[axis]:
            # A patch must not meet itself around the torus.
            size[axis] = min(size[axis], max(2 * job.shape[axis] // 3, 1))
        if job.guides:
            size[axis] = min(size[axis], max(_GUIDED[0], min(job.shape) // 16))
    return places.fitting(job.atlas.allowed, (size[0], size[1]))


def _passes(size: Shape, guided: bool) -> list[tuple[Shape, float]]:
    """Each pass's patch size, and the share of its places that it tries."""
    passes = [(size, 1.0)]
    if guided:
        while min(size) // 2 >= _GUIDED[1] * 0.7:
            passes.append((size := (size[0] // 2, size[1] // 2), 0.5))
        return [*passes, (size, 0.3)]
    if min(size) >= 12:
        passes.append(((round(0.7 * size[0]), round(0.7 * size[1])), 0.3))
    return passes


def _scattered(atlas: Atlas, shape: Shape, rng: "np.random.Generator") -> SourceMap:
    """For an example with no room for a patch: all that it shows is its colours."""
    require_memory(f"shape {shape}", 12 * shape[0] * shape[1])
    sources = rng.choice(np.flatnonzero(atlas.allowed).astype(np.uint32), shape)
    return SourceMap._of(atlas, shape, Cells(1, sources))


def _touch(labels: Array, allowed: Array) -> bool:
    """Whether the example shows any transition between two labels."""
    return any(
        ((a[1:] != a[:-1]) & ok[1:] & ok[:-1]).any()
        for a, ok in ((labels, allowed), (labels.T, allowed.T))
    )


def _label_by_label(job: Job, example: Array, target: Array) -> SourceMap:
    """With no transitions to copy, each label is grown alone and they meet exactly at the guide's."""
    numbers, sources = np.unique(target), np.empty(job.shape, np.uint32)
    for number, meter in zip(numbers, job.meter.split(*[1] * len(numbers)), strict=True):
        atlas = replace(job.atlas, allowed=job.atlas.allowed & (example == number))
        part = spread(replace(job, atlas=atlas, guides=None, meter=meter))
        np.copyto(sources, part._layers[0].sources, where=target == number)
    return SourceMap._of(job.atlas, job.shape, Cells(1, sources), feather=FEATHER, wrap=job.wrap)


def spread(job: Job) -> SourceMap:
    if job.guides and job.guides.labels and not _touch(job.guides.labels[0], job.atlas.allowed):
        return _label_by_label(job, *job.guides.labels)
    atlas, rng, area = job.atlas, np.random.default_rng(job.seed), job.shape[0] * job.shape[1]
    size = _patch_size(job)
    if max(size) < 3 and not job.guides:
        return _scattered(atlas, job.shape, rng)
    job.require_memory(area * (4 + 400 / (size[0] * size[1])), 16 * atlas.pixels.size)

    planes = appearance([atlas, *job.maps], atlas.allowed)
    waves, strength = lattice_waves(atlas, planes)
    # On a torus the phase must hold firmly, or all of its slip gathers where the ends meet.
    tuning = Tuning(usage=3, noise=0.15, phase=strength * (30 if any(job.wrap) else 1))
    if job.guides:
        planes = np.concatenate([planes, job.guides.example])
        tuning = replace(tuning, usage=0.7, guide=6, guide_gain=0.3, candidates=2048, finalists=4)
    quilt = Quilt(
        pyramid=Pyramid(planes),
        allowed=atlas.allowed,
        sources=np.full(job.shape, _core.UNKNOWN, np.uint32),
        rng=rng,
        wrap=job.wrap,
        guide=job.guides.target if job.guides else None,
        waves=waves,
    )
    # On a torus the canvas holds a whole number of periods; the seams absorb the difference.
    fitted = np.where(job.wrap, np.rint(waves * job.shape) / job.shape, waves)
    origin = rng.random(2)
    passes = _passes(size, job.guides is not None)
    meters = job.meter.split(*(share / min(size) for size, share in passes))
    for (size, share), meter in zip(passes, meters, strict=True):
        band = places.band_for(size)
        where = places.courses(job.shape, size, band, job.wrap, rng)
        halves = where[:, 2:] / 2
        phases = (where[:, :2] + halves) @ fitted.T - halves @ waves.T + origin
        quilt.lay(
            where, size, replace(tuning, revisit=share), meter, phases, 6 if job.guides else 12
        )
    feather = min(FEATHER, min(size) // 8)
    return SourceMap._of(atlas, job.shape, Cells(1, quilt.sources), feather=feather, wrap=job.wrap)
