"""A tile as flat pictures, each cut open where the holes that are filled in it are not."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Box, Mask, Shape, Wrap

# A hole needs so many pixels between it and the cut. With fewer it sees too little of that side.
_CLEAR = 16
# Where holes lie all round, those this near the cut wait for a second one. Fewer leave too little
# room to join what was filled on either side.
_JOINT = 128


class Unrolled(NamedTuple):
    """A picture that is rolled to start at ``origin``."""

    origin: Shape
    hole: Mask
    """What is filled in this picture."""
    later: Mask | None = None
    """What is still unknown after that."""

    def places(self, box: Box) -> tuple[Array, Array]:
        """The rows and the columns of the tile that ``box`` shows."""
        rows, columns = (
            (np.arange(axis.start, axis.stop) + start) % length
            for axis, start, length in zip(box, self.origin, self.hole.shape, strict=True)
        )
        return rows, columns

    def indexer(self, box: Box) -> Any:
        """The same as an index, which has a slice for each axis that is in one run."""
        places = self.places(box)
        runs = [slice(p[0], p[-1] + 1) if p[0] <= p[-1] else None for p in places]
        if not any(runs):
            return np.ix_(*places)
        return tuple(run or each for run, each in zip(runs, places, strict=True))


def _cuts(counts: Array) -> list[tuple[int, Mask]]:
    """Where to cut a ring of lines with so many unknown pixels, and the lines to fill each time."""
    from scipy import ndimage

    length, lines = len(counts), np.arange(len(counts))
    if not counts.all():
        clearance = ndimage.distance_transform_cdt(np.tile(counts == 0, 3))[length : 2 * length]
        if clearance.max() >= _CLEAR:
            return [(int(clearance.argmax()), np.ones(length, bool))]
    cut = int(ndimage.uniform_filter1d(counts.astype(float), 2 * _CLEAR, mode="wrap").argmin())
    reach = min(_JOINT, max(length // 4, 1))
    near = (lines - cut + reach) % length < 2 * reach
    return [(cut, ~near), ((cut + length // 2) % length, near)]


def unrolled(hole: Mask, wrap: Wrap) -> Iterator[Unrolled]:
    """Flat pictures in which to fill ``hole``, one after another."""
    if not any(wrap):
        yield Unrolled((0, 0), hole)
        return
    cuts = [
        _cuts(hole.sum(1 - axis, np.int32)) if wraps else [(0, np.ones(hole.shape[axis], bool))]
        for axis, wraps in enumerate(wrap)
    ]
    rest = hole.copy()
    for (top, rows), (left, columns) in itertools.product(*cuts):
        now = rest & rows[:, None] & columns
        if now.any():
            rest ^= now
            later = np.roll(rest, (-top, -left), (0, 1)) if rest.any() else None
            now = np.roll(now, (-top, -left), (0, 1))
            yield Unrolled((top, left), now, later)
