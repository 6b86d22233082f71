"""The plan for an example that is a frieze: strips side by side, each as broad as the example.

Ordinary patches would each take some part of its breadth, and scatter the motif.
"""

import math
from dataclasses import replace

import numpy as np

from ..._types import Array, Planes, Shape
from ...analysis.structure.frieze import Frieze, find_frieze
from ...images.regions import bounds, box_shape
from ..job import Job
from .phases import Waves
from .places import Places, band_for, spans
from .quilt import Quilt, Tuning

# What a squared error of phase weighs. Much less lets the strips wander; much more leaves no play
# for a hand-made motif.
_PHASE_WEIGHT = 60
# Pixels by which a patch may move across the example, beside what the frieze's slant needs. More
# narrows the overlap of the strips.
_PLAY = 4
# Strips on a torus overlap by at least this share of their breadth, or a seam has no room.
_LEAST_OVERLAP = 0.08
# Each strip lags this many patches behind the last, so that several can be searched together.
_LAG = 3


def lay_friezes(job: Job, quilt: Quilt, grey: Planes, size: Shape, tuning: Tuning) -> bool:
    """Fill the canvas if the example is one whole frieze, and say whether it was.

    ``size`` is that of an ordinary patch, which sets the patches' length along the frieze.
    """
    box = bounds(job.atlas.allowed)
    if job.guides or not job.is_one_surface or not job.atlas.allowed[box].all():
        return False
    frieze = find_frieze(grey[0][box][..., None])
    if frieze is None:
        return False
    # Rounding keeps the last bits of a Fourier transform out of the picture.
    frieze = frieze._replace(period=frieze.period.round(2), step=frieze.step.round(2))
    along, across = frieze.axis, 1 - frieze.axis
    example = box_shape(box)
    size = _patch_size(frieze, example, size[along])
    if job.wrap[across] and job.shape[across] <= size[across]:
        return False  # A patch would meet itself around the torus.

    starts, shifts = _strip_starts(job, frieze, size[across])
    # In a band wider than the strips' overlap, the cut would follow the last strip's straight edge.
    band = min(band_for(size), size[across] - int(np.diff(starts).max(initial=0)))
    places = _places(job, along, starts, size, band, quilt.rng)

    # One wave follows the period. The other is longer than any patch's room to move across the
    # example, so that its phase names one line.
    room = example[across] - places.sizes[:, across].min()
    lengths = np.where(np.arange(2) == along, frieze.period, room + example[across] / 4)
    waves = Waves(np.diag(1 / lengths), _PHASE_WEIGHT)
    phases = waves.on_canvas(places, job.shape, job.wrap) + quilt.rng.random()
    phases[:, along] -= shifts[np.searchsorted(starts, places.corners[:, across])]
    first_line = box[across].start + (example[across] - size[across]) / 2
    phases[:, across] = first_line / lengths[across]
    # Further trials would give up some of the phase for a better seam.
    tuning = replace(tuning, phase=waves.weight, trials=1)
    replace(quilt, waves=waves).lay(places, size, tuning, job.meter, phases, band)
    return True


def _patch_size(frieze: Frieze, example: Shape, length: int) -> Shape:
    """Nearly as broad as the example, and short enough to be found at every phase."""
    along, across = frieze.axis, 1 - frieze.axis
    length = min(length, example[along] - math.ceil(frieze.period[along]))
    slant = abs(frieze.period[across] / frieze.period[along])
    play = _PLAY + min(round(slant * (example[along] - length)), example[across] // 25)
    breadth = example[across] - play
    return (breadth, length) if along else (length, breadth)


def _strip_starts(job: Job, frieze: Frieze, breadth: int) -> tuple[Array, Array]:
    """Where each strip starts across the canvas, and by how many periods it is moved along."""
    across = 1 - frieze.axis
    extent = job.shape[across]
    longest_step = (1 - _LEAST_OVERLAP) * breadth
    step = min(frieze.step[across], longest_step)
    shift = frieze.step[frieze.axis] / frieze.period[frieze.axis]
    if job.wrap[across]:
        count = max(round(extent / step), math.ceil(extent / longest_step))
        step, shift = extent / count, round(shift * count) / count
    else:
        count = 1 + max(math.ceil((extent - breadth) / step), 0)
    numbers = np.arange(count)
    return np.rint(numbers * step).astype(int), numbers * shift


def _places(
    job: Job, along: int, starts: Array, size: Shape, band: int, rng: "np.random.Generator"
) -> Places:
    """The patches of the strips that start at ``starts``, in diagonal order."""
    across = 1 - along
    strips, turns = [], []
    for number, start in enumerate(starts):
        room = size[across] if job.wrap[across] else job.shape[across] - start
        patches = spans(job.shape[along], size[along], band, job.wrap[along], rng.random() / 2)
        strips.append(Places.line(across, start, min(size[across], room), patches))
        turns.append(np.arange(len(patches.starts)) + _LAG * number)
    return Places.joined(strips)[np.argsort(np.concatenate(turns), kind="stable")]
