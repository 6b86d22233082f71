"""Quality scores. They see only arrays, so every method is scored alike."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy.optimize import linear_sum_assignment

from texloom._types import Array


def _channels(image: Array) -> Any:
    return np.atleast_3d(image).astype(np.float32)


def _grey(image: Array) -> Any:
    return _channels(image).mean(-1)


def _patches(
    image: Array,
    width: int,
    step: int,
    count: int | None = None,
    where: Callable[[int], Array] | None = None,
) -> Any:
    """Rows of width x width samples, `step` pixels apart, from the image blurred to that step."""
    image = _channels(image)
    if step > 1:
        image = ndimage.gaussian_filter(image, (step / 2, step / 2, 0))
    span = (width - 1) * step + 1
    view = sliding_window_view(image, (span, span), axis=(0, 1))[..., ::step, ::step]
    allowed = np.ones(view.shape[:2], bool)
    if where is not None:
        allowed = where(span)[span // 2 :, span // 2 :][: view.shape[0], : view.shape[1]]
    ys, xs = np.nonzero(allowed)
    if count:
        pick = np.random.default_rng(0).integers(len(ys), size=count)
        ys, xs = ys[pick], xs[pick]
    return view[ys, xs].reshape(len(ys), -1)


def _sliced_distance(a: Array, b: Array) -> Any:
    directions = np.random.default_rng(1).standard_normal((a.shape[1], 64)).astype(np.float32)
    a, b = np.sort(a @ directions, 0), np.sort(b @ directions, 0)
    return np.abs(a - b).mean() / a.std(0).mean()


def drift(example: Array, result: Array) -> float:
    """Sliced Wasserstein distance of 7x7 patches at three scales: blur, collapse, wrong colours."""
    pairs = [(_patches(example, 7, s, 6000), _patches(result, 7, s, 6000)) for s in (1, 2, 4)]
    return float(np.mean([_sliced_distance(a, b) for a, b in pairs]))


def breaks(example: Array, result: Array) -> float:
    """How far the worst tenth of the result's patches are from any in the example: seams, mush."""
    scores = []
    for step in (1, 2, 4):
        known, made = _patches(example, 8, step), _patches(result, 8, step, 1000)
        mean = known.mean(0)
        known, made = known - mean, made - mean
        energy = (known**2).sum(1)
        nearest = (energy - 2 * made @ known.T).min(1) + (made**2).sum(1)
        scores.append(np.sqrt(max(np.percentile(nearest, 90), 0) / energy.mean()))
    return float(np.mean(scores))


def _autocorrelation(image: Array) -> Any:
    """Correlation of the fine detail with itself at each shift; NaN under a quarter of overlap."""
    grey = _grey(image)
    grey = grey - ndimage.gaussian_filter(grey, 6)
    shape = [2 * n for n in grey.shape]

    def correlate(a: Array) -> Any:
        return fft.fftshift(fft.irfft2(np.abs(fft.rfft2(a, shape)) ** 2, shape))

    overlap = correlate(np.ones_like(grey))
    overlap[overlap < grey.size / 4] = np.nan
    return correlate(grey) / overlap / max(grey.var(), 1e-9)


