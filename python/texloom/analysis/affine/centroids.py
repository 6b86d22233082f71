"""Hsu's estimate of the affine warp between two blocks, from their spectra (section 4.2).

A block is modelled as ``gain * prototype(matrix @ (x - shift))``, with x measured from its centre.
Spectra are halves, as ``rfft2`` gives them, with the phase taken at the block's centre.
"""

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._types import Array
from ...images.checks import clean

# A warp may change areas, and stretch one way against the other, by about this factor. Higher
# admits the wild matrices of spectra with one direction; lower refuses true foreshortening.
_MOST_DISTORTION = 10


class Warps(NamedTuple):
    """For each of n blocks: a ``(2, 2)`` matrix, a (dy, dx), a gain and the correlation reached."""

    matrices: Array
    shifts: Array
    gains: Array
    fits: Array


def _floats(spectra: Array) -> Array:
    """A stack of spectra as the kernels take it."""
    return clean(spectra, np.complex64).reshape(-1, *spectra.shape[-2:]).view(np.float32)


def delays(shifts: Array, block: int) -> Array:
    """The factors that move a block by each ``(..., 2)`` shift."""
    turns = -2j * np.pi * shifts[..., None, None, :]
    down = np.exp(turns[..., 0] * np.fft.fftfreq(block)[:, None]).astype(np.complex64)
    across = np.exp(turns[..., 1] * np.fft.rfftfreq(block)).astype(np.complex64)
    return np.asarray(down * across)


def centred_spectra(blocks: Array) -> Array:
    """The half spectra of ``(..., block, block)`` blocks, with the phase taken at their centres."""
    from scipy import fft

    block = blocks.shape[-1]
    centre_to_corner = np.full(2, (1 - block) / 2)
    return np.asarray(fft.rfft2(blocks) * delays(centre_to_corner, block))


def centroid_pairs(spectra: Array) -> Array:
    """``(n, 2, 2)``: as columns, the centroids of the two sectors with the least summed variance."""
    pairs = np.empty((len(spectra), 2, 2))
    _core.centroid_pairs(spectra=_floats(spectra), pairs=pairs)
    return pairs


def _determinants(matrices: Array) -> Array:
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return np.asarray(a * d - b * c)


def inverted(matrices: Array) -> Array:
    """Of ``(..., 2, 2)`` matrices; LAPACK takes ten times as long over ones so small."""
    adjugates = matrices[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    return np.asarray(adjugates / _determinants(matrices)[..., None, None])


def candidates(prototype: Array, pairs: Array) -> Array:
    """``(n, 4, 2, 2)``: four of the eight matrices; the rest are their negatives.

    Where a spectrum has no two directions to go by, the identity stands in.
    """
    variants = np.array([np.eye(2), [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, 1], [-1, 0]]])
    matrices = (pairs[:, None] @ variants @ np.linalg.pinv(prototype)).swapaxes(-1, -2)
    size = np.square(matrices).sum((-1, -2))
    area = np.abs(_determinants(matrices))
    fair_area = (area > 1 / _MOST_DISTORTION) & (area < _MOST_DISTORTION)
    fair_shape = size < _MOST_DISTORTION * area
    return np.where((fair_area & fair_shape)[..., None, None], matrices, np.eye(2))


def warped(prototype: Array, matrices: Array) -> Array:
    """The spectra of a windowed ``prototype`` under ``(..., 2, 2)`` matrices, by bilinear interpolation."""
    block, middle = len(prototype), len(prototype) // 2 + 2
    steps = np.arange(-middle, middle + 2)
    waves = np.exp(-2j * np.pi / block * np.outer(steps, np.arange(block) - (block - 1) / 2))
    waves[2 * np.abs(steps) > block] = 0
    # A matrix product would wake BLAS's threads, which then spin on the kernels' cores.
    table = np.einsum("kx,lx->kl", np.einsum("ky,yx->kx", waves, prototype), waves)
    spectra = np.empty((*matrices.shape[:-2], block, block // 2 + 1), np.complex64)
    _core.warp_spectra(
        table=_floats(table)[0],
        transforms=clean(inverted(matrices).swapaxes(-1, -2), np.float32).reshape(-1, 2, 2),
        spectra=_floats(spectra),
    )
    return spectra


def _energies(spectra: Array) -> Array:
    """Most columns of a half stand for two of the whole spectrum."""
    block, values = spectra.shape[-2], _floats(spectra)
    own_mirror = 2 * np.arange(block // 2 + 1) % block == 0
    counts = np.where(own_mirror, 1, 2).repeat(2)  # real and imaginary parts alternate
    column_energies = np.einsum("nyx,nyx->nx", values, values)
    return np.asarray((column_energies * counts).sum(1) / block**2)


def correlated(spectra: Array, templates: Array) -> tuple[Array, Array]:
    """For ``(n, k)`` or ``(1, k)`` templates: each normalised correlation's peak, and its shift."""
    block, shape = spectra.shape[1], (len(spectra), templates.shape[1])
    fits, places = np.empty(shape, np.float32), np.empty(shape, np.uint32)
    _core.correlate(
        spectra=_floats(spectra), templates=_floats(templates), fits=fits, places=places
    )
    indices = np.moveaxis(np.indices((block, block)), 0, -1)
    # The correlation is circular: an index in the second half is a negative shift.
    shifts = (indices + block // 2) % block - block // 2
    return fits, shifts.reshape(-1, 2).take(places, axis=0)


def estimated(blocks: Array, prototype: Array, *, linear: bool = True) -> Warps:
    """The published fit of ``(n, block, block)`` windowed blocks; without ``linear``, shifts alone."""
    spectra, rows = centred_spectra(blocks), np.arange(len(blocks))
    if linear:
        prototype_pair = centroid_pairs(centred_spectra(prototype[None]))[0]
        matrices = candidates(prototype_pair, centroid_pairs(spectra))
        templates = warped(prototype, matrices)
        # A half turn negates the matrix and conjugates the spectrum.
        matrices = np.hstack([matrices, -matrices])
        templates = np.hstack([templates, templates.conj()])
    else:
        matrices = np.broadcast_to(np.eye(2), (len(blocks), 1, 2, 2))
        templates = warped(prototype, matrices)
    fits, shifts = correlated(spectra, templates)
    best = rows, fits.argmax(1)
    energy_ratios = _energies(spectra) / (_energies(templates[best]) + 1e-12)
    gains = np.sqrt(energy_ratios) * (fits[best] > 0)
    return Warps(matrices[best], shifts[best].astype(float), gains, fits[best])


def synthesised(prototype: Array, warps: Warps) -> Array:
    """The windowed blocks that the published warps make of a windowed prototype."""
    from scipy import fft

    block = len(prototype)
    spectra = warped(prototype, warps.matrices) * delays(warps.shifts + (block - 1) / 2, block)
    return np.asarray(fft.irfft2(spectra, (block, block)) * warps.gains[:, None, None])
