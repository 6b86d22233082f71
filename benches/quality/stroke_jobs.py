"""Jobs that label real pictures and volumes from strokes."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from texloom._types import Array

from . import cases, painter, scores
from .common import Run, coloured, timed

# The pictures of each of these sets show one material.
_ALIKE = (
    "steel",
    "alloy",
    "coating",
    "glands",
    "isbi",
    "vnc",
    "sandstone",
    "cracks",
    "weeds",
    "nuclei",
)
_SETS = (*_ALIKE, "aerial", "pairs")
_PAINTED_PICTURES, _CORRECTIONS = 6, 2
# Other settings of a detector's contrast and brightness, as a gain and an offset in grey levels.
_EXPOSURES = (0.8, 0), (1.0, 20), (0.85, -12), (1.15, 0), (0.7, 45)


def _area_error(truth: Array, labels: Array, classes: Array) -> float:
    """The per cent by which a class's area is wrong, as a mean over ``classes``."""
    labels = labels[np.isin(truth, classes)]
    ratios = np.array([np.sum(labels == k) / np.sum(truth == k) for k in classes])
    return float(100 * np.abs(ratios - 1).mean())


def _share_error(truth: Array, labels: Array, classes: Array) -> float:
    """The part of a picture, in points, by which the shares of ``classes`` are wrong."""
    counted = np.isin(truth, classes)
    gaps = [np.mean(labels[counted] == k) - np.mean(truth[counted] == k) for k in classes]
    return float(50 * np.abs(gaps).sum())


def _scored(
    run: Run, column: str, image: Array, truth: Array, marks: Array, **axes: Any
) -> tuple[dict[str, float], Array]:
    result, seconds = timed(run.library.segment, image, scribbles=marks, **run.options, **axes)
    labels, classes = result.labels, np.unique(marks)[1:]
    iou = scores.mean_iou(truth[marks == 0], labels[marks == 0], classes)
    error = _area_error(truth, labels, classes)
    return {column: iou, "area_error": error, "seconds": seconds}, labels


def painted(run: Run) -> Iterator[Any]:
    """Lifelike strokes, and then corrections of the largest errors."""
    for family in _SETS:
        pictures = islice(cases.labelled(run.data, family), _PAINTED_PICTURES)
        for name, image, truth in run.subset(pictures):
            marks = painter.first_strokes(truth)
            for _ in range(_CORRECTIONS):
                labels = run.library.segment(image, scribbles=marks, **run.options).labels
                marks = painter.corrected(marks, truth, labels)
            row, labels = _scored(run, family, image, truth, marks)
            yield f"{family}/{name}", row, [image, *map(coloured, (marks, truth, labels))]


def strokes(run: Run) -> Iterator[Any]:
    """A few straight strokes, and no corrections."""
    for family in _SETS:
        for name, image, truth in run.subset(cases.labelled(run.data, family)):
            row, labels = _scored(run, family, image, truth, cases.strokes(truth))
            yield f"{family}/{name}", row, [image, coloured(truth), coloured(labels)]


def _transferred(run: Run, changed: Callable[[Array, int], Array]) -> Iterator[Any]:
    for family in run.subset(_ALIKE):
        _, images, truths = zip(*cases.labelled(run.data, family), strict=True)
        marks = [cases.strokes(truth) for truth in truths[:2]]
        segmenter = run.library.train_segmenter(
            image=list(images[:2]), scribbles=marks, **run.options
        )
        others = [changed(image, number) for number, image in enumerate(images[2:])]
        labels = [segmenter.segment(image).labels for image in others]
        truth, found, drawn = (
            np.concatenate([a.ravel() for a in part]) for part in (truths[2:], labels, marks)
        )
        classes = np.unique(drawn)[1:]
        errors = [_share_error(*pair, classes) for pair in zip(truths[2:], labels, strict=True)]
        row = {family: scores.mean_iou(truth, found, classes), "share_error": np.mean(errors)}
        yield family, row, [others[0], coloured(truths[2]), coloured(labels[0])]


def transfer(run: Run) -> Iterator[Any]:
    """Learn from strokes on a set's first two pictures; label the others."""
    return _transferred(run, lambda image, _: image)


def exposure(run: Run) -> Iterator[Any]:
    """As ``transfer``, but each of the other pictures is exposed differently."""

    def exposed(image: Array, number: int) -> Array:
        gain, offset = _EXPOSURES[number % len(_EXPOSURES)]
        return np.asarray(np.rint(image * gain + offset).clip(0, 255), np.uint8)

    return _transferred(run, exposed)


def _stacks(data: Path) -> Iterator[tuple[str, str, Array, Array, tuple[int, int, int]]]:
    """A real stack of thick slices, and simulated noisy scans of real label volumes."""
    with np.load(data / "labelled3d/vnc.npz") as real:
        yield "vnc", "real", real["image"], real["truth"], (10, 1, 1)
    rng = np.random.default_rng(2)
    for path in sorted(data.glob("volumes/*.npz")):
        with np.load(path) as case:
            labels = case["volume"][:64]
        scan = ndimage.gaussian_filter(labels * 40.0, 0.7) + rng.normal(100, 30, labels.shape)
        yield path.stem, "simulated", scan.clip(0, 255).astype(np.uint8), labels + 1, (1, 1, 1)


def depth(run: Run) -> Iterator[Any]:
    """A whole volume, from lifelike strokes on two of its slices."""
    for name, kind, volume, truth, spacing in _stacks(run.data):
        marks = np.zeros(truth.shape, np.uint8)
        for z in (len(truth) // 4, 3 * len(truth) // 4):
            marks[z] = painter.first_strokes(truth[z])
        row, labels = _scored(run, kind, volume, truth, marks, dims="ZYX", spacing=spacing)
        middle = len(truth) // 2
        yield name, row, [volume[middle], coloured(truth[middle]), coloured(labels[middle])]


JOBS = {job.__name__: job for job in (painted, strokes, transfer, exposure, depth)}
