"""Training the forest on strokes, testing it on those that it did not see, and applying it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from ...._progress import Meter
from ...._types import Array, Box, Image, Labels, Planes
from ....images.regions import relative, tiles, widened
from ...task import Swatch
from ..descriptors import Describer, blurred
from . import forest
from .features import REACH, Layer, pixel_features, sampled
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
        parts = []
        for k in np.flatnonzero(np.bincount(marks.ravel())[1:]):
            y, x, folds = _dealt(marks == k + 1)
            step = len(y) // _MOST_MARKS | 1
            parts.append(np.array([y, x, np.full(len(y), k), folds])[:, ::step])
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

    strokes, count = ndimage.label(marked, np.ones((3, 3)))
    y, x = np.divmod(np.flatnonzero(marked), marked.shape[1])
    if count >= FOLDS:
        return y, x, strokes[y, x] % FOLDS
    along = y if np.ptp(y) > np.ptp(x) else x
    folds = np.empty(len(y), int)
    folds[np.argsort(along, kind="stable")] = np.arange(len(y)) * FOLDS // len(y)
    return y, x, folds


def _windows(shape: tuple[int, ...]) -> list[tuple[Box, Box]]:
    """Each tile of a picture, and the part of the picture that its features depend on."""
    whole = slice(0, shape[0]), slice(0, shape[1])
    side = max(shape[:2]) if shape[0] * shape[1] <= (_TILE + 2 * REACH) ** 2 else _TILE
    return [(tile, widened(tile, REACH, shape)) for tile in tiles(whole, side)]


class Reader:
    """Finds features and votes, and remembers the last: a picture is often its own training."""

    def __init__(self, describer: Describer, classes: int) -> None:
        self.describer, self.classes = describer, classes
        self._last: tuple[Image, Box, list[Layer]] | None = None
        self._votes: Array | None = None

    def features(self, image: Image, window: Box) -> list[Layer]:
        if self._last is None or self._last[0] is not image or self._last[1] != window:
            self._last, self._votes = None, None
            self._last = image, window, pixel_features(self.describer, image[window])
        return self._last[2]

    def votes(self, trees: Array, image: Image, window: Box) -> Array:
        """``(h, w, folds, classes)``."""
        layers = self.features(image, window)
        if self._votes is None:
            shape = layers[0].planes.shape[1], layers[0].planes.shape[2]
            self._votes = forest.votes(trees, layers, shape, self.classes, FOLDS)
        return self._votes


def _marked_windows(swatches: Sequence[Swatch]) -> Iterator[tuple[Image, Box, _Marks]]:
    for pixels, marks in swatches:
        every = _Marks.of(marks)
        for tile, window in _windows(marks.shape):
            if len((inside := every.within(tile, window)).y):
                yield pixels, window, inside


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
        features, marked = [], []
        for pixels, window, marks in windows:
            for gain, offset in exposures:
                changed = pixels[window] * np.float32(gain) + np.float32(offset)
                features.append(
                    sampled(pixel_features(reader.describer, changed), marks.y, marks.x)
                )
            layers = reader.features(pixels, window)
            features.append(sampled(layers, marks.y, marks.x))
            marked += [marks] * (len(exposures) + 1)
        _, _, classes, folds = np.hstack(marked)
        order = np.argsort(classes, kind="stable")
        samples = Samples(
            np.hstack(features)[:, order], classes[order].astype(np.uint8), folds[order]
        )
        extents = np.sum([marks.extents(reader.classes) for *_, marks in windows], axis=0)
        trees = forest.grow(forest.with_borrowed_spread(samples, layers, extents), layers)

        shares, areas = [], np.ones(reader.classes)
        for pixels, window, marks in windows:
            votes = reader.votes(trees, pixels, window)
            shares.append(held_out_shares(votes, marks.y, marks.x, marks.folds, LEVELS))
            winners = votes[::4, ::4].sum(2).argmax(-1)
            areas += np.bincount(winners.ravel(), minlength=reader.classes)
        dabs = np.flatnonzero(forest.are_dabs(extents))
        truth = np.concatenate([marks.classes for *_, marks in windows])
        right = np.concatenate(shares, axis=1).argmax(-1) == truth
        accuracies = np.mean(
            [right[:, truth == k].mean(1) for k in np.setdiff1d(truth, dabs)], axis=0
        )
        return cls(trees, accuracies, (areas**_PRIOR).astype(np.float32), dabs)

    def shares(self, reader: Reader, image: Image, blur: float, meter: Meter) -> Planes:
        """``(classes, H, W)``: each class's share of the votes, smoothed within the picture's edges."""
        result = np.empty((reader.classes, *image.shape[:2]), np.float32)
        windows = _windows(image.shape)
        for done, (tile, window) in enumerate(windows):
            meter(done, len(windows))
            votes = reader.votes(self.trees, image, window)
            counts = sum(np.moveaxis(votes, (2, 3), (0, 1)))
            shares = np.multiply(counts, 1 / len(self.trees), dtype=np.float32, order="C")
            guide = blurred(reader.features(image, window)[0].planes[0], _GUIDE_BLUR)
            inner = relative(tile, window[0].start, window[1].start)
            weighted = (
                guided(shares, guide, blur)[:, *inner].clip(1e-6) * self.priors[:, None, None]
            )
            result[:, *tile] = weighted / weighted.sum(0)
        return result
