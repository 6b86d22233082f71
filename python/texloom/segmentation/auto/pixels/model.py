"""Training the forest on strokes, testing it on those that it did not see, and applying it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from ...._progress import Meter
from ...._threads import side_by_side
from ...._types import Array, Box, Image, Labels, Planes
from ....images.planes import blurred
from ....images.regions import (
    absolute,
    bounds,
    box_shape,
    relative,
    sites,
    tiles,
    widened,
)
from ...task import Swatch
from ..descriptors import Describer
from . import forest
from .features import COARSEST, REACH, FeatureGrid, pixel_features, sampled
from .forest import FOLDS, Samples
from .smoothing import guided, held_out_shares

# Pictures are worked through in tiles of this side, which bounds the memory of their features.
_TILE = 1024
# The most marked pixels of one class in one picture that are used. More are all but repeats.
_MOST_MARKS = 4000
# Marks within a square of this side show one look of their class.
_PLACE = 16
# Smoothing is tested at blurs of 1, 2, 4, ... pixels: so many of them.
LEVELS = 6
# The blur of the picture whose edges stop the smoothing. Less follows noise.
_GUIDE_BLUR = 1.0
# The trees take all classes for equally common, and so overstate a rare one. Its votes are weighted by
# its area to this power. At 0.4 thin regions are lost.
_PRIOR = 0.1

Exposure = tuple[float, float]
"""A gain and an offset, in deviations of the training pictures."""


class _Marks(NamedTuple):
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

    def within(self, tile: Box, window: Box) -> "_Marks":
        """Those in ``tile``, as seen from the corner of ``window``."""
        rows, columns = tile
        inside = (rows.start <= self.y) & (self.y < rows.stop)
        inside &= (columns.start <= self.x) & (self.x < columns.stop)
        y, x, classes, folds = (column[inside] for column in self)
        return _Marks(y - window[0].start, x - window[1].start, classes, folds)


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


def _windows(shape: tuple[int, ...]) -> list[tuple[Box, Box]]:
    """Each tile of a picture, and the part of the picture that its features depend on."""
    whole = slice(0, shape[0]), slice(0, shape[1])
    side = max(shape[:2]) if shape[0] * shape[1] <= (_TILE + 2 * REACH) ** 2 else _TILE
    return [(tile, widened(tile, REACH, shape)) for tile in tiles(whole, side)]


class _Tally(NamedTuple):
    """What smoothing needs of a window."""

    counts: Array
    """``(classes, h, w)`` uint8: the votes of all the trees."""
    guide: Array


def _counts(votes: Array) -> Array:
    """``(classes, h, w)`` from ``(h, w, folds, classes)``."""
    counts = np.zeros((votes.shape[3], *votes.shape[:2]), np.uint8)
    for fold, k in np.ndindex(votes.shape[2:]):
        counts[k] += votes[..., fold, k]
    return counts


def _key(window: Box) -> tuple[int, ...]:
    return window[0].start, window[0].stop, window[1].start, window[1].stop


class Reader:
    """Finds features and votes. It keeps those of ``image``, which is often its own training."""

    def __init__(self, describer: Describer, classes: int, image: Image) -> None:
        self.describer, self.classes, self.image = describer, classes, image
        self._whole: list[FeatureGrid] | None = None
        self._tallies: dict[tuple[int, ...], _Tally] = {}

    def features(self, image: Image, window: Box) -> list[FeatureGrid]:
        if image is not self.image or box_shape(window) != image.shape[:2]:
            return pixel_features(self.describer, image[window])
        self._whole = self._whole or pixel_features(self.describer, image)
        return self._whole

    def votes(self, trees: Array, image: Image, window: Box) -> Array:
        """``(h, w, folds, classes)``."""
        grids = self.features(image, window)
        votes = forest.votes(trees, grids, box_shape(window), self.classes, FOLDS)
        if image is self.image:
            guide = blurred(grids[0].planes[0], _GUIDE_BLUR)
            self._tallies[_key(window)] = _Tally(_counts(votes), guide)
        return votes

    def tally(self, trees: Array, window: Box) -> _Tally:
        """That of a window of ``image``, which is then forgotten."""
        if _key(window) not in self._tallies:
            self.votes(trees, self.image, window)
        return self._tallies.pop(_key(window))


class _MarkedWindow(NamedTuple):
    pixels: Image
    window: Box
    marks: _Marks
    """As seen from the window's corner."""

    def trimmed(self) -> "_MarkedWindow":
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
        return _MarkedWindow(pixels, moved, marks.within(near, near))