def _ring(field: Array, inner: float, outer: float) -> Any:
    ys, xs = np.indices(field.shape)
    radius = np.hypot(ys - field.shape[0] // 2, xs - field.shape[1] // 2)
    return field[(radius >= inner) & (radius < outer)]


def order(example: Array, result: Array) -> float:
    """Share of the example's correlation at 16 to 64 pixels that the result keeps: 1 is all."""
    a, b = (_ring(_autocorrelation(i), 16, 64) for i in (example, result))
    return float(a @ b / (a @ a))


def repeat(result: Array) -> float:
    """Highest self-correlation beyond 100 pixels: 1 for a tiled or mirrored example."""
    return float(np.nanmax(_ring(_autocorrelation(result), 100, np.inf)))


def wrap_seam(result: Array) -> float:
    """Step across the wrapped edge over the 99th percentile of steps inside: at most 1 if seamless."""
    grey = _grey(result)
    ratios = []
    for a in (grey, grey.T):
        inside = np.abs(np.diff(a, axis=0)).mean(1)
        ratios.append(np.abs(a[0] - a[-1]).mean() / np.percentile(inside, 99))
    return float(max(ratios))


def fill_drift(truth: Array, result: Array, hole: Array) -> float:
    """`drift` between the filled hole and what was really there."""

    def inside(_span: int) -> Any:
        return hole

    pairs = [[_patches(i, 7, s, 3000, inside) for i in (truth, result)] for s in (1, 2, 4)]
    return float(np.mean([_sliced_distance(a, b) for a, b in pairs]))


def fill_error(truth: Array, result: Array, hole: Array) -> float:
    """RMS error in the hole over the image's deviation: low only where structure is continued."""
    difference = (_grey(truth) - _grey(result))[hole]
    return float(np.sqrt((difference**2).mean()) / _grey(truth).std())


def matched_accuracy(truth: Array, labels: Array) -> float:
    """Per cent of items right under the best one-to-one pairing of labels."""
    a, b = (np.unique(i, return_inverse=True)[1].ravel() for i in (truth, labels))
    table = np.zeros((a.max() + 1, b.max() + 1))
    np.add.at(table, (a, b), 1)
    return float(100 * table[linear_sum_assignment(-table)].sum() / a.size)


def partition_value(weights: Array, labels: Array) -> float:
    """Sum of the weights of unordered pairs that share a label."""
    labels = np.asarray(labels)
    return float(np.triu(weights * (labels[:, None] == labels), 1).sum())


def lattice_error(found: Array, true: Any) -> Any:
    """How far ``found`` lies from a primitive basis of ``true``, in pixels."""
    true = np.array(true, float)
    if found.shape != true.shape:
        return np.inf
    steps = np.rint(found @ np.linalg.pinv(true))
    return np.abs(found - steps @ true).max() if round(abs(np.linalg.det(steps))) == 1 else np.inf


def _log_grey(image: Array) -> Any:
    return np.log(_grey(image) + 8)


def blotch(example: Array, result: Array) -> float:
    """Per cent by which the result's brightness wanders, at a tenth of the example's side."""
    return float(
        100 * ndimage.gaussian_filter(_log_grey(result), min(example.shape[:2]) / 10).std()
    )


def grain(example: Array, result: Array) -> float:
    """The result's fine contrast over the example's: 1 if none was lost."""
    a, b = (
        np.abs(g - ndimage.gaussian_filter(g, 3)).mean() for g in map(_log_grey, (example, result))
    )
    return float(b / a)


def whole_discs(result: Array) -> float:
    """Share of the dark blobs that are one whole disc of radius 13."""
    blobs, _ = ndimage.label(ndimage.gaussian_filter(_grey(result), 0.7) < 135)
    whole = []
    for n, box in enumerate(ndimage.find_objects(blobs), 1):
        if all(s.start > 0 and s.stop < side for s, side in zip(box, blobs.shape, strict=True)):
            points = np.argwhere(blobs[box] == n)
            whole.append(
                510 < len(points) < 580 and np.hypot(*(points - points.mean(0)).T).max() < 14.5
            )
    return float(np.mean(whole)) if whole else 0.0


def leak(example: Array, result: Array) -> float:
    """Share of the area in cells half again as large as any in the example: broken cracks."""
    a, b = (np.bincount(ndimage.label(_grey(i) > 150)[0].ravel())[1:] for i in (example, result))
    return float(b[b > 1.5 * a.max()].sum() / b.sum())


def steps(example: Array, result: Array) -> float:
    """The steepest slopes of a smooth texture, over the example's: 1 if no seam shows."""
    a, b = (
        np.percentile(ndimage.gaussian_gradient_magnitude(_grey(i), 1.5), 99.9)
        for i in (example, result)
    )
    return float(b / a)


def regularity(flat: Array, result: Array) -> float:
    """The result's highest self-correlation at 48 to 110 pixels, over that of the plate seen square on."""
    a, b = (np.nanmax(_ring(_autocorrelation(i), 48, 110)) for i in (flat, result))
    return float(b / a)


def layout_error(truth: Array, result: Array, hole: Array) -> float:
    """Mean error in the hole after a blur of 2 pixels, in levels: broken edges, wrong tone."""
    return float(
        np.abs(ndimage.gaussian_filter(_channels(truth) - _channels(result), (2, 2, 0)))[
            hole
        ].mean()
    )


def sharpness(truth: Array, result: Array, hole: Array) -> float:
    """Fine contrast in the hole over the truth's: well under 1 for a blurred fill."""
    a, b = (
        np.abs(g - ndimage.gaussian_filter(g, 1.5))[hole].mean()
        for g in map(_grey, (truth, result))
    )
    return float(b / a)


def mean_iou(truth: Array, labels: Array, classes: Array) -> float:
    """Intersection over union in per cent, averaged over `classes`, on the pixels that are of one of them."""
    counted = np.isin(truth, classes)
    truth, labels = truth[counted], labels[counted]
    return float(
        100
        * np.mean(
            [
                np.sum((truth == k) & (labels == k)) / max(np.sum((truth == k) | (labels == k)), 1)
                for k in classes
            ]
        )
    )
