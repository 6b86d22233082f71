"""A picture as one patch under a field of affine warps (Hsu, chapter 4)."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import mft
from ..._options import choice, flag, integer
from ..._pickles import Portable
from ..._threads import interruptible
from ..._types import Array, Image
from ...images.checks import as_image, with_channels
from ...images.colour import has_alpha, luminance, meaningful
from ...images.conversion import converted
from ...images.limits import require_memory
from ...images.ranges import centred, store, without_extremes
from . import centroids, refinement
from .centroids import Warps

# What one parameter a pixel is worth when the block is chosen: one and a half bits, in decibels.
# Higher picks larger blocks, which fit worse; lower picks smaller ones, which only copy the picture.
_DECIBELS_A_PARAMETER = 9.0
# Past so many decibels no error can be seen, and more is worth no parameters.
_FAITHFUL = 35.0
_PARAMETERS_A_BLOCK = 11
# Equation 4.25 counts four low-pass samples for each block. Blocks start every half block, so that is
# four along a block's side.
_LOWPASS_SAMPLES = 4
_AUTO_BLOCKS = (8, 16, 32, 64)
# About how many pixels of blocks judge a prototype. More take longer; fewer choose by luck.
_SAMPLE_PIXELS = 2**14
_BATCH_PIXELS = 2**16


class _Scaled(NamedTuple):
    """A picture as ``values * half_range + middle``."""

    values: Image
    """``(H, W, C)`` float32."""
    middle: float
    half_range: float


def _lowpass(values: Image, block: int, samples: int) -> Image:
    """What ``samples`` to the side of a block can hold."""
    from scipy import fft

    kept = interruptible(values.size, lambda: fft.dctn(values, axes=(0, 1)))
    rows, columns = (math.ceil(samples * side / block) for side in values.shape[:2])
    kept[rows:] = 0
    kept[:, columns:] = 0
    return np.asarray(interruptible(kept.size, lambda: fft.idctn(kept, axes=(0, 1))))


def _mirrored_span(centre: float, side: int, length: int) -> Array:
    """``side`` indices around ``centre``, reflected at the ends of an axis of ``length``."""
    first = math.floor(centre - (side - 1) / 2 + 0.5)
    indices = np.arange(first, first + side) % (2 * length)
    return np.minimum(indices, 2 * length - 1 - indices)


def _cut(values: Image, centre: Array, side: int) -> Image:
    """The square around a (y, x), mirrored beyond the edges."""
    rows = _mirrored_span(centre[0], side, values.shape[0])
    columns = _mirrored_span(centre[1], side, values.shape[1])
    return np.asarray(values[np.ix_(rows, columns)])


def _middle(values: Array) -> Array:
    return np.array([(n - 1) / 2 for n in values.shape[:2]])


def _batches(count: int, block: int) -> list[Array]:
    """Small enough to bound the temporary arrays, and to let Ctrl-C in."""
    return np.array_split(np.arange(count), min(count * block**2 // _BATCH_PIXELS + 1, count))


@dataclass(frozen=True, eq=False)
class AffineModel(Portable):
    """The result of :func:`fit_affine`: one patch, and the warp under which each block shows it.

    Above a low-pass copy of the picture, block (i, j) is
    ``gains * prototype(matrices @ (x - shifts))``, where x is (dy, dx) from its centre.
    """

    block: int
    """The side of the blocks, in pixels. They overlap by half."""
    refined: bool
    """Whether the model was fitted with ``refine=True``."""
    prototype: Array = field(repr=False)
    """``(2 * block, 2 * block, C)``: the patch, without its low-pass part, on the model's own
    scale."""
    matrices: Array = field(repr=False)
    """``(rows, columns, 2, 2)``: for each block, the linear map from its points to those of the
    prototype."""
    shifts: Array = field(repr=False)
    """``(rows, columns, 2)``: for each block, the (dy, dx) from its centre to the prototype's."""
    gains: Array = field(repr=False)
    """``(rows, columns)``: for each block, the factor on the prototype's contrast."""
    fits: Array = field(repr=False)
    """``(rows, columns)``: each block's correlation with its warped prototype, from 0 to 1."""
    _image: Array = field(repr=False)
    # These defaults are what the pickles of release 0.1 were fitted with.
    _window: str = field(default="cosine", repr=False)
    _lowpass_samples: int = field(default=2, repr=False)

    @property
    def centres(self) -> Array:
        """``(rows, columns, 2)``: the (y, x) of each block's middle."""
        return mft.centres((self._image.shape[0], self._image.shape[1]), self.block)

    @property
    def rate(self) -> float:
        """The parameters for each pixel, counting eleven a block and the prototype's pixels."""
        # Blocks overlap by half each way, so four start in the area of one.
        for_warps = 4 * _PARAMETERS_A_BLOCK / self.block**2
        prototype_side = 2 * self.block if self.refined else self.block
        height, width = self._image.shape[:2]
        return float(for_warps + prototype_side**2 / (height * width))

    @cached_property
    def snr(self) -> float:
        """The signal-to-noise ratio of the reconstruction, in decibels (Hsu's equation 4.22).

        The reconstruction is first brought to the picture's mean and variance.
        """
        values = _scaled(self._image).values
        error = np.square(self._synthesis(self.prototype) - values).mean(dtype=float)
        variance = values.var((0, 1), dtype=float).mean()
        return float(10 * np.log10((variance + 1e-12) / (error + 1e-12)))

    def _warped_blocks(self, patch: Image, window: Array) -> Array:
        """``(rows, columns, block, block)``: one channel of a prototype under every warp."""
        count = self.fits.size
        grids = (self.matrices, self.shifts, self.gains, self.fits)
        lists = [grid.reshape(count, *grid.shape[2:]) for grid in grids]
        batches = [Warps(*(a[batch] for a in lists)) for batch in _batches(count, self.block)]
        if self.refined:
            source = refinement.Patch(patch)
            blocks = [refinement.synthesised(source, window, warps) for warps in batches]
        else:
            windowed = _cut(patch, _middle(patch), self.block) * window
            blocks = [centroids.synthesised(windowed, warps) for warps in batches]
        return np.concatenate(blocks).reshape(*self.fits.shape, self.block, self.block)

    def _synthesis(self, prototype: Image) -> Image:
        """The picture made of ``prototype``, on the model's scale, at its mean and deviation."""
        values = _scaled(self._image).values
        shape = (values.shape[0], values.shape[1])
        window = mft.taper(self._window, self.block).astype(np.float32)
        result = _lowpass(values, self.block, self._lowpass_samples)
        for channel, patch in enumerate(np.moveaxis(prototype, -1, 0)):
            blocks = self._warped_blocks(patch, window)
            result[..., channel] += mft.overlap_added(blocks, window, shape)
        result -= result.mean((0, 1))
        contrast = values.std((0, 1)) / (result.std((0, 1)) + 1e-9)
        return np.asarray(result * contrast + values.mean((0, 1)))

    def reconstruct(self, prototype: ArrayLike | None = None) -> Array:
        """The picture as the model sees it, in its dtype and range.

        Parameters
        ----------
        prototype
            Another picture, whose middle is laid on the same warps, tones and contrast in place of
            the model's own patch.
        """
        patch = self.prototype
        if prototype is not None:
            other = _detail_of(prototype, self._image, self.block, self._lowpass_samples)
            patch = other * (patch.std() / (other.std() + 1e-9))
        scaled = _scaled(self._image)
        result = np.empty_like(self._image)
        with np.errstate(over="ignore"):
            tones = self._synthesis(patch).astype(float) * scaled.half_range + scaled.middle
            store(tones, self._image.min(), self._image.max(), with_channels(result))
        return result


