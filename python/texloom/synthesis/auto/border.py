"""The plan that closes a picture into a torus: patches along its edges, and nothing else."""

import numpy as np

from ... import _core
from ..._types import Array
from ...images.regions import reduced
from ..job import Job
from ..rendering.cells import Cells
from ..source_map import SourceMap
from . import places
from .phases import lattice_waves
from .planes import Pyramid, appearance
from .quilt import FEATHER, Quilt, Tuning

# The most of a period that one seam should absorb.
_SLIP = 0.13


def _joins(planes: Array, axis: int) -> bool:
    """Whether the step across the edge is an ordinary one, in detail and in broad tone."""
    lines = np.moveaxis(planes, (axis + 1, 0), (0, 2))
    for factor in {1, max(min(lines.shape[:2]) // 24, 1)}:
        coarse = reduced(np.roll(lines, factor, axis=0), factor)
        steps = np.abs(np.diff(coarse, axis=0)).mean((1, 2))
        if len(steps) > 1 and steps[0] > 1.1 * np.percentile(steps[1:], 95):
            return False
    return True


def close(job: Job) -> SourceMap:
    atlas, shape, rng = job.atlas, np.array(job.shape), np.random.default_rng(job.seed)
    planes = appearance([atlas, *job.maps], atlas.allowed)
    waves, strength = lattice_waves(atlas, planes)
    slips = np.rint(waves * shape) - waves * shape
    axes = [a for a in (0, 1) if job.wrap[a] and shape[a] >= 6]
    axes = [a for a in axes if np.abs(slips[:, a]).max() > _SLIP or not _joins(planes, a)]
    sources = np.arange(shape.prod(), dtype=np.uint32).reshape(job.shape)
    if not axes:
        return SourceMap._of(atlas, job.shape, Cells(1, sources))

    period = 1 / np.hypot(*waves.T)[waves.any(1)].min(initial=np.inf)
    side = int(np.clip(2.5 * period, shape.min() / 5, shape.min() / 3))
    size = (min(max(side, 5), job.shape[0]), min(max(side, 5), job.shape[1]))
    band, rows, widths = places.band_for(size), [], np.ones(2)
    for axis in axes:
        # Where the size is not a whole number of periods, more rows of patches share the slip.
        count = int(np.clip(np.ceil(np.abs(slips[:, axis]).max() / _SLIP) - 1, 1, 3))
        step = size[axis] - band
        count = max(min(count, (2 * shape[axis] // 3 - band) // step), 1)
        widths[axis], first = (count + 1) * step, -(count * step + band) // 2
        inner = max((count * step - band) // 2, 1)
        np.moveaxis(sources, axis, 0)[np.r_[-inner:inner]] = _core.UNKNOWN
        along = places.spans(
            job.shape[1 - axis], size[1 - axis], band, job.wrap[1 - axis], rng.random()
        )
        for start in first + step * np.array([0, count - 1, 1][:count]):
            row = np.insert(along, [0, 1], [start % shape[axis], size[axis]], axis=1)
            rows.append(row[:, [1, 0, 3, 2]] if axis else row)
    where = np.concatenate(rows)

    # The wanted phase is the picture's own, plus a ramp of the slip across each edge.
    centres = (where[:, :2] + where[:, 2:] / 2) % shape
    ramps = np.maximum(0.5 - (shape - centres) / widths, 0) - np.maximum(0.5 - centres / widths, 0)
    phases = (centres - where[:, 2:] / 2) @ waves.T + ramps @ slips.T
    quilt = Quilt(
        pyramid=Pyramid(planes),
        allowed=atlas.allowed,
        sources=sources,
        rng=rng,
        wrap=job.wrap,
        waves=waves,
    )
    tuning = Tuning(usage=0.5, noise=0.05, phase=3 * strength, candidates=16384, finalists=12)
    for meter in job.meter.split(1, 1):
        quilt.lay(where, size, tuning, meter, phases, 12)
    feather = min(FEATHER, min(size) // 8)
    return SourceMap._of(atlas, job.shape, Cells(1, sources), feather=feather, wrap=job.wrap)
