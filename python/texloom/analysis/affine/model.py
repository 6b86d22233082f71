"""A picture as one patch under a field of affine warps (Hsu, chapter 4)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import mft
from ..._options import choice, flag, integer
from ..._pickles import Portable
from ..._types import Array
from ..._waiting import interruptible
from ...images.checks import as_image, with_channels
from ...images.colour import luminance, meaningful
from ...images.conversion import converted
from ...images.limits import require_memory
from ...images.ranges import centred, store
from . import centroids, refinement
from .centroids import Warps

# What one parameter a pixel is worth when the block is chosen: one and a half bits, in decibels.
_PRICE = 9.0


def _lowpass(values: Array, block: int) -> Array:
    """What four samples a block can hold."""
    from scipy import fft

    kept = interruptible(values.size, lambda: fft.dctn(values, axes=(0, 1)))
    kept[-(-2 * len(values) // block) :] = kept[:, -(-2 * values.shape[1] // block) :] = 0
    return np.asarray(interruptible(kept.size, lambda: fft.idctn(kept, axes=(0, 1))))


def _cut(values: Array, centre: Any, side: int) -> Array:
    """The square around a (y, x), mirrored beyond the edges."""
    steps = [np.arange(side) + int(np.floor(at - (side - 1) / 2 + 0.5)) for at in centre]
    rows, columns = (
        np.minimum(k % (2 * n), ~k % (2 * n)) for k, n in zip(steps, values.shape, strict=False)
    )
    return np.asarray(values[np.ix_(rows, columns)])


def _middle(values: Array) -> Array:
    return np.array([(n - 1) / 2 for n in values.shape[:2]])


def _batches(count: int, block: int) -> list[Array]:
    """Small enough to bound the temporary arrays, and to let Ctrl-C in."""
    return np.array_split(np.arange(count), min(count * block**2 // 2**16 + 1, count))


@dataclass(frozen=True, eq=False)
class AffineModel(Portable):
    """Block (i, j) is ``gains * prototype(matrices @ (x - shifts))``, x being (dy, dx) from its centre."""

    block: int
    refined: bool
    prototype: Array = field(repr=False)
    """The patch, without its low-pass part, on the model's own scale: twice the block each way."""
    matrices: Array = field(repr=False)
    """``(rows, columns, 2, 2)``."""
    shifts: Array = field(repr=False)
    gains: Array = field(repr=False)
    fits: Array = field(repr=False)
    """Each block's correlation with its warped prototype, from 0 to 1."""
    _image: Array = field(repr=False)

    @property
    def centres(self) -> Array:
        """``(rows, columns, 2)``: the (y, x) of each block's middle."""
        return mft.centres((self._image.shape[0], self._image.shape[1]), self.block)

    @property
    def rate(self) -> float:
        """Parameters a pixel: eleven a block, and the prototype."""
        return (
            44 / self.block**2
            + (self.block * (1 + self.refined)) ** 2 / with_channels(self._image)[..., 0].size
        )

    @cached_property
    def snr(self) -> float:
        """In decibels, with the reconstruction at the picture's mean and variance (equation 4.22)."""
        values = _values(self._image)[0]
        error = np.square(self._synthesis(self.prototype) - values).mean(dtype=float)
        return float(
            10 * np.log10((values.var((0, 1), dtype=float).mean() + 1e-12) / (error + 1e-12))
        )

    def _synthesis(self, prototype: Array) -> Array:
        values, window = _values(self._image)[0], mft.taper("cosine", self.block).astype(np.float32)
        arrays = [
            a.reshape(self.fits.size, *a.shape[2:])
            for a in (self.matrices, self.shifts, self.gains, self.fits)
        ]
        result = _lowpass(values, self.block)
        for channel, patch in enumerate(np.moveaxis(prototype, -1, 0)):
            parts = [
                Warps(*(a[batch] for a in arrays)) for batch in _batches(self.fits.size, self.block)
            ]
            if self.refined:
                source = refinement.Patch(patch)
                blocks = [refinement.synthesised(source, window, part) for part in parts]
            else:
                blocks = [
                    centroids.synthesised(_cut(patch, _middle(patch), self.block) * window, part)
                    for part in parts
                ]
            whole = np.concatenate(blocks).reshape(*self.fits.shape, self.block, self.block)
            result[..., channel] += mft.overlap_added(
                whole, window, (values.shape[0], values.shape[1])
            )
        result -= result.mean((0, 1))
        return np.asarray(
            result * (values.std((0, 1)) / (result.std((0, 1)) + 1e-9)) + values.mean((0, 1))
        )

    def reconstruct(self, prototype: ArrayLike | None = None) -> Array:
        """The picture as the model sees it, in its dtype and range.

        ``prototype`` lays the middle of another patch on the same warps, tones and contrast.
        """
        patch = self.prototype
        if prototype is not None:
            other = _detail_of(prototype, self._image, self.block)
            patch = other * (patch.std() / (other.std() + 1e-9))
        _, middle, half = _values(self._image)
        result = np.empty_like(self._image)
        with np.errstate(over="ignore"):
            store(
                self._synthesis(patch).astype(float) * half + middle,
                self._image.min(),
                self._image.max(),
                with_channels(result),
            )
        return result


