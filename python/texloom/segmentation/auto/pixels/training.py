"""Fitting the model of pixels.

Strokes show neither borders nor how common a class is. So a first forest learns the strokes and
labels the pictures round them, and the forest that is kept learns those labels as well. Each of the
first trees is kept from a part of the strokes, and those parts set the smoothing and give
the accuracy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._threads import side_by_side
from ...._types import Array, Labels
from ....images.cells import box_means, enlarged_smoothly
from ....images.planes import blurred
from ...task import Swatch
from ..descriptors import Describer
from . import forest
from .features import FeatureGrid, at_even_pixels, pixel_features, sampled
from .forest import FOLDS, Samples, evenly
from .marks import MarkedWindow, Marks, marked_windows, most_marked
from .model import PixelModel, costs_of
from .smoothing import Line, blended, fitted_weights, lines

# The labelled pixels of each class that are drawn from all the windows, and the least from one.
_DRAWN, _LEAST_DRAWN = 2000, 100
# A class weighs its area to this power. At 0 rare classes are overstated, and at 1 thin ones lost.
# Smoothing through depth wears rare classes down further, so volumes have the second power.
_PRIOR, _VOLUME_PRIOR = 0.5, 0.35
# The random splits tried at a node of the first forest, and of the one that is kept. More makes trees
# agree on what parts a few strokes by chance; fewer leans on weak features, which other pictures lack.
_FIRST_TRIES, _TRIES = 20, 40
# The held-out strokes' accuracy under a wide blur, to this power, is the belief in large regions. A
# lower power lets small regions be erased. The blur is of so many cells, of so many pixels.
_STRICTNESS, _WIDE_BLUR, _WIDE_CELL = 32, 2.0, 8
# No wide blur can be right where classes meet within one cell. Such marks count against large regions
# only by their share, to this power: a border may be painted exactly, but fine grains are all border.
_CROWDING = 4
# The deviations of the gain and the offset under which the labels are learnt again, and the pixels
# over which they change. More confuses classes that differ only in brightness.
_GAIN, _OFFSET, _LIGHT_SCALE = 0.2, 0.4, 128
# The first forest labels windows of up to so many pixels in all, whose features are held meanwhile.
# Few samples are drawn from them, so more add little. The strokes of every window are learnt.
_MOST_LABELLED = 2_500_000
# The side of the tiles in which the trees vote.
_VOTED_ACROSS = 16


class _Described(NamedTuple):
    """A window with marks. If it is to be labelled, it has grids of every other row and column."""

    marked: MarkedWindow
    features: Array
    """``(features, n)``: those of the marks."""
    grids: list[FeatureGrid]
    layout: list[FeatureGrid]
    """The grids at full size, but empty."""

    @property
    def grey(self) -> Array:
        return np.asarray(self.grids[0].planes[0])


class Labelled(NamedTuple):
    """A window of a training picture, with the classes that the first forest found."""

    marked: MarkedWindow
    labels: Labels | None
    """Those of every other row and column, from 0. None if it was not labelled."""


class Trained(NamedTuple):
    model: PixelModel
    windows: list[Labelled]
    scarce: Array
    """For each class, whether it is marked in too few places for any to be held out."""
    accuracy: Array
    """For each class, the share of its held-out marks that are labelled rightly, or NaN."""


class _Trial(NamedTuple):
    """What the first forest makes of a window."""

    costs: Array
    lines: list[Line]
    held_out: Array
    """``(LEVELS, K, n)``: the smoothed costs at the marks, from trees that never saw them."""
    wide_labels: Array
    """``(n,)``: what those trees make of the marks under a wide, plain blur."""

    def labels(self, grey: Array, weights: Array) -> Labels:
        slopes, levels = blended(self.lines, weights)
        return np.asarray((weights[0] * self.costs + slopes * grey + levels).argmin(0))


def _described(describer: Describer, marked: MarkedWindow, *, to_label: bool) -> _Described:
    grids = pixel_features(describer, marked.pixels[marked.window])
    features = sampled(grids, marked.marks.y, marked.marks.x)
    layout = [grid._replace(planes=grid.planes[:, :0].copy()) for grid in grids]
    return _Described(marked, features, at_even_pixels(grids) if to_label else [], layout)


def _nearest_folds(marks: Marks, shape: tuple[int, ...]) -> Array:
    """For every other row and column, the fold of the nearest mark."""
    from scipy import ndimage

    folds = np.full([-(-n // 2) for n in shape], -1)
    folds[marks.y // 4, marks.x // 4] = marks.folds
    nearest = ndimage.distance_transform_edt(folds < 0, return_distances=False, return_indices=True)
    return np.asarray(folds[tuple(nearest)].repeat(2, 0).repeat(2, 1)[: shape[0], : shape[1]])


def _tried(trees: Array, window: _Described, classes: int) -> _Trial:
    marks, grey = window.marked.marks, window.grey
    votes = forest.votes(trees, window.grids, (grey.shape[0], grey.shape[1]), classes, FOLDS)
    rows = FOLDS * np.arange(grey.size).reshape(grey.shape) + _nearest_folds(marks, grey.shape)
    unseen = costs_of(votes.reshape(-1, classes).take(rows, 0), len(trees) // FOLDS)
    own_grey = window.features[0]
    held_out = []
    for level, (slopes, levels) in enumerate(lines(unseen, grey), 1):
        cells = np.s_[:, marks.y >> level, marks.x >> level]
        held_out.append(slopes[cells] * own_grey + levels[cells])
    shares = box_means(np.exp(-unseen), _WIDE_CELL // 2, partial=True)
    wide = np.argmax([blurred(plane, _WIDE_BLUR) for plane in shares], axis=0)
    wide_labels = wide[marks.y // _WIDE_CELL, marks.x // _WIDE_CELL]
    costs = costs_of(sum((votes[:, :, fold] for fold in range(1, FOLDS)), votes[:, :, 0]))
    return _Trial(costs, lines(costs, grey), np.array(held_out), wide_labels)


def _relit(describer: Describer, marked: MarkedWindow) -> list[FeatureGrid]:
    """The features of every other row and column, under a light that wanders."""
    pixels, rng = marked.pixels[marked.window], np.random.default_rng(0)
    knots = [n // _LIGHT_SCALE + 1 for n in pixels.shape[:2]]
    gain, offset = (
        enlarged_smoothly(rng.normal(mean, spread, knots), _LIGHT_SCALE, pixels.shape)[..., None]
        for mean, spread in ((1, _GAIN), (0, _OFFSET))
    )
    return at_even_pixels(pixel_features(describer, pixels * gain + offset))


def _held_out(trees: Array, strokes: Samples, classes: int) -> Array:
    """``(K, n)`` costs at the marks, from the trees that never saw them."""
    count = len(strokes.classes)
    # The kernel works on square tiles, which a single row would leave all but empty.
    shape = -(-count // _VOTED_ACROSS), _VOTED_ACROSS
    features = strokes.features.take(np.arange(shape[0] * shape[1]).reshape(shape), 1, mode="clip")
    votes = forest.votes(trees, [FeatureGrid(0, features)], shape, classes, FOLDS)
    votes = votes.reshape(-1, FOLDS, classes)
    return costs_of(votes[np.arange(count), strokes.folds], len(trees) // FOLDS)


def _recalls(costs: Array, wide_labels: Array, large_regions: float, truth: Array) -> Array:
    """The share of each class's marks that get their label, from ``(K, n)`` held-out costs.

    The wide blur stands in for the cells, which have seen every stroke.
    """
    wide_costs = costs_of(np.eye(len(costs), dtype=int)[wide_labels], 1)
    labels = ((1 - large_regions) * costs + large_regions * wide_costs).argmin(0)
    right = np.bincount(truth, labels == truth, len(costs))
    return np.asarray(right / np.maximum(np.bincount(truth, minlength=len(costs)), 1))


def _drawn(grids: list[FeatureGrid], labels: Labels, count: int) -> Samples:
    """Up to ``count`` pixels of each class."""
    rng, flat = np.random.default_rng(0), labels.ravel()
    members = (np.flatnonzero(flat == k) for k in np.flatnonzero(np.bincount(flat)))
    chosen = [np.sort(rng.choice(own, min(count, len(own)), replace=False)) for own in members]
    y, x = np.divmod(np.concatenate(chosen), labels.shape[1])
    return Samples(sampled(grids, y, x), labels[y, x], np.full(len(y), -1))


def _strokes(windows: Sequence[_Described]) -> Samples:
    return _joined([Samples(w.features, *w.marked.marks[2:]) for w in windows])


def _joined(parts: Sequence[Samples]) -> Samples:
    return Samples(*(np.hstack(column) for column in zip(*parts, strict=True)))


def trained(
    describer: Describer, swatches: Sequence[Swatch], classes: int, *, deep: bool = False
) -> Trained:
    """``deep`` swatches are slices with their channels of depth, which a light would not change alike."""
    marked = list(marked_windows(swatches))
    size = sum(each.pixels[each.window].size for each in marked)
    chosen = most_marked(marked, classes, _MOST_LABELLED)
    described = side_by_side(
        size, lambda i: _described(describer, marked[i], to_label=i in chosen), range(len(marked))
    )
    grids = described[0].layout
    extents = np.sum([each.marks.extents(classes) for each in marked], axis=0)
    spread = forest.with_borrowed_spread(_strokes(described), grids, extents)
    first = forest.grow(spread, evenly(spread.classes), grids, _FIRST_TRIES)

    windows = [described[i] for i in chosen]
    strokes = _strokes(windows)
    trials = side_by_side(size, lambda window: _tried(first, window, classes), windows)
    smooth = np.concatenate([trial.held_out for trial in trials], axis=-1)
    held_out = np.concatenate([[_held_out(first, strokes, classes)], smooth]).astype(float)
    smoothing = fitted_weights(held_out, strokes.classes)
    wide_labels = np.concatenate([trial.wide_labels for trial in trials])
    scarce = forest.are_scarce(extents)
    tested = evenly(strokes.classes) * ~scarce[strokes.classes]
    apart = tested * np.concatenate([w.marked.marks.are_apart(_WIDE_CELL) for w in windows])
    when_wide = np.average(wide_labels == strokes.classes, weights=apart) if apart.any() else 0
    large_regions = when_wide**_STRICTNESS * (apart.sum() / tested.sum()) ** _CROWDING
    costs = np.einsum("v,vkn->kn", smoothing, held_out)
    accuracy = _recalls(costs, wide_labels, large_regions, strokes.classes)
    accuracy[scarce | (extents < FOLDS) | (classes < 2)] = np.nan

    labels = [trial.labels(w.grey, smoothing) for trial, w in zip(trials, windows, strict=True)]
    count = max(_DRAWN // len(windows), _LEAST_DRAWN)

    def draw(i: int) -> Samples:
        own = _drawn(windows[i].grids, labels[i], count)
        windows[i].grids.clear()  # This makes room for the next.
        if deep:
            return own
        return _joined([own, _drawn(_relit(describer, windows[i].marked), labels[i], count)])

    drawn = _joined(side_by_side(size, draw, range(len(windows))))
    areas = 1 + np.sum([np.bincount(own.ravel(), minlength=classes) for own in labels], axis=0)
    every = _joined([spread._replace(folds=np.full(len(spread.folds), -1)), drawn])
    weights = np.concatenate([evenly(spread.classes), evenly(drawn.classes)])
    totals = np.bincount(every.classes, weights)
    weights *= areas[every.classes] ** (_VOLUME_PRIOR if deep else _PRIOR) / totals[every.classes]
    model = PixelModel(forest.grow(every, weights, grids, _TRIES), smoothing, float(large_regions))
    found = dict(zip(chosen, labels, strict=True))
    labelled = [Labelled(each, found.get(i)) for i, each in enumerate(marked)]
    return Trained(model, labelled, scarce, accuracy)
