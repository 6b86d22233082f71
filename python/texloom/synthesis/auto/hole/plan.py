"""The plan for a hole: the moves of its patches minimise one energy, from coarse to fine."""

import math
from dataclasses import replace

import numpy as np

from ...._types import Array, Box, Planes
from ....images.checks import clean
from ....images.regions import bounds, relative, widened
from ...job import Repair
from ...pieces import THIN
from ...rendering.cells import cover, scaled
from ...rendering.hole import Fill, Mixture, Tone
from ..planes import appearance
from .pyramid import Pyramid
from .stage import PATCH, Frame, Stage
from .start import Start, draw_rim_inward, start_of
from .survey import Hole, surveyed

# About the most cells of the hole on the coarsest level, whose time grows with their square. With
# fewer, thin lines are lost.
_CELLS = 1000
# The fewest cells across the hole's thickest part, or a scratch would not show on that level.
_LEAST_ACROSS = 4
# The zooms of the views. Perspective needs them; a thin hole or a donor does not.
_ZOOMS = (1.0, 0.85, 1.18)
# The sweeps on the coarsest level, on those between, and on the pixels.
_SWEEPS = (3, 2, 1)
# How much more a move costs if no neighbour shares it. Less makes a mosaic of small pieces, which is
# soft; more keeps moves that do not fit.
_COARSE_LONELINESS, _LONELINESS = 0.0, 0.5
# What the rim's samples weigh on the finer levels, where they hold a lattice to the pixel.
_FINE_RIM = 0.5
# The offers of a patch whose mean is expected in it, and the share of the rough fill beside them.
# More of either gives a safer tone, and washes out what the moves have drawn.
_EXPECTED_OFFERS, _ROUGH_SHARE = 8, 0.5
# The cells over which the fill's tone is drawn to that. Fewer soften it.
_TONE_REACH = 1.5
# The pixels over which a fill from donors takes the tone of the rim.
_DONOR_REACH = 3.0
# A match this close shows a drawn pattern, which is copied as it is.
_EXACT = 0.01


def _factors(hole: Hole) -> list[int]:
    """The sides of the cells of each level. All but the last are halves of the one before."""
    area = np.count_nonzero(hole.wanted)
    wanted = min(math.sqrt(area / _CELLS), hole.thickness / _LEAST_ACROSS)
    # The coarsest level must leave patches to copy.
    wanted = min(
        wanted, math.sqrt(np.count_nonzero(hole.allowed)) / (3 * PATCH), min(hole.wanted.shape) / 2
    )
    doublings = max(math.ceil(math.log2(max(wanted, 1) / 3)), 0)
    base = 2 if wanted <= 2 << doublings else 3
    return [1] if wanted <= 1 else [*(base << k for k in range(doublings, -1, -1)), 1]


def _frame(hole: Hole, cell: int, has_donors: bool) -> Frame:
    inner = bounds(hole.wanted)
    whole_cells = scaled(cover(widened(inner, PATCH * cell, hole.wanted.shape), cell), cell)
    box = widened(whole_cells, 0, hole.wanted.shape)
    centre = np.array([(axis.start + axis.stop) / 2 for axis in inner])
    zooms = _ZOOMS[:1] if has_donors or hole.thickness <= THIN else _ZOOMS
    return Frame(box, hole.wanted[box], centre, zooms, cell)


def _planes(repair: Repair, hole: Hole) -> Planes:
    """Of the atlas's appearance. Those of a sketch stand in the hole."""
    atlas = repair.atlas
    if repair.sketch is not None:
        own, pixels, known = (
            np.s_[: len(hole.wanted), : hole.wanted.shape[1]],
            atlas.pixels.copy(),
            hole.valid.copy(),
        )
        np.copyto(pixels[own], repair.sketch, where=hole.unknown[..., None])
        known[own] = True
        atlas = replace(atlas, pixels=pixels, known=known)
    return appearance([atlas], hole.valid)