def _scaled(image: Image) -> _Scaled:
    values, middle, half_range = centred(without_extremes(meaningful(with_channels(image))))
    return _Scaled(values.astype(np.float32), middle, half_range)


def _detail_of(prototype: ArrayLike, like: Image, block: int, samples: int) -> Image:
    """The middle of a user's picture as a prototype, with the channels of ``like``."""
    values = _scaled(as_image(prototype, "prototype")).values
    channels = with_channels(like).shape[2]
    values = converted(values, np.dtype(np.float32), channels, "prototype")
    return _cut(values - _lowpass(values, block, samples), _middle(values), 2 * block)


def _best_prototype(detail: Image, sample: Array, window: Array, alpha: bool) -> Image:
    """Of the middle and 16 other places, the patch that best explains a ``sample`` of blocks."""
    energies = np.square(sample).sum((1, 2))
    spectra = centroids.centred_spectra(sample)

    def explained_energy(patch: Image) -> float:
        fits, _ = refinement.searched(spectra, refinement.Patch(luminance(patch, alpha)), window)
        return float(fits.max(1) ** 2 @ energies)

    fifths = np.array(list(np.ndindex(4, 4))) + 1
    places = [_middle(detail), *(fifths / 5 * detail.shape[:2])]
    patches = [_cut(detail, place, 2 * len(window)) for place in places]
    return max(patches, key=explained_energy)


