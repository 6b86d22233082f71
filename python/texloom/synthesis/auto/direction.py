"""The plan for a grain that follows a field of angles.

Each patch is offered places of turned views where the grain runs as it should. Patches are large
where the field is straight, and smaller where it bends.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import _core
from ..._types import Array, Shape, Sources, Wrap
from ...images.regions import corners, marked_cells
from ..grain import Grain, window_means
from ..job import Job
from ..rendering.arrangement import Arrangement
from ..views import View
from .canvas import patch_size
from .places import Places, courses
from .planes import Levels
from .quilt import Quilt, Tuning, feather_for, tone_cell_for
from .study import Study
from .turning import seen_job, seen_shapes, turned_views

# The turns in a half circle. A patch is then off by 3 degrees on average; more cost time.
_TURNS = 16
_STEP = math.pi / _TURNS
# The deviation of the field within a patch, in radians, above which smaller patches are laid.
_MOST_BEND = math.radians(5)
# Each size of patch over the last, the most sizes, and the least side that still holds a texture.
_SHRINKAGE, _SIZES, _LEAST_PATCH = 0.6, 5, 16
# The field is read on at most so many cells to the side of a square of its area.
_FIELD_CELLS = 256
# The places of the views that are measured for each size, and those offered to one patch.
_SOURCES, _OFFERS = 8192, 256
# Grain that agrees less than this within each part of an example cannot be seen to run any way.
_LEAST_GRAIN = 0.15
# A direction counts as one of an example's own if it has this share of the commonest's probes.
_COMMON = 0.25
# Sources whose grain is weaker than this share of the median, such as knots, are not offered.
_WEAK = 0.6
# The side of the cells on which gaps between patches are sought.
_GAP_CELL = 4

# Coarse cells serve only the table of use here, and a small table is renewed often.
_TUNING = Tuning(usage=3, noise=0.15, trials=2, taps=160, coarse_cells=3)


@dataclass(frozen=True, eq=False)
class _Field:
    """The wanted directions, doubled, on cells; 0 where they are free."""

    doubled: Array
    cell: int
    wrap: Wrap

    @classmethod
    def of(cls, angles: Array, wrap: Wrap) -> Self:
        cell = min(math.ceil(math.sqrt(angles.size) / _FIELD_CELLS), *angles.shape)
        sample = angles[cell // 2 :: cell, cell // 2 :: cell].astype(float)
        return cls(np.nan_to_num(np.exp(2j * sample)), cell, wrap)

    def over(self, places: Places) -> tuple[Array, Array]:
        """For each place, its mean angle or NaN, and the deviation from that."""
        first, sizes = places.corners // self.cell, -(-places.sizes // self.cell)
        doubled = _continued(self.doubled, sizes.max(0), self.wrap)
        means, shares = (window_means(v, first, sizes) for v in (doubled, doubled != 0))
        agreement = np.where(shares > 0, np.abs(means) / shares.clip(1e-9), 1)
        bends = np.sqrt(np.maximum(1 - agreement, 0) / 2)
        return np.where(shares > 0, np.angle(means) / 2, np.nan), bends


def _continued(cells: Array, reach: Array, wrap: Wrap) -> Array:
    """With the cells that a patch meets past the far edges of a tile."""
    return np.pad(cells, [(0, n * wraps) for n, wraps in zip(reach, wrap, strict=True)], "wrap")


def has_grain(grain: Grain) -> bool:
    """Whether it runs some way in most parts, though not the same way in all."""
    probes = grain.probes
    return bool(len(probes) and np.median(np.abs(probes)) > _LEAST_GRAIN)


def _step_counts(doubled: Array) -> tuple[float, Array]:
    """The mean angle, and how many of the directions lie each number of steps from it."""
    mean = float(np.angle(doubled.sum())) / 2
    steps = np.rint((np.angle(doubled) / 2 - mean) / _STEP).astype(int) % _TURNS
    return mean, np.bincount(steps, minlength=_TURNS)


def _needed_turns(grain: Grain, field: _Field, job: Job) -> list[float]:
    """Those that bring an example's own directions to the wanted ones, by the shorter way."""
    own, own_counts = _step_counts(grain.probes)
    wanted, wanted_counts = _step_counts(field.doubled[field.doubled != 0])
    common = np.flatnonzero(own_counts >= _COMMON * own_counts.max())
    steps = np.unique((np.flatnonzero(wanted_counts)[:, None] - common) % _TURNS)
    turns = (wanted - own + steps * _STEP + math.pi / 2) % math.pi - math.pi / 2
    if job.turns != "none":
        turns = np.append(turns, turns + math.pi)
    return [float(turn) for turn in turns.round(4)]