def _samples(
    first: Stage, start: Start, stage: Stage, rng: "np.random.Generator"
) -> tuple[Array, Array, float, float]:
    """The rim's samples, as the kernel takes them on a finer ``stage``."""
    ratio = first.factor // stage.factor
    cells = start.samples * ratio + rng.integers(ratio, size=start.samples.shape[1:])
    cells = np.minimum(cells, np.array(stage.unknown.shape) - 1)
    return (
        clean(cells, np.uint32),
        first.patches_at(stage.centres(0), stage.centres(1)),
        _FINE_RIM,
        start.unrelated,
    )


def _expected(first: Stage, start: Start, rough: Mixture, allowed: Array) -> Mixture:
    """For the cells of the ``rough`` fill, a mean of it and of what the cheapest moves bring."""
    y, x = rough.cells
    centres = [(np.arange(length) + 0.5) * first.factor for length in first.unknown.shape]
    patches = first.patches_at(*centres)[y, x]
    view, dy, dx = np.moveaxis(start.offers[0][patches, :_EXPECTED_OFFERS], -1, 0)
    rows = (first.rows[view, y[:, None]] + dy).clip(0, len(allowed) - 1)
    columns = (first.columns[view, x[:, None]] + dx).clip(0, allowed.shape[1] - 1)
    moved = (allowed[rows, columns] & (view >= 0)) * np.float32(
        (1 - _ROUGH_SHARE) / _EXPECTED_OFFERS
    )
    top, left = (axis.start for axis in first.cells)
    sources = (
        np.hstack([rows, rough.sources[0] + top]),
        np.hstack([columns, rough.sources[1] + left]),
    )
    return Mixture.of(
        (y + top, x + left), sources, np.hstack([moved, _ROUGH_SHARE * rough.weights])
    )


def arrange_hole(repair: Repair) -> Fill:
    hole, rng = surveyed(repair), np.random.default_rng(repair.seed)
    factors = _factors(hole)
    pyramid = Pyramid(_planes(repair, hole), hole.valid, hole.allowed, factors)
    levels = (level for level in map(pyramid.take, factors) if level.allowed.any())
    meters = iter(repair.meter.split(*[1] * len(factors)))

    level = next(levels)
    frame = _frame(hole, level.factor, repair.has_donors)
    stage = first = Stage(level, frame)
    rough = draw_rim_inward(first)
    if repair.sketch is not None:
        sketch = pyramid.colours(first.factor)[first.cells]
        first.canvas[first.unknown, : sketch.shape[2]] = sketch[first.unknown]
    start = start_of(first, frame, level.allowed, repair.has_donors, repair.sketch is not None, rng)
    first.sweep(0, offers=(clean(start.offers[0][:, :1]), clean(start.offers[1][:, :1])))
    for _ in range(_SWEEPS[0]):
        first.vote()
        first.sweep(_COARSE_LONELINESS, offers=start.offers)
    tone = Tone(_DONOR_REACH)
    if not repair.has_donors:
        tone = Tone(
            _TONE_REACH * first.factor, first.factor, _expected(first, start, rough, level.allowed)
        )

    for level in levels:
        next(meters).finish()
        stage.vote()
        stage, coarse = Stage(level, frame), stage
        stage.inherit(coarse)
        samples = _samples(first, start, stage, rng)
        for _ in range(_SWEEPS[1 if level.factor > 1 else 2]):
            stage.vote()
            stage.sweep(_LONELINESS, samples=samples)
    if repair.sketch is not None or np.median(stage.matches[stage.active]) < _EXACT:
        tone = Tone(tone.reach)

    box: Box = widened(bounds(hole.wanted), 1, hole.wanted.shape)
    within = relative(box, frame.box[0].start, frame.box[1].start)
    patches = stage.patches_at(*(np.r_[axis] + 0.5 for axis in within))
    return Fill.of_moves(
        repair.atlas.layout.shape,
        hole.wanted,
        hole.valid,
        box,
        patches,
        stage.moves.reshape(-1, 3),
        frame.zooms,
        frame.centre,
        tone,
    )
