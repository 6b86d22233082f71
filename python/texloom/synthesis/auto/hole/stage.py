"""A hole on one level: its patches, their moves, and the fill that they vote for."""

from typing import NamedTuple, TypeAlias

import numpy as np

from .... import _core
from ...._types import Array, Box, Mask, Shape
from ....images.checks import clean
from ....images.missing import nearest_known
from ....images.planes import blurred
from ....images.regions import corners, marked_cells
from ...rendering.cells import cover
from ..places import fitting
from .pyramid import Level

# A patch's side, in cells. Smaller ones hold no structure; larger ones find no match.
PATCH = 7
# The cells between patches. Fewer cost time; more leave too few votes for a cell.
_STRIDE = 3
# A patch's vote falls by this factor for each coarsest cell of its depth in the hole, so that the
# rim leads. Much more leaves the middle to whichever side comes first.
_FADE, _DEEPEST = 1.4, 40
# The say of a sketch in a vote, and the cells over which it is taken. Less of either lets its outlines
# go or draws plain sources.
_SKETCH_SHARE, _SKETCH_BLUR = 0.4, 2.5
FLOOR = 10
"""A squared difference that nobody sees."""
_IDLE = -1
NO_ZOOM = np.ones((1, 2))


Offers: TypeAlias = tuple[Array, Array]
"""For each patch, some moves and their costs."""
Samples: TypeAlias = tuple[Array, Array, float, float]
"""Cells of the rim for each group of patches, each patch's group, their weight and their cap."""


class Frame(NamedTuple):
    """What all levels share. Places are in the atlas's pixels."""

    box: Box
    """The hole, and the part of its surroundings that is compared."""
    wanted: Mask
    """Within the box."""
    centre: Array
    """The place about which views are zoomed."""
    forgiven: float
    """The share of a difference in mean colour that is forgiven."""


def _nearest(centres: Array, places: Array) -> Array:
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, places)


class Stage:
    """Its attributes ``source`` to ``patch`` are the kernel's level."""

    def __init__(self, level: Level, frame: Frame, zooms: Array) -> None:
        self.factor, self.cells, self.allowed = (
            level.factor,
            cover(frame.box, level.factor),
            level.allowed,
        )
        self.canvas, self.unknown = level.values[self.cells].copy(), ~level.known[self.cells]
        self.wanted = (
            frame.wanted if level.factor == 1 else marked_cells(frame.wanted, level.factor)
        )
        self.source = level.bar()
        self._forgiven = frame.forgiven
        self._centre = frame.centre / level.factor
        self.look_through(zooms)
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
        self.sketch: tuple[Array, Mask] | None = None
        """The colours that a user wants on the canvas, and where."""
        self._sweeps = 0

    def look_through(self, zooms: Array) -> None:
        """Set the views, each a zoom down and across. The first must be no zoom."""
        self.zooms = zooms
        self.rows, self.columns = (
            np.floor(centre + np.outer(1 / zoom, np.r_[cells] + 0.5 - centre)).astype(np.int32)
            for centre, zoom, cells in zip(self._centre, zooms.T, self.cells, strict=True)
        )

    def read(self, moves: Array, y: Array, x: Array) -> tuple[Array, Array, Mask]:
        """The rows and columns that ``moves`` bring to cells of the canvas, and which are allowed."""
        view, dy, dx = np.moveaxis(moves, -1, 0)
        wanted = self.rows[view, y] + dy, self.columns[view, x] + dx
        rows, columns = (
            lines.clip(0, n - 1) for lines, n in zip(wanted, self.allowed.shape, strict=True)
        )
        inside = (rows == wanted[0]) & (columns == wanted[1]) & (view != _IDLE)
        return rows, columns, inside & self.allowed[rows, columns]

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
        self, loneliness: float, *, offers: Offers | None = None, samples: Samples | None = None
    ) -> None:
        """Give each patch the cheapest of its offers, or else of the moves near its own."""
        self.moves, self.matches = self._swept(self.moves, loneliness, offers, samples)
        if (lost := self.active & np.isinf(self.matches)).any():
            self._rescue(lost)

    def replace_barred(self, spares: Array, groups: Array, samples: Samples | None) -> None:
        """Give each patch whose move may not be copied the best of its group's ``spares``."""
        own = self.moves.reshape(-1, 1, 3), np.zeros((self.active.size, 1), np.float32)
        _, self.matches = self._swept(self.moves, 0, own, None)
        if (lost := self.active & np.isinf(self.matches)).any():
            moves = np.zeros((lost.size, *spares.shape[1:]), np.int32)
            moves[lost.ravel()] = spares[groups[lost]]
            alone = np.where(lost[..., None], self.moves, _IDLE).astype(np.int32)
            found, matches = self._swept(
                alone, 0, (moves, np.zeros(moves.shape[:2], np.float32)), samples
            )
            self.moves[lost], self.matches[lost] = found[lost], matches[lost]

    def _swept(
        self, moves: Array, loneliness: float, offers: Offers | None, samples: Samples | None
    ) -> tuple[Array, Array]:
        out, matches = np.empty_like(moves), np.empty_like(self.matches)
        self._sweeps += 1
        _core.sweep_moves(
            level=self,
            canvas=self.canvas,
            moves=moves,
            offers=offers,
            samples=samples,
            forgiven=self._forgiven,
            loneliness=loneliness,
            backwards=self._sweeps % 2 == 0,
            out=out,
            matches=matches,
        )
        return out, matches

    def _rescue(self, lost: Mask) -> None:
        """Move the patches that found nothing to copy to the nearest place that allows it."""
        rows, columns = np.nonzero(lost)
        own = np.array([self.rows[0, self.tops[rows]], self.columns[0, self.lefts[columns]]])
        open_corners = corners(self.allowed, *self.patch)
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
            forgiven=self._forgiven,
            out=canvas,
        )
        self.canvas = canvas
        if self.sketch:
            colours, where = self.sketch
            voted = canvas[..., : colours.shape[2]]
            shifts = blurred((colours - voted) * where[..., None], _SKETCH_BLUR)
            np.add(voted, _SKETCH_SHARE * shifts, out=voted, where=where[..., None])