def _values(image: Array) -> tuple[Array, float, float]:
    values, middle, half = centred(meaningful(with_channels(image)))
    return values.astype(np.float32), middle, half


def _detail_of(prototype: ArrayLike, like: Array, block: int) -> Array:
    values = converted(
        _values(as_image(prototype, "prototype"))[0],
        np.dtype(np.float32),
        with_channels(like).shape[2],
        "prototype",
    )
    return _cut(values - _lowpass(values, block), _middle(values), 2 * block)


def _best_prototype(detail: Array, sample: Array, window: Array) -> Array:
    """Of 16 places across the picture, the one that explains a sample of the blocks best."""
    weights, spectra = np.square(sample).sum((1, 2)), centroids.centred_spectra(sample)
    places = (np.array(list(np.ndindex(4, 4))) + 1) / 5 * detail.shape[:2]
    patches = [_cut(detail, place, 2 * len(window)) for place in (_middle(detail), *places)]
    return max(
        patches,
        key=lambda p: (
            refinement.searched(spectra, refinement.Patch(luminance(p)), window)[0].max(1) ** 2
            @ weights
        ),
    )


def fit(
    image: Array,
    block: int,
    refine: bool,
    prototype: ArrayLike | None = None,
    *,
    linear: bool = True,
) -> AffineModel:
    rows, columns = mft.grid(image.shape, block)
    require_memory(
        f"block {block} on shape {image.shape}", 16 * rows * columns * block**2 + 40 * image.size
    )
    values, window = _values(image)[0], mft.taper("cosine", block).astype(np.float32)
    detail = values - _lowpass(values, block)
    grid = mft.blocks_of(luminance(detail), block)

    def blocks(numbers: Array) -> Array:
        return np.asarray(grid[np.divmod(numbers, columns)] * window)

    if prototype is not None:
        patch = _detail_of(prototype, image, block)
    elif refine:
        sample = np.arange(0, rows * columns, rows * columns * block**2 // 2**14 | 1)
        patch = _best_prototype(detail, blocks(sample), window)
    else:
        patch = _cut(detail, _middle(detail), 2 * block)
    grey, parts = luminance(patch), []
    source = refinement.Patch(grey) if refine else None
    windowed = _cut(grey, _middle(grey), block) * window
    for batch in map(blocks, _batches(rows * columns, block)):
        warps = centroids.estimated(batch, windowed, linear=linear)
        parts.append(refinement.polished(batch, source, window, warps) if source else warps)
    matrices, shifts, gains, fits = (
        np.concatenate(a).reshape(rows, columns, *a[0].shape[1:]) for a in zip(*parts, strict=True)
    )
    return AffineModel(block, refine, patch, matrices, shifts, gains, fits.clip(0, 1), image.copy())


def fit_affine(
    image: ArrayLike,
    block: int | str = 32,
    *,
    refine: bool = True,
    prototype: ArrayLike | None = None,
) -> AffineModel:
    """Describe a texture that bends and changes scale as one patch, warped anew in each block.

    After T. Hsu, "Texture Analysis and Synthesis using the Multiresolution Fourier Transform".

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. The warps are fitted on luminance.
    block
        The side of the half-overlapping blocks, from 4 to 256; best a little more than the
        texture's element. ``"auto"`` picks among 8, 16, 32 and 64 by rate and distortion.
    refine
        False is the published method, with the central block as the prototype. True also chooses
        the prototype and polishes each warp.
    prototype
        A picture whose middle is to be the prototype; twice the block each way is enough.

    >>> import texloom as tl
    >>> fit_affine(tl.samples.brick()[:64, :80], 16).matrices.shape
    (9, 11, 2, 2)
    """
    pixels, refine = as_image(image), flag("refine", refine)
    if isinstance(block, str):
        choice("block", block, ["auto"])
        models = (
            fit(pixels, n, False, prototype)
            for n in (8, 16, 32, 64)
            if n <= max(min(pixels.shape[:2]), 8)
        )
        block = max(models, key=lambda model: model.snr - _PRICE * model.rate).block
    return fit(pixels, integer("block", block, 4, 256), refine, prototype)
