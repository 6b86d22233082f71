"""The coarsest level, on which every move in a window is priced by the rim and by a rough fill."""

from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Mask
from ....images.checks import clean
from ....images.missing import nearest_known
from ....images.regions import bounds, dilated
from ...rendering.hole import Mixture
from .stage import FLOOR, PATCH, Frame, Stage

# The directions in which the rim is drawn inward. Fewer miss its lines.
_DIRECTIONS = 16
# The rim's width, and the side of the blocks in which its errors are summed, in cells.
_RIM_WIDTH, _BLOCK = 3, 4
# What the rim's error weighs beside the match. Less breaks lines and lattices; more copies whatever
# continues the rim, though it fits nothing else.
_RIM = 1.3
# That weight grows by this share for each cell of a shift, and by this for a zoom. Without them a
# far or zoomed move would win by luck, since there are so many.
_FAR, _ZOOMED = 0.008, 0.15
# What a cell of the rim counts for if its source is unknown. More bars short shifts.
_UNSEEN = 0.1
# What the distance from the rough fill weighs, and from a user's sketch. Less lets ghosts in; more
# draws plain sources, since a rough fill is plain.
_GUIDE, _SKETCH = 0.7, 8.0
# How far shifts reach, in cells: at most, and for each cell of the hole's depth within that.
_REACH, _REACH_BY_DEPTH = 27, 4
# The moves that each patch keeps. The sweeps' time follows it.
_OFFERS = 24
# The cells of the rim that stand for it on finer levels, for each patch of the coarsest.
_SAMPLES = 24
_LANES = 8


class Start(NamedTuple):
    offers: tuple[Array, Array]
    """For each patch, its cheapest moves and their costs."""
    samples: Array
    """``(patches, n, 2)``: cells of the rim, drawn by their say for each patch."""
    unrelated: float
    """The error of a cell of the rim beside any other."""


def draw_rim_inward(stage: Stage) -> Mixture:
    """Put the rough fill on the canvas, and say of which cells it is a mean."""
    cells = np.flatnonzero(stage.unknown).astype(np.uint32)
    angles = np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
    ends, weights = (
        np.zeros((len(cells), 2 * _DIRECTIONS), kind) for kind in (np.uint32, np.float32)
    )
    if len(cells):
        _core.rough_fill(
            canvas=stage.canvas,
            unknown=stage.unknown.view(np.uint8),
            cells=cells,
            directions=clean(
                np.column_stack([np.sin(angles), np.cos(angles)]).round(6), np.float32
            ),
            floor=3 * FLOOR,
            ends=ends,
            weights=weights,
        )
    width = stage.unknown.shape[1]
    rough = Mixture.of(np.divmod(cells, width), np.divmod(ends, width), weights)
    stage.canvas[*rough.cells] = rough.of_picture(stage.canvas)
    return rough


