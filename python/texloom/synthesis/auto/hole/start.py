"""The coarsest level, on which every move in a window is priced by the rim and by a rough fill."""

import numpy as np

from .... import _core
from ...._types import Array
from ....images.checks import clean
from ....images.missing import nearest_known
from ....images.regions import bounds, dilated
from ...rendering.hole import Mixture
from .stage import FLOOR, PATCH, Stage

# The directions in which the rim is drawn inward. Fewer miss its lines.
_DIRECTIONS = 16
# A change along a ray that is as good as none. With less, a smooth sky is drawn over rough ground;
# with more, faint lines are not followed.
_ROUGH_FLOOR = 3000
# The rim's width, and the side of the blocks in which its errors are summed, in cells.
_RIM_WIDTH, _BLOCK = 5, 4
# So many patches lie on dust, for which a block round each speck is enough.
_MANY_PATCHES = 400
# The say of the rim falls with distance only beyond about so many cells. Fewer let single cells decide.
_SOFTENING = 3
# What the rim's error weighs beside the match. Less breaks lines and lattices; more copies whatever
# continues the rim, though it fits nothing else.
_RIM = 1.3
# That weight grows by this share for each cell of a shift, and by this for a zoom. Without them a
# far or zoomed move would win by luck, since there are so many.
_FAR, _ZOOMED = 0.015, 0.3
# What a cell of the rim counts for if its source is unknown. More bars short shifts.
_UNSEEN = 0.1
# What the distance from the rough fill weighs, and from a user's sketch. Less lets ghosts in; more
# draws plain sources, since a rough fill is plain.
_GUIDE, _SKETCH = 1.0, 20.0
# The rough fill counts half for a move whose error at the rim is this share of an unrelated one's.
# With less it wipes out windows, of which it knows nothing.
_DOUBT = 0.5
# The zooms, down and across, that a view may have: for depth, for a wall that recedes, and for a floor.
_ZOOMS = np.array(
    [(1, 1), (0.85, 0.85), (1.18, 1.18), (0.82, 0.67), (1.22, 1.5), (0.67, 0.82), (1.5, 1.22)]
)
# They are tried on about so many patches, against one in so many cells of the rim. Each view that is
# kept costs as much time as the plain one.
_SCOUTS, _SCOUTED_RIM = 12, 3
# What a zoom costs in that trial. With less, one wins by luck on a random texture, and blurs it.
_SCOUTED_ZOOM = 0.5
_MOST_ZOOMS, _LEAST_WINS = 3, 1
# How far shifts reach, in cells: at most, and for each cell of the hole's depth within that.
_REACH, _REACH_BY_DEPTH = 27, 3
# Shifts reach up to so many cells farther than a patch needs to leave a deep hole. Fewer may not
# hold a whole period.
_SPARE = 12
# A longer rim, as round dust, is sampled, since the time follows its length times the patches.
_MOST_RIM = 800
# The moves that each patch keeps. The sweeps' time follows it.
_OFFERS = 24
# The cells of the rim that stand for it on finer levels, for each patch of the coarsest.
_SAMPLES = 24
_LANES = 8


