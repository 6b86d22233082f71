"""The plan for a hole: the moves of its patches minimise one energy, from coarse to fine."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._types import Array, Mask, Planes
from ....images.checks import clean
from ....images.regions import bounds, marked_cells, widened
from ...job import Repair
from ...pieces import THIN
from ...rendering.cells import cover, scaled
from ...rendering.hole import Fill, Tone
from ..planes import appearance
from .pyramid import COLOURS, Level, Pyramid
from .sources import fill_of
from .stage import NO_ZOOM, PATCH, Frame, Stage
from .start import Rim, draw_rim_inward
from .survey import Hole, surveyed
from .tone import expected_tone

# About the cells of the hole on the coarsest level, whose time grows with their square. With fewer,
# thin lines are lost.
_CELLS = 1000
# The fewest cells across the hole's thickest part, or a scratch would not show on that level.
_LEAST_ACROSS = 4
# The sides that the cells of the last level before the pixels may have, and the least that is worth a
# level. Each coarser level doubles the side.
_BASES, _LEAST_CELL = (2, 3, 5), 1.1
# A thinner hole shows no perspective, and a zoom would only blur its fill.
_LEAST_ZOOMED = 48
# The sweeps on the coarsest level, on those between, and on the pixels.
_COARSEST_SWEEPS, _SWEEPS, _LAST_SWEEPS = 3, 2, 1
# On finer levels, how much more a move costs if no neighbour shares it. Less makes a mosaic of small
# pieces, which is soft; more keeps moves that do not fit.
_LONELINESS = 0.5
# What the rim's samples weigh on those levels, where they hold a lattice to the pixel.
_FINE_RIM = 1.5
# The share of a difference in mean colour that is forgiven. At 1 nothing holds the fill's tone, and
# with much less a gradient finds no source. A sketch's colours must be found as they are.
_FORGIVEN, _SKETCH_FORGIVEN = 0.95, 0.0
# A colour of a sketch takes the contrast of the nearest of so many parts of the sources.
_ALIKE = 10
# The pixels over which a fill from donors, after a sketch or of a thin hole takes the tone of the rim.
_OWN_TONE = Tone(reach=4.0)


class _Start(NamedTuple):
    """The coarsest level, solved."""

    stage: Stage
    offers: Array
    """``(patches, k, 3)``: the cheapest moves."""
    samples: Array | None
    """``(patches, n, 2)``: cells of the rim, if finer levels have more to learn from it."""
    unrelated: float
    tone: Tone


def _factors(hole: Hole) -> list[int]:
    """The sides of the cells of each level. The last level is the pixels, without their contrast."""
    by_area = math.sqrt(np.count_nonzero(hole.wanted) / _CELLS)
    # The coarsest level must leave patches to copy.
    by_room = min(
        math.sqrt(np.count_nonzero(hole.allowed)) / (3 * PATCH), min(hole.wanted.shape) / 2
    )
    wanted = min(by_area, by_room, hole.thickness / _LEAST_ACROSS)
    if wanted < _LEAST_CELL:
        return [1, 1]
    ladders = [
        [base << k for k in reversed(range(count))]
        for base in _BASES
        for count in range(1, int(wanted).bit_length() + 1)
    ]
    return [*min(ladders, key=lambda ladder: abs(math.log(ladder[0] / wanted))), 1]


def _frame(hole: Hole, cell: int, forgiven: float) -> Frame:
    inner = bounds(hole.wanted)
    whole_cells = scaled(cover(widened(inner, PATCH * cell, hole.wanted.shape), cell), cell)
    box = widened(whole_cells, 0, hole.wanted.shape)
    return Frame(
        box, hole.wanted[box], np.array([(axis.start + axis.stop) / 2 for axis in inner]), forgiven
    )


def _planes(repair: Repair, hole: Hole) -> tuple[Planes, Mask | None]:
    """Of the atlas's appearance, with a sketch in the hole; and where that is, if anywhere."""
    if repair.sketch is None:
        return appearance([repair.atlas], hole.valid), None
    own, pixels = np.s_[: len(hole.wanted), : hole.wanted.shape[1]], repair.atlas.pixels.copy()
    sketched = np.zeros_like(hole.valid)
    sketched[own] = hole.unknown > np.ma.getmaskarray(repair.sketch).any(-1)
    np.copyto(pixels[own], np.ma.getdata(repair.sketch), where=sketched[own][..., None])
    atlas = replace(repair.atlas, pixels=pixels, known=hole.valid | sketched)
    return appearance([atlas], hole.valid), sketched if sketched.any() else None