def _marked_windows(swatches: Sequence[Swatch]) -> Iterator[_MarkedWindow]:
    for pixels, marks in swatches:
        every = _Marks.of(marks)
        for tile, window in _windows(marks.shape):
            if len((inside := every.within(tile, window)).y):
                yield _MarkedWindow(pixels, window, inside)


def _samples(
    reader: Reader, marked: _MarkedWindow, exposures: Sequence[Exposure]
) -> tuple[Array, list[FeatureGrid]]:
    """The marks' features at each exposure and then as they are, and grids like theirs but empty."""
    pixels, window, marks = marked.trimmed()
    features = []
    for gain, offset in exposures:
        changed = pixels[window] * np.float32(gain) + np.float32(offset)
        features.append(sampled(pixel_features(reader.describer, changed), marks.y, marks.x))
    grids = reader.features(pixels, window)
    features.append(sampled(grids, marks.y, marks.x))
    return np.hstack(features), [each._replace(planes=each.planes[:, :0].copy()) for each in grids]


def _tested(reader: Reader, trees: Array, marked: _MarkedWindow) -> tuple[Array, Array]:
    """The marks' held-out shares, and about the area that each class gets in the window."""
    pixels, window, marks = marked
    votes = reader.votes(trees, pixels, window)
    winners = _counts(votes[::4, ::4]).argmax(0)
    shares = held_out_shares(votes, marks.y, marks.x, marks.folds, LEVELS)
    return shares, np.bincount(winners.ravel(), minlength=reader.classes)


class PixelModel(NamedTuple):
    trees: Array
    accuracies: Array
    """At each level of smoothing: the share of a class's strokes that the trees which never saw them
    label rightly, on average over the classes."""
    priors: Array
    """What each class's votes are multiplied by."""
    dabs: Array
    """The classes that are marked in too few places to be tested."""

    @classmethod
    def trained(
        cls, reader: Reader, swatches: Sequence[Swatch], exposures: Sequence[Exposure]
    ) -> Self:
        """Learn from the swatches as they are, and as they would be at other ``exposures``."""
        windows = list(_marked_windows(swatches))
        size = sum(pixels[window].size for pixels, window, _ in windows)
        found = side_by_side(size, lambda each: _samples(reader, each, exposures), windows)
        features, grids_of_windows = zip(*found, strict=True)
        grids = grids_of_windows[0]
        marked = [marks for *_, marks in windows for _ in range(len(exposures) + 1)]
        _, _, classes, folds = np.hstack(marked)
        order = np.argsort(classes, kind="stable")
        samples = Samples(
            np.hstack(features)[:, order], classes[order].astype(np.uint8), folds[order]
        )
        extents = np.sum([marks.extents(reader.classes) for *_, marks in windows], axis=0)
        trees = forest.grow(forest.with_borrowed_spread(samples, grids, extents), grids)

        tests = side_by_side(size, lambda each: _tested(reader, trees, each), windows)
        shares, areas_of_windows = zip(*tests, strict=True)
        areas = 1.0 + np.sum(areas_of_windows, axis=0)
        dabs = np.flatnonzero(forest.are_dabs(extents))
        truth = np.concatenate([marks.classes for *_, marks in windows])
        right = np.concatenate(shares, axis=1).argmax(-1) == truth
        accuracies = np.mean(
            [right[:, truth == k].mean(1) for k in np.setdiff1d(truth, dabs)], axis=0
        )
        return cls(trees, accuracies, (areas**_PRIOR).astype(np.float32), dabs)

    def shares(self, reader: Reader, blur: float, meter: Meter) -> Planes:
        """``(classes, H, W)``: each class's share of the votes, smoothed within the picture's edges."""
        result = np.empty((reader.classes, *reader.image.shape[:2]), np.float32)

        def smooth(boxes: tuple[Box, Box]) -> None:
            tile, window = boxes
            counts, guide = reader.tally(self.trees, window)
            shares = np.multiply(counts, 1 / len(self.trees), dtype=np.float32)
            inner = relative(tile, window[0].start, window[1].start)
            weighted = (
                guided(shares, guide, blur)[:, *inner].clip(1e-6) * self.priors[:, None, None]
            )
            np.divide(weighted, weighted.sum(0), out=result[:, *tile])

        side_by_side(result.size, smooth, _windows(reader.image.shape), meter)
        return result