def _depths(stage: Stage) -> Array:
    """The distance in cells from the centre of each patch to the nearest known cell."""
    rows, columns = (stage.centres(axis).astype(int) // stage.factor for axis in (0, 1))
    if stage.unknown.all():
        return np.zeros(stage.active.shape, np.float32)
    nearest = nearest_known(~stage.unknown)[np.ix_(rows, columns)].astype(int)
    y, x = np.divmod(nearest, stage.unknown.shape[1])
    return np.sqrt(np.square(y - rows[:, None]) + np.square(x - columns), dtype=np.float32)


def _window(stage: Stage, frame: Frame, allowed: Mask, has_donors: bool) -> tuple[Array, Array]:
    """The first shift that is tried, and what multiplies the rim's error for each view and shift."""
    box = bounds(stage.wanted)
    starts = np.array([[axis.start, axis.stop] for axis in box]) + [
        [axis.start] for axis in stage.cells
    ]
    sources = np.array([[axis.start, axis.stop] for axis in bounds(allowed)])
    first, last = sources[:, 0] - starts[:, 1], sources[:, 1] - starts[:, 0]
    if not has_donors:
        deepest = int(stage.depths[stage.active].max()) + 1
        reach = max(min(_REACH, 2 * PATCH + _REACH_BY_DEPTH * deepest), deepest + 2 * PATCH)
        first, last = first.clip(-reach, reach), last.clip(-reach, reach)
    down = np.arange(first[0], last[0] + 1)
    across = first[1] + np.arange(((last[1] - first[1]) // _LANES + 1) * _LANES)
    far = 0 if has_donors else _FAR * np.sqrt(np.add.outer(down * down, across * across))
    zoomed = _ZOOMED * (np.array(frame.zooms) != 1)[:, None, None]
    prices = np.broadcast_to(_RIM * (1 + far + zoomed), (len(zoomed), len(down), len(across)))
    return first, clean(prices, np.float32)


def _says(centres: Array, places: Array) -> Array:
    """How much each of the ``(m, 2)`` places of the rim counts for each of the ``(n, 2)`` centres."""
    down, across = (
        np.subtract.outer(centres[:, k], places[:, k], dtype=np.float32) for k in (0, 1)
    )
    return np.asarray(1 / np.square(down * down + across * across + _RIM_WIDTH**2))


def _drawn(says: Array, rng: "np.random.Generator") -> Array:
    """For each row of ``says``, columns at even steps of their running sum."""
    shares = says.cumsum(1, float)
    rows = np.arange(len(says))[:, None]
    steps = (np.arange(_SAMPLES) + rng.uniform(0.01, 0.99, (len(says), 1))) / _SAMPLES
    return np.asarray(
        (shares / shares[:, -1:] + rows).ravel().searchsorted(rows + steps) % says.shape[1]
    )


def start_of(
    stage: Stage,
    frame: Frame,
    allowed: Mask,
    has_donors: bool,
    is_sketched: bool,
    rng: "np.random.Generator",
) -> Start:
    """Price the moves of a stage whose canvas holds a rough fill."""
    stage.depths = _depths(stage)
    near = dilated(stage.wanted, _RIM_WIDTH)
    # Deep in a void there is no rim, and the canvas stands in for one.
    rim = np.argwhere(near > stage.unknown if (near > stage.unknown).any() else stage.wanted)
    width = stage.unknown.shape[1]
    blocks, members = np.unique(
        rim[:, 0] // _BLOCK * width + rim[:, 1] // _BLOCK, return_inverse=True
    )
    places = np.column_stack(np.divmod(blocks, width)) * _BLOCK + _BLOCK / 2
    rows, columns = np.nonzero(stage.active)
    centres = np.column_stack([stage.centres(0)[rows], stage.centres(1)[columns]]) / stage.factor

    sources = stage.source[allowed][:: np.count_nonzero(allowed) // 256 + 1]
    usual = np.square(stage.canvas[*rim.T] - sources.mean(0)).sum(1) + sources.var(0).sum()
    first, prices = _window(stage, frame, allowed, has_donors)
    moves, costs = (
        np.empty((len(rows), _OFFERS, 3), np.int32),
        np.empty((len(rows), _OFFERS), np.float32),
    )
    _core.shortlist_moves(
        level=stage,
        canvas=stage.canvas,
        patches=np.flatnonzero(stage.active).astype(np.uint32),
        rim=clean(np.column_stack([rim, members]), np.uint32),
        usual=usual,
        unseen=_UNSEEN,
        weights=_says(centres, places),
        first=first.tolist(),
        prices=prices,
        floor=FLOOR,
        guide=_SKETCH if is_sketched else _GUIDE,
        moves=moves,
        costs=costs,
    )
    # The kernel wants a row for idle patches too, though it reads none.
    numbers = np.maximum(stage.active.ravel().cumsum() - 1, 0)
    samples = rim[_drawn(_says(centres, rim + 0.5), rng)]
    return Start((moves[numbers], costs[numbers]), samples[numbers], float(usual.mean()))