def draw_rim_inward(stage: Stage) -> Mixture:
    """Put the rough fill on the canvas, and say of which cells it is a mean."""
    cells = np.flatnonzero(stage.unknown).astype(np.uint32)
    angles = np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
    ends = np.zeros((len(cells), 2 * _DIRECTIONS), np.uint32)
    weights = np.zeros(ends.shape, np.float32)
    if len(cells):
        _core.rough_fill(
            canvas=stage.canvas,
            unknown=stage.unknown.view(np.uint8),
            cells=cells,
            directions=clean(
                np.column_stack([np.sin(angles), np.cos(angles)]).round(6), np.float32
            ),
            floor=_ROUGH_FLOOR,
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
    return np.asarray(np.sqrt(np.square(y - rows[:, None]) + np.square(x - columns)), np.float32)


def _gap(stage: Stage) -> Array:
    """The shortest shift from a cell of the hole to one that may be copied."""
    cells = np.argwhere(stage.wanted) + [axis.start for axis in stage.cells]
    nearest = np.divmod(nearest_known(stage.allowed)[*cells.T].astype(int), stage.allowed.shape[1])
    shifts = np.transpose(nearest) - cells
    return np.asarray(shifts[np.square(shifts).sum(1).argmin()])


def _window(stage: Stage, anywhere: bool) -> tuple[Array, Array]:
    """The first shift that is tried, and what multiplies the rim's error at each."""
    hole, sources = (
        np.array([[axis.start, axis.stop] for axis in bounds(mask)])
        for mask in (stage.wanted, stage.allowed)
    )
    hole += [[axis.start] for axis in stage.cells]
    first, last = sources[:, 0] - hole[:, 1], sources[:, 1] - hole[:, 0]
    if not anywhere:
        deepest = int(stage.depths[stage.active].max()) + 1
        reach = PATCH + max(
            min(_REACH - PATCH, _REACH_BY_DEPTH * deepest),
            deepest + min(deepest + _RIM_WIDTH, _SPARE),
        )
        # What was filled before is no source, so a long hole may have come far from any.
        gap = _gap(stage)
        first, last = (ends.clip(gap - reach, gap + reach) for ends in (first, last))
    down = np.arange(first[0], last[0] + 1)
    across = first[1] + np.arange(((last[1] - first[1]) // _LANES + 1) * _LANES)
    lengths = np.sqrt(np.add.outer(down * down, across * across))
    return first, _RIM * (1 + (0 if anywhere else _FAR) * lengths)


def _says(centres: Array, places: Array) -> Array:
    """How much each of the ``(m, 2)`` places of the rim counts for each of the ``(n, 2)`` centres."""
    down, across = (
        np.subtract.outer(centres[:, k], places[:, k], dtype=np.float32) for k in (0, 1)
    )
    return np.asarray(1 / np.square(down * down + across * across + _SOFTENING**2))


def _drawn(says: Array, rng: "np.random.Generator") -> Array:
    """For each row of ``says``, columns at even steps of their running sum."""
    shares = says.cumsum(1, float)
    rows = np.arange(len(says))[:, None]
    steps = (np.arange(_SAMPLES) + rng.uniform(0.01, 0.99, (len(says), 1))) / _SAMPLES
    return np.asarray(
        (shares / shares[:, -1:] + rows).ravel().searchsorted(rows + steps) % says.shape[1]
    )


class Rim:
    """The known cells round a hole, by which the moves of a stage are priced."""

    def __init__(self, stage: Stage, anywhere: bool) -> None:
        """Sources lie near, unless they may be ``anywhere``, as donors and what a sketch asks for may."""
        stage.depths = _depths(stage)
        near = dilated(stage.wanted, _RIM_WIDTH) > stage.unknown
        # Deep in a void there is no rim, and the canvas stands in for one.
        self.cells = np.argwhere(near if near.any() else stage.wanted)
        if len(self.cells) > _MOST_RIM:
            self.cells = self.cells[np.linspace(0, len(self.cells) - 1, _MOST_RIM).astype(int)]
        self._stage, self._patches = stage, np.flatnonzero(stage.active)
        rows, columns = np.nonzero(stage.active)
        self._centres = (
            np.column_stack([stage.centres(0)[rows], stage.centres(1)[columns]]) / stage.factor
        )
        sources = stage.source[stage.allowed][:: np.count_nonzero(stage.allowed) // 256 + 1]
        apart = np.square(stage.canvas[*self.cells.T] - sources.mean(0)).sum(1)
        self._usual = apart + sources.var(0).sum()
        self.unrelated = float(self._usual.mean())
        """The error of a cell of the rim beside any other."""
        self._first, self._prices = _window(stage, anywhere)
        # The kernels want a row for idle patches too, though they read none.
        self._numbers = np.maximum(stage.active.ravel().cumsum() - 1, 0)

    def choose_views(self) -> None:
        """Give the stage the zooms that serve some of its patches best, if any do."""
        self._stage.look_through(_ZOOMS)
        patches = np.s_[:: len(self._patches) // _SCOUTS + 1]
        moves, _ = self._shortlist(patches, np.s_[::_SCOUTED_RIM], 1, _GUIDE, _DOUBT, _SCOUTED_ZOOM)
        wins = np.bincount(moves[:, 0, 0].clip(0), minlength=len(_ZOOMS))
        best = 1 + np.argsort(-wins[1:], kind="stable")[:_MOST_ZOOMS]
        self._stage.look_through(_ZOOMS[[0, *best[wins[best] >= _LEAST_WINS]]])

    def offers(self, is_sketched: bool) -> tuple[Array, Array]:
        """For each patch, its cheapest moves and their costs."""
        guide, doubt = (_SKETCH, 0) if is_sketched else (_GUIDE, _DOUBT)
        moves, costs = self._shortlist(np.s_[:], np.s_[:], _OFFERS, guide, doubt, _ZOOMED)
        return moves[self._numbers], costs[self._numbers]

    def samples(self, rng: "np.random.Generator") -> Array:
        """``(patches, n, 2)``: cells of the rim, drawn by their say for each patch."""
        return np.asarray(
            self.cells[_drawn(_says(self._centres, self.cells + 0.5), rng)][self._numbers]
        )

    def _shortlist(
        self, patches: slice, cells: slice, count: int, guide: float, doubt: float, zoom_cost: float
    ) -> tuple[Array, Array]:
        stage, rim, centres = self._stage, self.cells[cells], self._centres[patches]
        width = stage.unknown.shape[1]
        block = _BLOCK if len(self._patches) < _MANY_PATCHES else 3 * _BLOCK
        blocks, members = np.unique(rim // block @ (width, 1), return_inverse=True)
        places = np.column_stack(np.divmod(blocks, width)) * block + block / 2
        zoomed = _RIM * zoom_cost * (np.arange(len(stage.zooms)) > 0)
        moves, costs = (
            np.empty((len(centres), count, 3), np.int32),
            np.empty((len(centres), count), np.float32),
        )
        _core.shortlist_moves(
            level=stage,
            canvas=stage.canvas,
            patches=clean(self._patches[patches], np.uint32),
            rim=clean(np.column_stack([rim, members]), np.uint32),
            usual=clean(self._usual[cells]),
            unseen=_UNSEEN,
            weights=_says(centres, places),
            first=self._first.tolist(),
            prices=clean(self._prices + zoomed[:, None, None], np.float32),
            floor=FLOOR,
            guide=guide,
            doubt=doubt * self.unrelated,
            moves=moves,
            costs=costs,
        )
        return moves, costs
