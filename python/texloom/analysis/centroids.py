"""Hsu's estimate of the affine warp between two blocks, from their spectra (section 4.2).

A block is modelled as ``gain * prototype(matrix @ (x - shift))``, with x measured from its centre.
Spectra are halves, as ``rfft2`` gives them, with the phase taken at the block's centre.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array


class Warps(NamedTuple):
    matrices: Array
    shifts: Array
    gains: Array
    fits: Array


def frequencies(block: int) -> Array:
    """``(block, block // 2 + 1, 2)``, in bins."""
    axes = np.fft.fftfreq(block, 1 / block), np.fft.rfftfreq(block, 1 / block)
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).astype(np.float32)


def multiplicities(block: int) -> Array:
    """How many bins of the whole spectrum each column of a half stands for."""
    return np.where(2 * np.arange(block // 2 + 1) % block == 0, 1, 2).astype(np.float32)


def delays(shifts: Array, block: int) -> Array:
    """The factors that move a block by each ``(..., 2)`` shift."""
    turns = -2j * np.pi / block * shifts[..., None, None, :]
    bins = frequencies(block)
    return np.asarray(
        np.exp(turns[..., 0] * bins[:, :1, 0]).astype(np.complex64)
        * np.exp(turns[..., 1] * bins[:1, :, 1]).astype(np.complex64)
    )


def centred_spectra(blocks: Array) -> Array:
    from scipy import fft

    return np.asarray(
        fft.rfft2(blocks) * delays(np.full(2, (1 - blocks.shape[-1]) / 2), blocks.shape[-1])
    )


def centroid_pairs(spectra: Array) -> Array:
    """``(n, 2, 2)``: as columns, the centroids of the two sectors with the least summed variance."""
    block = spectra.shape[1]
    count, bins = min(block, 32), frequencies(block).reshape(-1, 2).astype(float)
    sectors = np.floor(np.arctan2(bins[:, 0], bins[:, 1]) / np.pi * count + 1e-9).astype(int)
    bins[sectors // count % 2 == 1] *= -1
    moments = np.column_stack([np.ones(len(bins)), bins, np.square(bins).sum(1)])
    weights = np.tile(multiplicities(block), block) * bins.any(1)
    table = np.eye(count)[sectors % count][:, None] * (weights[:, None] * moments)[..., None]
    sums = (np.abs(spectra).reshape(len(spectra), -1) @ table.reshape(len(bins), -1)).reshape(
        -1, 4, count
    )
    # Past half a turn the sectors come again, pointing the other way.
    running = np.concatenate(
        [0 * sums[..., :1], sums, sums * [[1], [-1], [-1], [1]]], axis=-1
    ).cumsum(-1)
    first, second = np.triu_indices(count, 1)
    at = [running[..., k] for k in (first, second, first + count)]
    parts = np.array([at[1] - at[0], at[2] - at[1]])
    means = parts[:, :, 1:] / np.maximum(parts[:, :, :1], 1e-12)
    variances = np.where(
        parts[:, :, 0] > 1e-9, means[:, :, 2] - means[:, :, 0] ** 2 - means[:, :, 1] ** 2, np.inf
    )
    return np.asarray(
        means[:, np.arange(len(spectra)), :2, variances.sum(0).argmin(1)].transpose(0, 2, 1)
    )


def candidates(prototype: Array, pairs: Array) -> Array:
    """``(n, 4, 2, 2)``: four of the eight matrices; the rest are their negatives.

    Where a spectrum has no two directions to go by, the identity stands in.
    """
    variants = np.array([np.eye(2), [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, 1], [-1, 0]]])
    matrices = (pairs[:, None] @ variants @ np.linalg.pinv(prototype)).swapaxes(-1, -2)
    size, area = np.square(matrices).sum((-1, -2)), np.abs(np.linalg.det(matrices))
    return np.where(
        ((area > 0.1) & (area < 10) & (size < 10 * area))[..., None, None], matrices, np.eye(2)
    )


def warped(prototype: Array, matrices: Array) -> Array:
    """The spectra of a windowed ``prototype`` under ``(..., 2, 2)`` matrices, by bilinear interpolation."""
    block, middle = len(prototype), len(prototype) // 2 + 2
    steps = np.arange(-middle, middle + 2)
    waves = np.exp(-2j * np.pi / block * np.outer(steps, np.arange(block) - (block - 1) / 2))
    waves[2 * np.abs(steps) > block] = 0
    table, side = (waves @ prototype @ waves.T).astype(np.complex64).ravel(), len(steps)
    places = (
        np.linalg.inv(matrices).swapaxes(-1, -2).astype(np.float32)
        @ frequencies(block).reshape(-1, 2).T
    )
    places = np.clip(places + middle, 0, 2 * middle)
    whole = np.floor(places)
    down, across = np.moveaxis(places - whole, -2, 0)
    corner = (whole[..., 0, :] * side + whole[..., 1, :]).astype(np.intp)
    slopes = np.diff(table, append=np.complex64(0))
    upper, lower = (table[k:].take(corner) + across * slopes[k:].take(corner) for k in (0, side))
    return np.asarray(upper + down * (lower - upper)).reshape(*matrices.shape[:-2], block, -1)


def energies(spectra: Array) -> Array:
    block = spectra.shape[-2]
    return np.asarray(
        ((spectra.real**2 + spectra.imag**2) @ multiplicities(block)).sum(-1) / block**2
    )


def correlated(spectra: Array, templates: Array) -> tuple[Array, Array]:
    """For ``(n, k)`` templates: the peak of each normalised correlation, and its shift."""
    from scipy import fft

    block = spectra.shape[1]
    fields = fft.irfft2(spectra[:, None] * templates.conj(), (block, block)).reshape(
        len(spectra), -1, block**2
    )
    peaks = fields.argmax(-1)
    norms = np.sqrt(energies(spectra)[:, None] * energies(templates)) + 1e-12
    shifts = (np.stack(np.divmod(peaks, block), axis=-1) + block // 2) % block - block // 2
    return np.take_along_axis(fields, peaks[..., None], -1)[..., 0] / norms, shifts


def estimated(blocks: Array, prototype: Array, *, linear: bool = True) -> Warps:
    """The published fit of ``(n, block, block)`` windowed blocks; without ``linear``, shifts alone."""
    spectra, rows = centred_spectra(blocks), np.arange(len(blocks))
    if linear:
        matrices = candidates(
            centroid_pairs(centred_spectra(prototype[None]))[0], centroid_pairs(spectra)
        )
        templates = warped(prototype, matrices)
        matrices, templates = (
            np.hstack([matrices, -matrices]),
            np.hstack([templates, templates.conj()]),
        )
    else:
        matrices = np.broadcast_to(np.eye(2), (len(blocks), 1, 2, 2))
        templates = warped(prototype, matrices)
    fits, shifts = correlated(spectra, templates)
    best = rows, fits.argmax(1)
    gains = np.sqrt(energies(spectra) / (energies(templates[best]) + 1e-12)) * (fits[best] > 0)
    return Warps(matrices[best], shifts[best].astype(float), gains, fits[best])


def synthesised(prototype: Array, warps: Warps) -> Array:
    """The windowed blocks that the published warps make of a windowed prototype."""
    from scipy import fft

    block = len(prototype)
    spectra = warped(prototype, warps.matrices) * delays(warps.shifts + (block - 1) / 2, block)
    return np.asarray(fft.irfft2(spectra, (block, block)) * warps.gains[:, None, None])
