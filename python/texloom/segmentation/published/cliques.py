"""Caenen, Ferrari, Zalesny and Van Gool's segmentation by clique partitioning."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._options import integer, number, settle
from ..._progress import Meter
from ..._types import Array, Labels
from ...analysis.cliques import merged, renumbered
from ...images.bands import bands
from ...images.checks import clean
from ...images.colour import lab
from ...images.limits import require_memory
from ..interface import UnsupervisedMethod
from ..potts import votes
from ..shared.subsamples import thinned
from ..task import Prediction

_BINS = 8
# The discs' radii, in units of the true one, which comes first.
_SCALES = (1.0, 0.75, 1.25)
# A squared distance in Lab that is only rounding error.
_NEGLIGIBLE = 1e-6
# Exponents stop here, so that weights do not underflow.
_MOST_EXPONENT = 30


def _haar(lightness: Array) -> Array:
    """The horizontal, vertical and diagonal details at every pixel."""
    padded = np.pad(lightness, (0, 1), "edge")
    a, b, c, d = padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]
    return np.dstack([(a + b - c - d) / 2, (a - b + c - d) / 2, (a - b - c + d) / 2])


def _bins(values: Array) -> list[Array]:
    """Clusters of ``(n, channels)`` values: the one of most error is halved along its main axis."""
    groups = [values]
    while len(groups) < _BINS:
        errors = [group.var(0).sum() * len(group) for group in groups]
        if max(errors) <= _NEGLIGIBLE:
            break
        group = groups.pop(int(np.argmax(errors)))
        centred = group - group.mean(0)
        main_axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        upper = centred @ main_axis > 0
        groups += [group[upper], group[~upper]]
    return groups


def _memberships(values: Array, softness: float) -> Array:
    """Equation 1: ``(H, W, bins)``, each pixel's affinity to each bin."""
    groups = _bins(thinned(values.reshape(-1, values.shape[2])).astype(float))
    variance = sum(group.var(0).sum() * len(group) for group in groups) / sum(map(len, groups))
    spread = 2 * softness**2 * variance + _NEGLIGIBLE
    weights = np.zeros((*values.shape[:2], _BINS), np.float32)
    for k, group in enumerate(groups):
        centre = group.mean(0).astype(np.float32)
        for rows in bands(weights.shape):
            squares = np.square(values[rows] - centre).sum(-1)
            weights[rows, :, k] = np.exp(-np.minimum(squares / spread, _MOST_EXPONENT))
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


def _similarities(weights: Array, starts: Array, radius: int, meter: Meter) -> tuple[Array, Array]:
    """Shifted matching between the samples at ``starts``, rows of (y, x).

    Returns their symmetric coefficients, and the roots of every pixel's histogram at true scale.
    """
    best, scores = np.zeros((2, len(starts), len(starts)), np.float32)
    for done, scale in enumerate(_SCALES):
        meter(done, len(_SCALES))
        discs = _discs(weights, scale * radius)
        if scale == 1:
            roots = discs[..., : 2 * _BINS].copy()
            targets = roots[starts[:, 0], starts[:, 1]]
        _core.shifted_matches(
            discs=discs, targets=targets, starts=starts, reach=radius, scores=scores
        )
        np.maximum(best, scores, out=best)
    return clean(np.maximum(best, best.T), np.float64), roots


def _pixel_labels(roots: Array, sample_roots: Array, sample_labels: Labels, step: int) -> Labels:
    """Each pixel joins the likest of the nine samples around it, on a grid of ``step``."""
    labels = np.empty(roots.shape[:2], np.int32)
    last_row, last_column = (n - 1 for n in sample_labels.shape)
    for i, j in np.ndindex(sample_labels.shape):
        rows = slice(i * step, None if i == last_row else (i + 1) * step)
        columns = slice(j * step, None if j == last_column else (j + 1) * step)
        near = np.s_[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2]
        likeness = roots[rows, columns] @ sample_roots[near].reshape(-1, 2 * _BINS).T
        labels[rows, columns] = sample_labels[near].ravel()[likeness.argmax(-1)]
    return labels


@dataclass(frozen=True, kw_only=True)
class Cliques(UnsupervisedMethod):
    """G. Caenen, V. Ferrari, A. Zalesny and L. Van Gool, "Analyzing the layout of composite textures".

    Histograms of colour and Haar details, in discs on a grid of samples, are compared by the
    Bhattacharyya coefficient after a mean-shift search, and grouped by clique partitioning.

    Parameters
    ----------
    threshold
        The coefficient, t0, above which two samples attract. Higher values give more classes.
        The default suits colour; 0.985 is for faint, grey differences.
    radius
        The radius of the discs, in pixels.
    samples
        About how many points the grid has.
    softness
        The bins' sigma, in units of the root mean square distance of a pixel from its bin.
    """

    threshold: float = 0.95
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
        similarities, roots = _similarities(weights, starts, self.radius, meter)
        cliques = renumbered(merged(similarities - self.threshold)).reshape(len(ys), len(xs))
        labels = _pixel_labels(roots, roots[np.ix_(ys, xs)], cliques, step)
        return Prediction(labels, votes(labels, step), step)
