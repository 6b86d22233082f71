"""The marked pixels of training pictures, and the windows in which pictures are worked through."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from ...._threads import side_by_side
from ...._types import Array, Box, Image, Labels
from ....images.regions import absolute, bounds, box_shape, sites, tiles, widened
from ...task import Swatch
from .features import COARSEST, REACH
from .forest import FOLDS

# Pictures are worked through in tiles of this side, which bounds the memory of their features.
_TILE = 512
# The most marked pixels of one class in one picture that are used. More are all but repeats.
_MOST_MARKS = 4000
# Marks within a square of this side show one look of their class.
_PLACE = 16


class Marks(NamedTuple):
    """Marked pixels."""

    y: Array
    x: Array
    classes: Array
    folds: Array

    @classmethod
    def of(cls, marks: Labels) -> Self:
        def of_class(k: int) -> Array:
            y, x, folds = _dealt(marks == k + 1)
            # An even step could fall on the same side of a stroke in every row.
            step = (len(y) // _MOST_MARKS) | 1
            return np.array([y, x, np.full(len(y), k), folds])[:, ::step]

        present = np.flatnonzero(np.bincount(marks[marks > 0])[1:]).tolist()
        parts = side_by_side(marks.size, of_class, present)
        return cls(*np.hstack([np.empty((4, 0), int), *parts]))

    def extents(self, count: int) -> Array:
        """For each of ``count`` classes, the number of places in which it is marked."""
        places = np.unique(
            np.column_stack([self.classes, self.y // _PLACE, self.x // _PLACE]), axis=0
        )
        return np.bincount(places[:, 0], minlength=count)

    def are_apart(self, side: int) -> Array:
        """For each mark, whether its square of this ``side`` has marks of no other class."""
        squares = self.y // side * (self.x.max() + 1) + self.x // side
        _, first, square = np.unique(squares, return_index=True, return_inverse=True)
        strangers = np.bincount(square, self.classes != self.classes[first][square])
        return np.asarray(strangers[square] == 0)

    def within(self, tile: Box, window: Box) -> "Marks":
        """Those in ``tile``, as seen from the corner of ``window``."""
        rows, columns = tile
        inside = (rows.start <= self.y) & (self.y < rows.stop)
        inside &= (columns.start <= self.x) & (self.x < columns.stop)
        y, x, classes, folds = (column[inside] for column in self)
        return Marks(y - window[0].start, x - window[1].start, classes, folds)


def _dealt(marked: Array) -> tuple[Array, Array, Array]:
    """The rows, columns and folds of a class's pixels. A stroke stays whole if there are enough."""
    from scipy import ndimage

    box, (y, x) = bounds(marked), sites(marked)
    strokes, count = ndimage.label(marked[box], np.ones((3, 3)))
    if count >= FOLDS:
        return y, x, strokes[y - box[0].start, x - box[1].start] % FOLDS
    along = y if np.ptp(y) > np.ptp(x) else x
    folds = np.empty(len(y), int)
    folds[np.argsort(along, kind="stable")] = np.arange(len(y)) * FOLDS // len(y)
    return y, x, folds


def windows(shape: tuple[int, ...]) -> list[tuple[Box, Box]]:
    """Each tile of a picture, and the part of the picture that its features depend on."""
    whole = slice(0, shape[0]), slice(0, shape[1])
    side = max(shape[:2]) if shape[0] * shape[1] <= (_TILE + 2 * REACH) ** 2 else _TILE
    return [(tile, widened(tile, REACH, shape)) for tile in tiles(whole, side)]


class MarkedWindow(NamedTuple):
    pixels: Image
    window: Box
    marks: Marks
    """As seen from the window's corner."""

    def trimmed(self) -> "MarkedWindow":
        """In a picture of several tiles, only as much of the window as the marks depend on."""
        pixels, window, marks = self
        if box_shape(window) == pixels.shape[:2]:
            return self
        rows, columns = (
            slice(int(axis.min()) // COARSEST * COARSEST, int(axis.max()) + 1)
            for axis in (marks.y, marks.x)
        )
        near = widened((rows, columns), REACH, box_shape(window))
        moved = absolute(near, window)
        return MarkedWindow(pixels, moved, marks.within(near, near))


def most_marked(marked: Sequence[MarkedWindow], classes: int, pixels: int) -> list[int]:
    """The numbers of as many windows as have so many ``pixels`` in all, and of one for each class.

    The classes take turns to choose the window that has most of their marks.
    """
    counts = np.array([np.bincount(each.marks.classes, minlength=classes) for each in marked])
    wishes = np.argsort(-counts, axis=0, kind="stable")
    chosen: set[int] = set()
    for turn, wished in enumerate(wishes.tolist()):
        for k, number in enumerate(wished):
            area = math.prod(box_shape(marked[number].window))
            if counts[number, k] and number not in chosen and (area <= pixels or not turn):
                chosen.add(number)
                pixels -= area
    return sorted(chosen)


def marked_windows(swatches: Sequence[Swatch]) -> Iterator[MarkedWindow]:
    for pixels, marks, _ in swatches:
        every = Marks.of(marks)
        for tile, window in windows(marks.shape):
            if len((inside := every.within(tile, window)).y):
                yield MarkedWindow(pixels, window, inside).trimmed()
