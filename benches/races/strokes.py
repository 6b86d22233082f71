"""Segmenting from strokes, and the kernels of the model of pixels."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import texloom as tl
from texloom import _core
from texloom._types import Array
from texloom.segmentation.auto.descriptors import Describer
from texloom.segmentation.auto.pixels import features, forest

from .. import peers
from ..harness import Call, Race, collage, mosaic
from ..quality import scores
from ..quality.cases import strokes

MEMORY = {
    "`segment`, 4096x4096 with strokes": (
        "image, truth, _ = mosaic(4096, 3); marks = np.zeros_like(truth); "
        "marks[100:900:64, 100:900] = truth[100:900:64, 100:900] + 1; "
        "tl.segment(image, scribbles=marks)"
    )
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

    image, truth, _ = mosaic(512, 4)
    marks = strokes(truth + 1)
    scaled: Any = (image[..., None] - np.float32(128)) / 35
    layers, (y, x) = features.pixel_features(Describer.fitted([scaled]), scaled), np.nonzero(marks)
    order = np.argsort(marks[y, x], kind="stable")
    y, x = y[order], x[order]
    samples = forest.Samples(features.sampled(layers, y, x), marks[y, x] - 1, y % forest.FOLDS)
    grow = partial(forest.grow, samples, forest.evenly(samples.classes), layers)
    yield Race(
        "growing 32 trees, 2,000 samples each",
        grow,
        {"scikit-learn's extra trees": partial(_extra_trees, samples, None)},
    )
    every = features.sampled(layers, *np.indices(image.shape).reshape(2, -1))
    yield Race(
        "votes of 32 trees, 512x512",
        partial(forest.votes, grow(), layers, (512, 512), 4, 1),
        {"scikit-learn's extra trees": partial(_extra_trees, samples, every)},
    )
    plane, out = scaled[..., 0], np.empty((5, 512, 512), np.float32)
    yield Race(
        "derivatives, 512x512",
        partial(_core.derivatives, plane=plane, out=out),
        {"OpenCV `cornerEigenValsAndVecs`": partial(_hessian, plane)},
    )
