"""Segmenting from strokes, and the kernels of the model of pixels."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import texloom as tl
from texloom import _core
from texloom._types import Array
from texloom.images.cells import enlarged_planes
from texloom.images.planes import gaussian_taps
from texloom.segmentation.auto.descriptors import Describer
from texloom.segmentation.auto.pixels import features, forest, smoothing

from .. import peers
from ..harness import Call, Peer, Race, collage, mosaic
from ..quality import libraries, scores
from ..quality.cases import strokes

MEMORY = {
    "`segment`, 4096x4096 with strokes": (
        "image, truth, _ = mosaic(4096, 3); marks = np.zeros_like(truth); "
        "marks[100:900:64, 100:900] = truth[100:900:64, 100:900] + 1; "
        "tl.segment(image, scribbles=marks)"
    ),
    "`segment`, 256x256x256 with strokes": (
        "image, truth, _ = mosaic(256, 3); "
        "volume = np.array([np.roll(image, z - 128, 1) for z in range(256)]); "
        "marks = np.zeros(volume.shape, np.uint8); marks[128, ::32] = truth[::32] + 1; "
        "tl.segment(volume, scribbles=marks, dims='ZYX')"
    ),
}


def _overlap(truth: Array, marks: Array, found: tl.Segmentation) -> str:
    unmarked = marks == 0
    iou = scores.mean_iou(truth[unmarked], found.labels[unmarked], np.unique(truth))
    return f"mean IoU {iou:.1f}"


def _extra_trees(samples: forest.Samples, every: Array | None) -> Call:
    """Growing scikit-learn's trees; or, given ``every`` pixel's features, their prediction."""
    from sklearn.ensemble import ExtraTreesClassifier

    trees = ExtraTreesClassifier(
        32, max_features=20, min_samples_split=8, bootstrap=True, max_samples=2000, n_jobs=-1
    )
    fit = partial(trees.fit, np.ascontiguousarray(samples.features.T), samples.classes)
    return fit if every is None else partial(fit().predict_proba, np.ascontiguousarray(every.T))


def _hessian(plane: Array) -> Call:
    import cv2

    return partial(cv2.cornerEigenValsAndVecs, plane, 1, 3)


def _trained_forest(image: Array, marks: Array) -> Call:
    peer = libraries.ScikitImage(for_strokes=True)
    return partial(peer.train_segmenter(image=[image], scribbles=[marks]).segment, image)


def _pyramid_down(planes: Array) -> Call:
    import cv2

    return lambda: [cv2.pyrDown(plane) for plane in planes]


def _resize(cells: Array, side: int) -> Call:
    import cv2

    return lambda: [cv2.resize(plane, (side, side)) for plane in cells]


def _guided_filter(costs: Array, grey: Array) -> Call:
    """The filter from box means, at one size of window where ours has four."""
    import cv2

    mean = partial(cv2.blur, ksize=(17, 17))

    def call() -> object:
        guide, filtered = mean(grey), []
        variance = mean(grey * grey) - guide * guide + 0.08
        for plane in costs:
            level = mean(plane)
            slope = (mean(plane * grey) - level * guide) / variance
            filtered.append(mean(slope) * grey + mean(level - slope * guide))
        return filtered

    return call


def _plane_races(grey: Array, votes: Array) -> Iterator[Race]:
    table = np.linspace(3, 0, 256, dtype=np.float32)
    costs = np.ascontiguousarray(np.moveaxis(table[votes], -1, 0))
    halves = np.empty((4, 256, 256), np.float32)
    halve = partial(_core.halve_planes, planes=costs, taps=gaussian_taps(1.25), out=halves)
    halve()
    yield Race(
        "halving and blurring 4 planes of 512x512",
        halve,
        {"OpenCV `pyrDown`": partial(_pyramid_down, costs)},
    )
    yield Race(
        "enlarging 4 planes to 512x512",
        partial(enlarged_planes, halves, 2, (512, 512)),
        {"OpenCV `resize`": partial(_resize, halves, 512)},
    )
    one_size: dict[str, Peer] = {"OpenCV box means, one size": partial(_guided_filter, costs, grey)}
    yield Race(
        "guided lines at four sizes, 4 planes of 512x512",
        partial(smoothing.lines, costs, grey),
        one_size,
    )
    yield Race(
        "smoothing votes at four sizes, 4 classes, 512x512",
        partial(smoothing.smoothed, votes, table, grey, np.full(5, 0.2)),
        one_size,
    )


def races() -> Iterator[Race]:
    image, truth = collage(512)
    marks = strokes(truth)
    trainable = partial(peers.forest_from_strokes, image, marks)
    yield Race(
        "`segment`, 512x512 of the three samples with strokes",
        partial(tl.segment, image, scribbles=marks),
        {
            "scikit-image, as in its example": partial(trainable, for_strokes=False),
            "scikit-image, set for strokes": partial(trainable, for_strokes=True),
        },
        score=partial(_overlap, truth, marks),
    )
    yield Race(
        "labelling that picture with a trained segmenter",
        partial(tl.train_segmenter(image=image, scribbles=marks).segment, image),
        {"scikit-image, set for strokes": partial(_trained_forest, image, marks)},
        score=partial(_overlap, truth, marks),
    )

    image, truth, _ = mosaic(512, 4)
    marks = strokes(truth + 1)
    scaled: Any = (image[..., None] - np.float32(128)) / 35
    layers, (y, x) = features.pixel_features(Describer.fitted([scaled]), scaled), np.nonzero(marks)
    order = np.argsort(marks[y, x], kind="stable")
    y, x = y[order], x[order]
    samples = forest.Samples(features.sampled(layers, y, x), marks[y, x] - 1, y % forest.FOLDS)
    grow = partial(forest.grow, samples, forest.evenly(samples.classes), layers, 20)
    yield Race(
        "growing 32 trees, 2,000 samples each",
        grow,
        {"scikit-learn's extra trees": partial(_extra_trees, samples, None)},
    )
    every = features.sampled(layers, *np.indices(image.shape).reshape(2, -1))
    vote = partial(forest.votes, grow(), layers, (512, 512), 4, 1)
    yield Race(
        "votes of 32 trees, 512x512",
        vote,
        {"scikit-learn's extra trees": partial(_extra_trees, samples, every)},
    )
    plane, out = scaled[..., 0], np.empty((5, 512, 512), np.float32)
    yield Race(
        "derivatives, 512x512",
        partial(_core.derivatives, plane=plane, out=out),
        {"OpenCV `cornerEigenValsAndVecs`": partial(_hessian, plane)},
    )
    yield from _plane_races(plane, vote()[:, :, 0])