def fit(
    image: Array,
    block: int,
    refine: bool,
    prototype: ArrayLike | None = None,
    *,
    window_name: str | None = None,
    linear: bool = True,
) -> AffineModel:
    """:func:`fit_affine` on trusted input; without ``linear``, the centroids fit shifts alone."""
    rows, columns = mft.grid(image.shape, block)
    require_memory(
        f"block {block} on shape {image.shape}", 16 * rows * columns * block**2 + 40 * image.size
    )
    values, alpha = _scaled(image).values, has_alpha(image)
    # Section 4.6.1 analyses with a prolate window. The polish works on pixels, and needs one that
    # falls to zero.
    taper = window_name or ("cosine" if refine else "prolate")
    window = mft.taper(taper, block).astype(np.float32)
    detail = values - _lowpass(values, block, _LOWPASS_SAMPLES)
    grid = mft.blocks_of(luminance(detail, alpha), block)

    def blocks(numbers: Array) -> Array:
        return np.asarray(grid[np.divmod(numbers, columns)] * window)

    if prototype is not None:
        patch = _detail_of(prototype, image, block, _LOWPASS_SAMPLES)
    elif refine:
        stride = (rows * columns * block**2 // _SAMPLE_PIXELS) | 1  # made odd
        sample = np.arange(0, rows * columns, stride)
        patch = _best_prototype(detail, blocks(sample), window, alpha)
    else:
        patch = _cut(detail, _middle(detail), 2 * block)
    grey, parts = luminance(patch, alpha), []
    source = refinement.Patch(grey) if refine else None
    windowed = _cut(grey, _middle(grey), block) * window
    for batch in map(blocks, _batches(rows * columns, block)):
        warps = centroids.estimated(batch, windowed, linear=linear)
        parts.append(refinement.polished(batch, source, window, warps) if source else warps)
    matrices, shifts, gains, fits = (
        np.concatenate(a).reshape(rows, columns, *a[0].shape[1:]) for a in zip(*parts, strict=True)
    )
    return AffineModel(
        block,
        refine,
        patch,
        matrices,
        shifts,
        gains,
        fits.clip(0, 1),
        image.copy(),
        taper,
        _LOWPASS_SAMPLES,
    )


def _merit(model: AffineModel) -> float:
    return min(model.snr, _FAITHFUL) - _DECIBELS_A_PARAMETER * model.rate


def fit_affine(
    image: ArrayLike,
    block: int | str = 32,
    *,
    refine: bool = True,
    prototype: ArrayLike | None = None,
    window: str | None = None,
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
    window
        The window of the published method, as in :func:`texloom.mft.forward`; it needs
        ``refine=False``. None is ``"prolate"``, and ``"relaxed"`` is Hsu's own.

    Returns
    -------
    An :class:`AffineModel`.

    >>> import texloom as tl
    >>> fit_affine(tl.samples.brick()[:64, :80], 16).matrices.shape
    (9, 11, 2, 2)
    """
    pixels, refine = as_image(image), flag("refine", refine)
    if window is not None:
        window = choice("window", window, mft.WINDOWS)
        if refine:
            raise ValueError(
                f"window is {window!r}, but only the published fit takes one; "
                "set refine=False (--no-refine), or leave window out"
            )
    if isinstance(block, str):
        choice("block", block, ["auto"])
        side = max(min(pixels.shape[:2]), _AUTO_BLOCKS[0])
        sizes = [size for size in _AUTO_BLOCKS if size <= side]
        models = (fit(pixels, size, False, prototype, window_name=window) for size in sizes)
        block = max(models, key=_merit).block
    return fit(pixels, integer("block", block, 4, 256), refine, prototype, window_name=window)
