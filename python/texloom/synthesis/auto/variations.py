"""The plan for tiles that share a narrow rim, and differ inside it.

The rim is laid once, from the quieter parts of the example. Each tile then gets a collar of patches,
whose seams cut into the rim and leave it irregular, and the usual large patches within that.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Array, Box, Shape, Sources
from ...images.regions import corners
from ..job import Job
from ..rendering.arrangement import Arrangement, Rim
from ..views import View
from .canvas import patch_size
from .choice import every_turn, find_pattern
from .places import Places, band_for, coarse_factor, starts_over
from .planes import Levels, copy_costs
from .quilt import FEATHER, Quilt, Tuning, feather_for, tone_cell_for
from .shapes import find_shapes
from .study import Study
from .turning import seen_job, seen_shapes

# The shares of a tile's shorter side that always belong to the rim, and in which its inner edge is
# cut. More makes the tiles alike; less creases a height, or leaves the cut no way round an object.
_KEPT_SHARE, _CUT_SHARE = 0.03, 0.05
# No cross-fade may reach the tile's edge from a seam that only one tile has.
_LEAST_KEPT = FEATHER + 2
# The sources that are drawn for a patch of the rim or the collar. A search of the whole example would
# go on with the rim's own patches, and give every tile the same collar.
_DRAWS = 2048
# A source of the rim may be this many times as loud as the quietest. Less leaves too few to match.
_LOUDEST = 3
# What catches the eye is judged on cells of which about this many span the rim.
_RIM_CELLS = 4
# The inside is repaired with patches of this relative size, at this share of the places.
_REPAIR_SCALE, _REPAIR_SHARE = 0.7, 0.3
# A pattern's usual patch is so large that it may have one source only, and all tiles would take that.
_PATTERN_SCALE = 0.4
_TUNING = Tuning(usage=3, noise=0.15, trials=6)


@dataclass(frozen=True, eq=False)
class _Stock:
    """What the patches of all the tiles are taken from."""

    quilt: Quilt
    size: Shape
    """Of the largest patch."""
    offers: Callable[[Places], Array]
    """A row of sources that may be copied, for each of some places of one size."""
    is_pattern: bool = False
    views: tuple[View, ...] = ()
    stretch: tuple[float, float] = (1.0, 1.0)


def _stock(job: Job) -> _Stock:
    study = Study.of(job)
    if pattern := find_pattern(job, study, scale=1):
        origin = pattern.random_origin()
        return _Stock(
            pattern.quilt,
            _scaled(pattern.size, _PATTERN_SCALE),
            lambda places: _allowed(pattern.quilt, places, pattern.offers_to(places, origin)),
            is_pattern=True,
            views=pattern.views,
            stretch=pattern.stretch,
        )
    views = () if job.turns == "none" else every_turn(job, study)
    if views:
        seen = seen_job(job, views)
        shapes = seen_shapes(job, study.planes, seen, views)
    else:
        seen, shapes = job, find_shapes(study.planes, job.atlas.allowed)
    quilt = Quilt(
        levels=Levels(shapes.planes),
        allowed=seen.atlas.allowed,
        sources=np.full(job.shape, _core.UNKNOWN, np.uint32),
        rng=np.random.default_rng(job.seed),
        wrap=job.wrap,
    )
    return _Stock(quilt, patch_size(seen), lambda places: _drawn(quilt, places), views=views)


def _scaled(size: Shape, scale: float) -> Shape:
    return math.ceil(scale * size[0]), math.ceil(scale * size[1])


def _allowed(quilt: Quilt, places: Places, offers: Array) -> Array:
    """Those of the ``offers`` whose whole patch may be copied."""
    fits = corners(quilt.allowed, *_size(places))
    y, x = np.divmod(offers.astype(int), quilt.allowed.shape[1])
    is_open = (y < fits.shape[0]) & (x < fits.shape[1])
    is_open[is_open] = fits[y[is_open], x[is_open]]
    return np.where(is_open, offers, np.uint32(_core.UNKNOWN))


def _drawn(quilt: Quilt, places: Places) -> Array:
    """For each place, some of the sources at which it fits."""
    fits = corners(quilt.allowed, *_size(places))
    y, x = np.divmod(quilt.rng.choice(np.flatnonzero(fits), (len(places), _DRAWS)), fits.shape[1])
    return np.asarray(y * quilt.allowed.shape[1] + x, np.uint32)


def _covering(box: Box, largest: Shape, shape: Shape) -> Places:
    """Patches of one size that cover a ``box``, which may pass the edges of the torus."""
    height, width = (min(n, axis.stop - axis.start) for n, axis in zip(largest, box, strict=True))
    band = band_for((height, width))
    tops, lefts = starts_over(box[0], height, band), starts_over(box[1], width, band)
    grid = np.stack(np.meshgrid(tops, lefts, indexing="ij"), -1).reshape(-1, 2)
    return Places(grid % shape, np.tile((height, width), (len(grid), 1)))


def _size(places: Places) -> Shape:
    height, width = places.sizes[0].tolist()
    return height, width


def _quietest(quilt: Quilt, places: Places, offers: Array) -> Array:
    """Those of the ``offers`` with the fewest blemishes and the least of broad features."""
    size, width = _size(places), quilt.allowed.shape[1]
    factor = coarse_factor(size, _RIM_CELLS)
    cells = quilt.levels[factor]
    whole = np.s_[: cells.shape[1], : cells.shape[2]]
    usable = quilt.allowed[::factor, ::factor][whole]
    if not usable.any():
        return offers
    departures = np.square(cells - np.median(cells[:, usable], axis=1)[:, None, None]).sum(0)
    loudness = np.square(departures, dtype=float) * usable
    loudness *= copy_costs(cells, quilt.allowed, factor)[whole]
    sums = np.pad(loudness.cumsum(0).cumsum(1), ((1, 0), (1, 0)))

    y, x = np.divmod(offers.astype(int), width)
    is_open = offers != _core.UNKNOWN
    top, bottom = (np.minimum((y + n) // factor, cells.shape[1]) for n in (0, size[0]))
    left, right = (np.minimum((x + n) // factor, cells.shape[2]) for n in (0, size[1]))
    totals = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
    totals = np.where(is_open, totals.clip(0), np.inf)
    is_quiet = totals <= _LOUDEST * totals.min(1, keepdims=True)
    return np.where(is_quiet, offers, np.uint32(_core.UNKNOWN))


def _freshest(offers: Array, places: Places, earlier: list[Sources], width: int) -> Array:
    """Those of the ``offers`` that the ``earlier`` canvases show least at the same places."""
    uses = np.zeros(offers.shape)
    # Each place is probed at the middles of its ninths.
    for ninth in np.ndindex(3, 3):
        down, across = (places.sizes * (2 * np.array(ninth) + 1) // 6).T
        y, x = places.corners[:, 0] + down, places.corners[:, 1] + across
        for sources in earlier:
            uses += offers == (sources[y, x] - down * width - across)[:, None]
    uses[offers == _core.UNKNOWN] = np.inf
    return np.where(uses == uses.min(1, keepdims=True), offers, np.uint32(_core.UNKNOWN))


def _lay_rim(stock: _Stock, depth: int, meter: Meter) -> Sources:
    """A canvas that is known to ``depth`` from each edge."""
    quilt, (height, width) = stock.quilt, stock.quilt.sources.shape
    # Longer patches could seldom pass between the blemishes.
    size = min(2 * depth, stock.size[0]), min(2 * depth, stock.size[1])
    overlap = band_for(size)
    row = np.s_[-depth:depth, -overlap:width]
    column = np.s_[depth - overlap : height - depth + overlap, -depth:depth]
    for box, part in zip((row, column), meter.split(1, 1), strict=True):
        places = _covering(box, size, (height, width))
        offers = _quietest(quilt, places, stock.offers(places))
        quilt.lay(places, _size(places), _TUNING, part, offers)
    return quilt.sources


def _lay_inside(
    stock: _Stock, earlier: list[Sources], kept: int, cut: int, meter: Meter
) -> Sources:
    """A tile within the rim that is the first of the ``earlier`` canvases, and unlike the others."""
    quilt = replace(stock.quilt, sources=earlier[0].copy())
    shape = height, width = quilt.sources.shape
    # A patch is cut in a third of its shorter side, so this keeps the collar's seams within the rim.
    thickness = 3 * cut
    down, across = slice(kept, height - kept), slice(kept, width - kept)
    collar = [
        (slice(kept, kept + thickness), across),
        (slice(down.stop - thickness, down.stop), across),
        (down, slice(kept, kept + thickness)),
        (down, slice(across.stop - thickness, across.stop)),
    ]
    # The inner patches must find the collar under the whole of their bands.
    size = min(stock.size[0], 2 * thickness), min(stock.size[1], 2 * thickness)
    smaller = _scaled(size, _REPAIR_SCALE)
    depth = kept + cut
    inside = np.s_[depth : height - depth, depth : width - depth]
    *collar_meters, inner_meter, repair_meter = meter.split(1, 1, 1, 1, 4, 2)

    def lay(box: Box, largest: Shape, tuning: Tuning, meter: Meter, is_offered: bool) -> None:
        places, offers = _covering(box, largest, shape), None
        if is_offered:
            offers = _freshest(stock.offers(places), places, earlier, quilt.allowed.shape[1])
        quilt.lay(places, _size(places), tuning, meter, offers)

    for box, part in zip(collar, collar_meters, strict=True):
        lay(box, size, _TUNING, part, is_offered=True)
    lay(inside, size, _TUNING, inner_meter, stock.is_pattern)
    lay(inside, smaller, replace(_TUNING, revisit=_REPAIR_SHARE), repair_meter, stock.is_pattern)
    return quilt.sources


def grow_variations(job: Job, count: int) -> list[Arrangement]:
    """``count`` tiles, of which any may lie beside any other. The job must wrap both ways."""
    job.require_memory(4 * (count + 2) * math.prod(job.shape), 16 * job.atlas.pixels.size)
    stock = _stock(job)
    kept = max(round(_KEPT_SHARE * min(job.shape)), _LEAST_KEPT)
    cut = max(min(round(_CUT_SHARE * min(job.shape)), band_for(stock.size)), 1)
    rim_meter, *meters = job.meter.split(0.3, *[1] * count)
    canvases = [_lay_rim(stock, kept + cut, rim_meter)]
    for meter in meters:
        canvases.append(_lay_inside(stock, canvases, kept, cut, meter))
        meter.finish()
    feather, tone_cell = feather_for(stock.size), tone_cell_for(stock.size)
    rim = Rim(canvases[1], kept - feather)
    return [
        replace(
            Arrangement.of_pixels(sources, feather=feather, wrap=job.wrap, tone_cell=tone_cell),
            views=stock.views,
            stretch=stock.stretch,
            rim=None if sources is rim.sources else rim,
        )
        for sources in canvases[1:]
    ]
