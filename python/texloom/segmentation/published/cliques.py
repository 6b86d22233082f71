"""Caenen, Ferrari, Zalesny and Van Gool's segmentation by clique partitioning."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._options import integer, number, settle
from ..._progress import Meter
from ..._types import Array
from ...analysis.cliques import merged, renumbered
from ...images.checks import clean
from ...images.colour import lab
from ...images.limits import require_memory
from ...images.regions import bands
from ..interface import UnsupervisedMethod
from ..potts import votes
from ..shared.sampling import thinned
from ..task import Prediction

_BINS = 8
_SCALES = (1.0, 0.75, 1.25)


def _haar(lightness: Array) -> Array:
    """The horizontal, vertical and diagonal details at every pixel."""
    padded = np.pad(lightness, (0, 1), "edge")
    a, b, c, d = padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]
    return np.dstack([(a + b - c - d) / 2, (a - b + c - d) / 2, (a - b - c + d) / 2])


def _memberships(values: Array, softness: float) -> Array:
    """Equation 1. The bins come from halving the cluster of most error along its main axis."""
    groups = [thinned(values.reshape(-1, values.shape[2])).astype(float)]
    while (
        len(groups) < _BINS
        and max(errors := [group.var(0).sum() * len(group) for group in groups]) > 1e-6
    ):
        group = groups.pop(int(np.argmax(errors)))
        centred = group - group.mean(0)
        upper = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        groups += [group[upper], group[~upper]]
    variance = sum(group.var(0).sum() * len(group) for group in groups) / sum(map(len, groups))
    weights = np.zeros((*values.shape[:2], _BINS), np.float32)
    for k, group in enumerate(groups):
        centre, spread = group.mean(0).astype(np.float32), 2 * softness**2 * variance + 1e-6
        for rows in bands(weights.shape):
            squares = np.square(values[rows] - centre).sum(-1)
            weights[rows, :, k] = np.exp(-np.minimum(squares / spread, 30))
    return weights


def _discs(weights: Array, radius: float) -> Array:
    """What the kernel takes: the roots of each disc's histogram, and its moments over them."""
    from scipy import fft

    reach = int(radius)
    dy, dx = np.indices((2 * reach + 1,) * 2, np.float32) - reach
    # Bands of rows keep the transforms in cache, and their rounding error small.
    height, width, bins = weights.shape
    step = min(max(64, 8 * reach), height)
    size = [fft.next_fast_len(n + 2 * reach, real=True) for n in (step, width)]
    kernels = fft.rfft2((np.hypot(dy, dx) <= radius) * np.array([np.ones_like(dy), -dy, -dx]), size)
    discs = np.empty((height, width, 3 * bins), np.float32)
    for top in range(0, height, step):
        first, out = max(top - reach, 0), discs[top : top + step]
        planes = np.moveaxis(weights[first : top + step + reach], -1, 0)
        spectra = fft.rfft2(planes, size, workers=_core.threads()) * kernels[:, None]
        sums = fft.irfft2(spectra, size, workers=_core.threads())
        sums = sums[:, :, top - first + reach :, reach:][:, :, : len(out), :width]
        # The floor hides the transform's rounding error in empty bins.
        shares = np.maximum(sums[0], 1e-3, out=sums[0])
        sums /= np.sqrt(shares * shares.sum(0))
        for y, row in enumerate(out):
            row[...] = sums[:, :, y].reshape(-1, width).T
    return discs


@dataclass(frozen=True, kw_only=True)
class Cliques(UnsupervisedMethod):
    """G. Caenen, V. Ferrari, A. Zalesny and L. Van Gool, "Analyzing the layout of composite textures".

    Histograms of colour and Haar details, in discs on a grid of samples, are compared by the
    Bhattacharyya coefficient after a mean-shift search, and grouped by clique partitioning.

    Parameters
    ----------
    threshold
        The coefficient, t0, above which two samples attract. Higher values give more classes.
    radius
        Of the discs.
    samples
        About how many points the grid has.
    softness
        The bins' sigma, in units of the root mean square distance of a pixel from its bin.
    """

    threshold: float = 0.985
    radius: int = 8
    samples: int = 1000
    softness: float = 1.0

    def __post_init__(self) -> None:
        settle(
            self,
            threshold=number("threshold", self.threshold, 0, 1),
            radius=integer("radius", self.radius, 2, 128),
            samples=integer("samples", self.samples, 1, 16384),
            softness=number("softness", self.softness, 0.01, 100),
        )

    def discover(self, image: Array, classes: int | None, seed: int, meter: Meter) -> Prediction:
        if classes is not None:
            raise ValueError("method 'cliques' cannot honour classes; set its threshold instead")
        require_memory(
            f"image of shape {image.shape[:2]}", 900 * image[..., 0].size + 30 * self.samples**2
        )
        colours = lab(image)
        weights = np.dstack(
            [_memberships(v, self.softness) for v in (colours, _haar(colours[..., 0]))]
        )
        # Grid points lie more than a shift apart, or they would match one another exactly.
        step = max(
            round(np.sqrt(image[..., 0].size / self.samples)),
            self.radius + 1,
            max(image.shape[:2]) // self.samples,
        )
        ys, xs = (np.arange(min(step // 2, n // 2), n, step) for n in image.shape[:2])
        starts = clean(np.stack(np.meshgrid(ys, xs, indexing="ij"), -1).reshape(-1, 2), np.uint32)
        best, scores = np.zeros((2, len(starts), len(starts)), np.float32)
        for done, scale in enumerate(_SCALES):
            meter(done, len(_SCALES))
            discs = _discs(weights, scale * self.radius)
            if scale == 1:
                roots = discs[..., : 2 * _BINS].copy()
                targets = roots[starts[:, 0], starts[:, 1]]
            _core.shifted_matches(
                discs=discs, targets=targets, starts=starts, reach=self.radius, scores=scores
            )
            np.maximum(best, scores, out=best)
        groups = renumbered(
            merged(clean(np.maximum(best, best.T), np.float64) - self.threshold)
        ).reshape(len(ys), -1)

        # Each pixel joins the likest of the nine samples around it.
        targets, labels = targets.reshape(*groups.shape, -1), np.empty(image.shape[:2], np.int32)
        for i, j in np.ndindex(groups.shape):
            rows, columns = (
                slice(k * step, None if k == n - 1 else (k + 1) * step)
                for k, n in zip((i, j), groups.shape, strict=True)
            )
            near = np.s_[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2]
            likeness = roots[rows, columns] @ targets[near].reshape(-1, 2 * _BINS).T
            labels[rows, columns] = groups[near].ravel()[likeness.argmax(-1)]
        return Prediction(labels, votes(labels, step), step)