@dataclass(frozen=True, eq=False)
class _Stock:
    """The views, and what tells the direction at each place of them."""

    seen: Job
    views: tuple[View, ...]
    turns: Array
    grains: dict[int, Grain]

    def _sampled(self, size: Shape, rng: "np.random.Generator") -> tuple[Array, Array]:
        """Random corners at which a patch fits, and the doubled direction of each such patch."""
        layout = self.seen.atlas.layout
        fits = corners(self.seen.atlas.allowed, *size)
        sites = np.flatnonzero(fits)
        y, x = np.divmod(rng.choice(sites, _SOURCES), fits.shape[1])
        sources = y * layout.shape[1] + x
        numbers, *places = layout.locate(sources).T
        middles = np.transpose(places) + np.divide(size, 2)
        for number, view in enumerate(self.views):
            middles[numbers == number] = view.affine_sources(middles[numbers == number])
        examples = np.array([view.example for view in self.views])[numbers]
        doubled = np.zeros(_SOURCES, complex)
        for example, grain in self.grains.items():
            doubled[examples == example] = grain.around(middles[examples == example], min(size))
        return sources, doubled * np.exp(2j * self.turns[numbers])

    def offers(self, wanted: Array, size: Shape, rng: "np.random.Generator") -> Array:
        """For each ``wanted`` angle a row of sources within half a step of it, or the nearest."""
        sources, doubled = self._sampled(size, rng)
        plain = np.abs(doubled) >= _WEAK * np.median(np.abs(doubled))
        angles = np.angle(doubled[plain]) / 2
        order = np.argsort(angles, kind="stable")
        sources = sources[plain][order].astype(np.uint32)
        circle = np.concatenate([angles[order] + turn for turn in (-math.pi, 0, math.pi)])
        middles = np.nan_to_num(wanted)
        after = np.searchsorted(circle, middles).clip(1, len(circle) - 1)
        nearest = np.minimum(circle[after] - middles, middles - circle[after - 1])
        reach = np.maximum(_STEP / 2, nearest + _STEP / 8)
        first, end = np.searchsorted(circle, [middles - reach, middles + reach])
        spread = (np.arange(_OFFERS) + rng.random((len(wanted), 1))) / _OFFERS
        picks = first[:, None] + (spread * (end - first)[:, None]).astype(int)
        offers = sources.take(picks, mode="wrap")
        offers[np.isnan(wanted)] = _core.UNKNOWN
        return np.asarray(offers)


def _sizes(largest: Shape) -> list[Shape]:
    sizes = [largest]
    while len(sizes) < _SIZES and _SHRINKAGE * min(sizes[-1]) >= _LEAST_PATCH:
        sizes.append((round(_SHRINKAGE * sizes[-1][0]), round(_SHRINKAGE * sizes[-1][1])))
    return sizes


def _over_gaps(places: Places, sources: Sources, wrap: Wrap) -> Array:
    """Whether each place has pixels in it, or just by it, that no patch covers yet."""
    # A cell more on each side allows for the part of a cell at which a tile wraps.
    first, sizes = places.corners // _GAP_CELL, places.sizes // _GAP_CELL + 3
    gaps = _continued(marked_cells(sources == _core.UNKNOWN, _GAP_CELL), sizes.max(0), wrap)
    return np.asarray(window_means(gaps, first, sizes) > 0)


def follow_direction(job: Job, study: Study, grains: dict[int, Grain]) -> Arrangement:
    """From those examples whose ``grains`` are given."""
    assert job.direction is not None
    field, rng = _Field.of(job.direction, job.wrap), np.random.default_rng(job.seed)
    turns = [
        (example, turn)
        for example, grain in grains.items()
        for turn in _needed_turns(grain, field, job) or [0.0]
    ]
    views = turned_views(job, turns)
    seen = seen_job(job, views)
    stock = _Stock(seen, views, np.array([turn for _, turn in turns]), grains)
    quilt = Quilt(
        levels=Levels(seen_shapes(job, study.planes, seen, views).planes),
        allowed=seen.atlas.allowed,
        sources=np.full(job.shape, _core.UNKNOWN, np.uint32),
        rng=rng,
        wrap=job.wrap,
    )
    sizes = _sizes(patch_size(seen))
    areas = dict.fromkeys(sizes, 0)
    for size, meter in zip(sizes, job.meter.split(*[1] * len(sizes)), strict=True):
        places = courses(job.shape, size, job.wrap, rng)
        wanted, bends = field.over(places)
        chosen = (bends <= _MOST_BEND) | (size == sizes[-1])
        if any(areas.values()):
            chosen &= _over_gaps(places, quilt.sources, job.wrap)
        if chosen.any():
            offers = stock.offers(wanted[chosen], size, rng)
            quilt.lay(places[chosen], size, _TUNING, meter, offers)
            areas[size] = int(places.sizes[chosen].prod(1).sum())
    usual = max(sizes, key=areas.__getitem__)
    arrangement = Arrangement.of_pixels(
        quilt.sources, feather=feather_for(usual), wrap=job.wrap, tone_cell=tone_cell_for(usual)
    )
    return replace(arrangement, views=views)