def _draw_sketch(stage: Stage, colours: Array, where: Mask) -> None:
    """Put a sketch's cells on the canvas, each with the contrast of the sources of its colour."""
    sources = stage.source[stage.allowed][:: np.count_nonzero(stage.allowed) // 512 + 1]
    colours = colours[where]
    apart = np.square(colours[:, None] - sources[:, : colours.shape[1]]).sum(-1)
    alike = np.argsort(apart, axis=1, kind="stable")[:, : len(sources) // _ALIKE + 1]
    stage.canvas[where, : colours.shape[1]] = colours
    stage.canvas[where, COLOURS:] = sources[alike, COLOURS:].mean(1)


def _solve_coarsest(stage: Stage, repair: Repair, hole: Hole, rng: "np.random.Generator") -> _Start:
    rough, sketch = draw_rim_inward(stage), stage.sketch
    if sketch:
        _draw_sketch(stage, *sketch)
    anywhere = repair.has_donors or sketch is not None
    rim = Rim(stage, anywhere)
    if hole.thickness > _LEAST_ZOOMED and not anywhere:
        rim.choose_views()
    moves, costs = rim.offers(sketch is not None)
    stage.sweep(0, offers=(clean(moves[:, :1]), clean(costs[:, :1])))
    for _ in range(_COARSEST_SWEEPS):
        stage.vote()
        stage.sweep(0, offers=(moves, costs))
    if sketch or (hole.thickness <= THIN and stage.factor == 1):
        return _Start(stage, moves, None, rim.unrelated, _OWN_TONE)
    samples = rim.samples(rng)
    tone = _OWN_TONE if anywhere else expected_tone(stage, moves, rim.cells, samples, rough)
    return _Start(stage, moves, samples, rim.unrelated, tone)


def _refine(stage: Stage, start: _Start, rng: "np.random.Generator") -> None:
    ratio = start.stage.factor // stage.factor
    groups, samples = start.stage.patches_at(stage.centres(0), stage.centres(1)), None
    if start.samples is not None:
        cells = start.samples * ratio + rng.integers(ratio, size=start.samples.shape[1:])
        cells = np.minimum(cells, np.array(stage.unknown.shape) - 1)
        samples = clean(cells, np.uint32), groups, _FINE_RIM, start.unrelated
    stage.replace_barred(start.offers * np.array([1, ratio, ratio], np.int32), groups, samples)
    for _ in range(_SWEEPS if stage.factor > 1 else _LAST_SWEEPS):
        stage.vote()
        stage.sweep(_LONELINESS, samples=samples)


def arrange_hole(repair: Repair) -> Fill:
    hole, rng = surveyed(repair), np.random.default_rng(repair.seed)
    (planes, sketched), factors = _planes(repair, hole), _factors(hole)
    pyramid = Pyramid(planes, hole.valid, hole.allowed, factors)
    levels = (level for level in map(pyramid.take, factors) if level.allowed.any())

    level = next(levels)
    frame = _frame(hole, level.factor, _FORGIVEN if sketched is None else _SKETCH_FORGIVEN)

    def staged(level: Level, zooms: Array) -> Stage:
        stage = Stage(level, frame, zooms)
        if sketched is not None:
            where = stage.unknown > marked_cells(~sketched, level.factor)[stage.cells]
            stage.sketch = pyramid.colours(level.factor)[stage.cells], where
        return stage

    stage = staged(level, NO_ZOOM)
    start = _solve_coarsest(stage, repair, hole, rng)
    for done, level in enumerate(levels, 1):
        repair.meter(done, len(factors))
        stage.vote()
        stage, coarse = staged(level, stage.zooms), stage
        stage.inherit(coarse)
        _refine(stage, start, rng)
    return fill_of(stage, frame, hole, start.tone, repair.has_donors)
