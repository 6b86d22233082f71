"""Hsu's affine fit: as a whole for one block, and its kernels."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _spectrum(block: Array) -> tuple[Array, Array]:
    """With the phase at the block's centre; and the (2, n) frequencies, in bins."""
    axis = np.fft.fftfreq(len(block), 1 / len(block))
    bins = np.array(np.meshgrid(axis, axis, indexing="ij")).reshape(2, -1)
    return np.fft.fft2(block).ravel() * np.exp(
        1j * np.pi * (1 - 1 / len(block)) * bins.sum(0)
    ), bins


def _centroids(block: Array) -> Array:
    spectrum, bins = _spectrum(block)
    count, weights = min(len(block), 32), np.abs(spectrum) * bins.any(0)
    sectors = np.floor(np.arctan2(*bins) / np.pi * count + 1e-9)
    least, pair = np.inf, np.eye(2)
    for start in range(count):
        turned, splits = (sectors - start) % (2 * count), np.arange(1, count - start)[:, None]
        masses = np.array([turned < splits, (turned >= splits) & (turned < count)]) * weights
        masses /= masses.sum(-1, keepdims=True) + 1e-30
        means = masses @ bins.T
        variances = (masses @ np.square(bins).sum(0) - np.square(means).sum(-1)).sum(0)
        if len(variances) and variances.min() < least:
            least, pair = variances.min(), means[:, variances.argmin()].T
    return pair


def fit_block(block: Array, prototype: Array) -> tuple[Array, Array, float]:
    """The matrix, shift and correlation of the best of the eight warps between two windowed blocks."""
    side, (target, bins) = len(block), _spectrum(block)
    ours = _centroids(block)
    theirs = _centroids(prototype)
    source = _spectrum(prototype)[0].reshape(side, side)
    found = []
    for order, signs in product(([0, 1], [1, 0]), product((1, -1), repeat=2)):
        transform = theirs @ np.linalg.pinv(ours[:, order] * signs)
        places, warped = transform @ bins, np.zeros(side**2, complex)
        for corner in product((0, 1), repeat=2):
            at = np.floor(places).astype(int) + np.array(corner)[:, None]
            weights = np.prod((1 - np.abs(places - at)) * (2 * np.abs(at) < side), axis=0)
            warped += weights * source[at[0] % side, at[1] % side]
        field = np.fft.ifft2((target * warped.conj()).reshape(side, side)).real * side**2
        fit = field.max() / (np.linalg.norm(target) * np.linalg.norm(warped) + 1e-30)
        found.append((np.linalg.pinv(transform).T, bins[:, field.argmax()], float(fit)))
    return max(found, key=lambda warp: warp[2])


def _halves(side: int) -> tuple[Array, Array]:
    """The (2, side, side / 2 + 1) frequencies of half a spectrum, and how many bins each stands for."""
    bins = side * np.array(np.meshgrid(np.fft.fftfreq(side), np.fft.rfftfreq(side), indexing="ij"))
    return np.rint(bins), np.where(2 * np.rint(bins[1]) % side == 0, 1, 2)


def centroid_pairs(*, spectra: Array) -> Array:
    """For each ``rfft2`` spectrum, as columns, the centroids of the two sectors of least variance."""
    (bins, counts), count = _halves(spectra.shape[1]), min(spectra.shape[1], 32)
    bins, pairs = bins.reshape(2, -1), []
    # Each bin and its opposite, which lies half a turn on.
    sectors = np.floor(np.arctan2(*bins) / np.pi * count + 1e-9)
    sectors, bins = np.append(sectors, sectors + count) % (2 * count), np.hstack([bins, -bins])
    first, second = np.triu_indices(count, 1)
    ends = np.array([first, second, first + count])[..., None]
    for spectrum in spectra:
        weights = np.tile((np.abs(spectrum) * counts).ravel(), 2) * bins.any(0)
        masses = ((sectors >= ends[:2]) & (sectors < ends[1:])) * weights
        totals = masses.sum(-1, keepdims=True)
        means = masses @ np.vstack([bins, np.square(bins).sum(0)]).T / np.maximum(totals, 1e-12)
        variances = means[..., 2] - np.square(means[..., :2]).sum(-1)
        pairs.append(
            means[:, np.where(totals[..., 0] > 1e-9, variances, np.inf).sum(0).argmin(), :2].T
        )
    return np.array(pairs)


def warp_spectra(*, table: Array, transforms: Array, side: int) -> Array:
    """Half spectra read bilinearly from a centred, complex ``table`` at ``transforms @ frequency``."""
    middle = len(table) // 2 - 1
    places = np.clip(
        np.einsum("nij,jyx->inyx", transforms, _halves(side)[0]) + middle, 0, 2 * middle
    )
    corners = [np.floor(places).astype(int) + np.reshape(c, (2, 1, 1, 1)) for c in np.ndindex(2, 2)]
    return np.asarray(sum(np.prod(1 - np.abs(places - at), 0) * table[*at] for at in corners))


def correlate(*, spectra: Array, templates: Array) -> Array:
    """``(n, k, side * side)``: the normalised correlations whose peaks the kernel finds."""
    side, counts = spectra.shape[1], _halves(spectra.shape[1])[1]
    fields = np.fft.irfft2(spectra[:, None] * templates.conj(), (side, side), norm="forward")
    ours, theirs = ((np.abs(a) ** 2 * counts).sum((-1, -2)) for a in (spectra[:, None], templates))
    return np.asarray(fields.reshape(*fields.shape[:2], -1) / np.sqrt(ours * theirs)[..., None])


def descend(
    *, patch: Array, window: Array, block: Array, steps: int, start: Array
) -> tuple[Array, float, float]:
    """The best (2, 3) map that Gauss-Newton steps meet for one block, with its gain and correlation."""
    side, last, target = len(window), len(patch) - 1, block.ravel().astype(float)
    offsets = np.vstack(
        [np.indices((side, side)).reshape(2, -1) - (side - 1) / 2, np.ones(side**2)]
    )
    best, current = (start, 0.0, -1.0), start
    for _ in range(steps + 1):
        places = np.clip(4 * current @ offsets + last / 2, 0, last)
        value, *slopes = patch[*np.rint(places).astype(int), :3].T * window.ravel()
        value = value + (slopes * (places - np.rint(places))).sum(0) / 4
        gain = value @ target / (value @ value + 1e-9)
        fit = gain * np.sqrt((value @ value + 1e-9) / (target @ target + 1e-9))
        matrix = current[:, :2]
        if fit > best[2] and np.square(matrix).sum() < 10 and abs(np.linalg.det(matrix)) > 0.15:
            best = (current, gain, fit)
        jacobian = np.vstack([slopes[0] * offsets, slopes[1] * offsets, value])
        normal = jacobian @ jacobian.T * (1 + 0.01 * np.eye(7)) + 1e-6 * np.eye(7)
        change = np.linalg.solve(normal, jacobian @ (target - gain * value))[:6].reshape(2, 3)
        current = current + np.clip(1.5 * change / max(gain, 1e-3), -2, 2)
    return best
