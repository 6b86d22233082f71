"""The plan that closes a picture into a torus: patches along its edges, and nothing else."""

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._types import Array, Planes, Shape, Sources
from ...images.cells import box_means_in_any_range
from ..job import Job
from ..rendering.arrangement import Arrangement
from .phases import Waves
from .places import Places, band_for, fitting, spans
from .planes import Levels, appearance
from .quilt import Quilt, Tuning, feather_for, tone_cell_for
from .shapes import find_shapes

# The most of a period that one seam should absorb. More shows as a kink in the pattern; less lays
# more rows of patches, and keeps less of the picture.
_SLIP = 0.13
_MOST_ROWS = 3
# A shorter side has no room for a patch and its bands.
_LEAST_LENGTH = 6
_LEAST_PATCH = 5
# A patch spans this many periods, within a fifth and a third of the picture's side.
_PERIODS_TO_A_PATCH = 2.5
# Broad tone is compared at about this many cells to a side.
_TONE_CELLS = 24
# An edge joins if its step is within this factor of the steepest 5 % of those inside.
_ORDINARY_STEP = 1.1
# The picture's own phase must hold more firmly than that of a new canvas.
_PHASE_GAIN = 3
_PASSES = 2


class _Strip(NamedTuple):
    """Rows of patches across one edge. Positions count from the edge, negative before it."""

    starts: list[int]
    """The first line of each row, in the order of work."""
    cleared: range
    """The lines that must be replaced."""
    width: int
    """The distance over which the slip is spread."""


def _joins(planes: Planes, axis: int) -> bool:
    """Whether the step across the edge is an ordinary one, in detail and in broad tone."""
    lines = np.moveaxis(planes, (axis + 1, 0), (0, 2))
    for factor in {1, max(min(lines.shape[:2]) // _TONE_CELLS, 1)}:
        # After the roll, the first step is the one across the edge.
        coarse = box_means_in_any_range(np.roll(lines, factor, axis=0), factor)
        steps = np.abs(np.diff(coarse, axis=0)).mean((1, 2))
        if len(steps) > 1 and steps[0] > _ORDINARY_STEP * np.percentile(steps[1:], 95):
            return False
    return True


def _patch_size(shape: Shape, waves: Waves) -> Shape:
    wanted = _PERIODS_TO_A_PATCH * waves.longest_period
    side = max(int(np.clip(wanted, min(shape) / 5, min(shape) / 3)), _LEAST_PATCH)
    return min(side, shape[0]), min(side, shape[1])


def _strip(slip: float, length: int, side: int, band: int) -> _Strip:
    """Where ``length`` is not a whole number of periods, more rows of patches share the slip."""
    step = max(side - band, 1)
    needed = int(np.clip(np.ceil(slip / _SLIP) - 1, 1, _MOST_ROWS))
    # The middle third of the picture is kept.
    room = (2 * length // 3 - band) // step
    count = max(min(needed, room), 1)
    first = -(count * step + band) // 2
    # The outer rows go first, so that the middle one has neighbours on both sides.
    order = [0, count - 1, 1][:count]
    reach, end = max((count * step - band) // 2, 1), first + step * (count - 1) + side
    return _Strip(
        starts=[first + step * row for row in order],
        cleared=range(max(-reach, first), min(reach, end)),
        width=(count + 1) * step,
    )


def _clear(sources: Sources, axis: int, lines: range) -> None:
    np.moveaxis(sources, axis, 0)[lines] = _core.UNKNOWN


def _wanted_phases(places: Places, waves: Waves, shape: Shape, widths: Array) -> Array:
    """The picture's own phase at each corner, plus a ramp of the slip across each edge."""
    centres = places.centres % shape
    before_edge = np.maximum(0.5 - (shape - centres) / widths, 0)
    after_edge = np.maximum(0.5 - centres / widths, 0)
    own = (centres - places.sizes / 2) @ waves.frequencies.T
    return np.asarray(own + (before_edge - after_edge) @ waves.slips(shape).T)


def close_border(job: Job) -> Arrangement:
    atlas, shape, rng = job.atlas, job.shape, np.random.default_rng(job.seed)
    planes = appearance([atlas, *job.maps], atlas.allowed)
    waves = Waves.of(job, planes).strongest(planes[0])
    slips = np.abs(waves.slips(shape)).max(0)
    axes = [axis for axis in (0, 1) if job.wrap[axis] and shape[axis] >= _LEAST_LENGTH]
    axes = [axis for axis in axes if slips[axis] > _SLIP or not _joins(planes, axis)]
    sources = np.arange(shape[0] * shape[1], dtype=np.uint32).reshape(shape)
    if not axes:
        return Arrangement.of_pixels(sources)

    size = fitting(atlas.allowed, _patch_size(shape, waves))
    band = band_for(size)
    rows, widths = [], np.ones(2)
    for axis in axes:
        strip = _strip(slips[axis], shape[axis], size[axis], band)
        widths[axis] = strip.width
        _clear(sources, axis, strip.cleared)
        other = 1 - axis
        along = spans(shape[other], size[other], band, job.wrap[other], rng.random())
        for start in strip.starts:
            rows.append(Places.line(axis, start % shape[axis], size[axis], along))
    places = Places.joined(rows)

    quilt = Quilt(
        levels=Levels(find_shapes(planes, atlas.allowed, objects=not waves.weight).planes),
        allowed=atlas.allowed,
        sources=sources,
        rng=rng,
        wrap=job.wrap,
        waves=waves,
    )
    # There are few patches, and each must match on both sides, so the search is thorough.
    tuning = Tuning(
        usage=0.5,
        noise=0.05,
        phase=_PHASE_GAIN * waves.weight,
        candidates=16384,
        finalists=12,
        trials=12,
    )
    phases = _wanted_phases(places, waves, shape, widths)
    for meter in job.meter.split(*[1] * _PASSES):
        quilt.lay(places, size, tuning, meter, phases)
    return Arrangement.of_pixels(
        sources, feather=feather_for(size), wrap=job.wrap, tone_cell=tone_cell_for(size)
    )
