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
