"""A hole on one level: its patches, their moves, and the fill that they vote for."""

from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Box, Mask, Shape
from ....images.checks import clean
from ....images.missing import nearest_known
from ....images.regions import corners, marked_cells
from ...rendering.cells import cover
from ..places import fitting
from .pyramid import Level

# A patch's side, in cells. Smaller ones hold no structure; larger ones find no match.
PATCH = 7
# The cells between patches. Fewer cost time; more leave too few votes for a cell.
_STRIDE = 3
# The share of a difference in mean colour that is forgiven. At 1 nothing holds the fill's tone.
_FORGIVEN = 0.95
# A patch's vote falls by this factor for each coarsest cell of its depth in the hole, so that the
# rim leads. Much more leaves the middle to whichever side comes first.
_FADE, _DEEPEST = 1.4, 40
FLOOR = 10
"""A squared difference that nobody sees."""
_IDLE = -1


class Frame(NamedTuple):
    """What all levels share. Places are in the atlas's pixels."""

    box: Box
    """The hole, and the part of its surroundings that is compared."""
    wanted: Mask
    """Within the box."""
    centre: Array
    """The place about which views are zoomed."""
    zooms: tuple[float, ...]
    cell: int
    """The factor of the coarsest level."""


def _lines(frame: Frame, axis: int, cells: slice, factor: int) -> Array:
    """``(views, cells)``: the line of the level that each view shows at each of the canvas."""
    centre, lines = frame.centre[axis] / factor, np.arange(cells.start, cells.stop) + 0.5
    return np.floor(centre + np.outer(np.reciprocal(frame.zooms), lines - centre)).astype(np.int32)


def _nearest(centres: Array, places: Array) -> Array:
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, places)


class Stage:
    """Its attributes ``source`` to ``patch`` are the kernel's level."""

    def __init__(self, level: Level, frame: Frame) -> None:
        self.factor, self.cells, self._allowed = (
            level.factor,
            cover(frame.box, level.factor),
            level.allowed,
        )
        self.canvas, self.unknown = level.values[self.cells].copy(), ~level.known[self.cells]
        self.wanted = (
            frame.wanted if level.factor == 1 else marked_cells(frame.wanted, level.factor)
        )
        self.source = level.bar()
        self.rows, self.columns = (
            _lines(frame, *each, level.factor) for each in enumerate(self.cells)
        )
        height, width = self.unknown.shape
        self.patch: Shape = fitting(level.allowed, (min(PATCH, height), min(PATCH, width)), 0.05)
        self.tops, self.lefts = (
            np.append(
                np.arange(0, length - side, min(_STRIDE, (side + 1) // 2)), length - side
            ).astype(np.uint32)
            for length, side in zip((height, width), self.patch, strict=True)
        )
        self.active = ~corners(~self.wanted, *self.patch)[np.ix_(self.tops, self.lefts)]
        self.moves = np.zeros((*self.active.shape, 3), np.int32)
        self.moves[~self.active, 0] = _IDLE
        self.matches = np.zeros(self.active.shape, np.float32)
        self.depths = np.zeros(self.active.shape, np.float32)
        """Of each patch in the hole, in the coarsest cells."""
        self._sweeps = 0

    def centres(self, axis: int) -> Array:
        """Of the rows or the columns of patches, in pixels from the corner of the frame."""
        return ((self.lefts if axis else self.tops) + self.patch[axis] / 2) * self.factor

    def patches_at(self, down: Array, across: Array) -> Array:
        """The flat number of the nearest active patch, for each of the rows and columns of pixels."""
        rows, columns = _nearest(self.centres(0), down), _nearest(self.centres(1), across)
        return np.asarray(nearest_known(self.active).take(rows, 0).take(columns, 1))

    def inherit(self, coarse: "Stage") -> None:
        """Start from the moves and the colours of a coarser stage."""
        ratio, (height, width) = coarse.factor // self.factor, self.unknown.shape
        parents = coarse.patches_at(self.centres(0), self.centres(1))
        moves = coarse.moves.reshape(-1, 3).take(parents, 0) * np.array([1, ratio, ratio], np.int32)
        np.copyto(self.moves, moves, where=self.active[..., None])
        self.depths = coarse.depths.take(parents)
        fill = (
            coarse.canvas[..., : self.canvas.shape[2]].repeat(ratio, 1)[:, :width].repeat(ratio, 0)
        )
        np.copyto(self.canvas, fill[:height], where=self.unknown[..., None])

    def sweep(
        self,
        loneliness: float,
        *,
        offers: tuple[Array, Array] | None = None,
        samples: tuple[Array, Array, float, float] | None = None,
    ) -> None:
        """Give each patch the cheapest of its offers, or else of the moves near its own."""
        moves, self._sweeps = np.empty_like(self.moves), self._sweeps + 1
        _core.sweep_moves(
            level=self,
            canvas=self.canvas,
            moves=self.moves,
            offers=offers,
            samples=samples,
            forgiven=_FORGIVEN,
            loneliness=loneliness,
            backwards=self._sweeps % 2 == 0,
            out=moves,
            matches=self.matches,
        )
        self.moves = moves
        if (lost := self.active & np.isinf(self.matches)).any():
            self._rescue(lost)

    def _rescue(self, lost: Mask) -> None:
        """Move the patches that found nothing to copy to the nearest place that allows it."""
        rows, columns = np.nonzero(lost)
        own = np.array([self.rows[0, self.tops[rows]], self.columns[0, self.lefts[columns]]])
        open_corners = corners(self._allowed, *self.patch)
        last = np.array(open_corners.shape)[:, None] - 1
        found = nearest_known(open_corners)[*(own + self.moves[lost, 1:].T).clip(0, last)]
        self.moves[lost, 0] = 0
        self.moves[lost, 1:] = (np.divmod(found.astype(int), open_corners.shape[1]) - own).T
        self.matches[lost] = self.matches[self.active & ~lost].max(initial=FLOOR)

    def vote(self) -> None:
        """Make the canvas the best fill for the moves. Good matches and those at the rim count most."""
        fades = (_FADE ** -np.arange(_DEEPEST + 1.0)).take(
            np.minimum(self.depths, _DEEPEST).astype(int)
        )
        canvas = np.empty_like(self.canvas)
        _core.vote(
            level=self,
            canvas=self.canvas,
            unknown=self.unknown.view(np.uint8),
            moves=self.moves,
            weights=clean(fades / np.sqrt(self.matches + FLOOR), np.float32),
            forgiven=_FORGIVEN,
            out=canvas,
        )
        self.canvas = canvas
