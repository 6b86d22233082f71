"""The multiresolution Fourier transform: spectra of half-overlapping windowed blocks.

After T. Hsu, "Texture Analysis and Synthesis using the Multiresolution Fourier Transform" (1994),
chapter 3. One block size is one level.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ._options import choice, integer
from ._pickles import Portable
from ._types import Array, Shape
from .images.bands import bands, stacked
from .images.checks import as_image, as_shape
from .images.limits import require_memory

__all__ = ["Spectra", "forward", "inverse"]

WINDOWS = ("prolate", "cosine", "relaxed")


@dataclass(eq=False)
class Spectra(Portable):
    """The result of :func:`forward`: the Fourier spectra of an image's half-overlapping blocks."""

    values: Array = field(repr=False)
    """``(rows, columns, block, block)`` complex, in ``fft2``'s order; then channels, if any."""
    shape: Shape
    """The image's height and width."""
    window: str = "prolate"
    """The name of the window by which each block was weighted."""

    @property
    def block(self) -> int:
        """The side of the blocks, in pixels."""
        return int(self.values.shape[2])

    @property
    def centres(self) -> Array:
        """``(rows, columns, 2)``: the (y, x) of each block's middle."""
        return centres(self.shape, self.block)


def grid(shape: tuple[int, ...], block: int) -> Shape:
    """Blocks start half a block before the image and step by half a block."""
    hop = block // 2
    return -(-shape[0] // hop) + 1, -(-shape[1] // hop) + 1


def centres(shape: Shape, block: int) -> Array:
    """``(rows, columns, 2)``: the (y, x) of each block's middle."""
    indices = np.moveaxis(np.indices(grid(shape, block)), 0, -1)
    corners = (indices - 1) * (block // 2)
    return np.asarray(corners + (block - 1) / 2)


def _prolate(length: int, half_band: float) -> Array:
    """The sequence with the most energy within ``half_band`` cycles a pixel of zero frequency."""
    from scipy.linalg import eigh_tridiagonal

    # It is the top eigenvector of Slepian's tridiagonal matrix.
    steps = np.arange(length)
    diagonal = ((length - 1) / 2 - steps) ** 2 * np.cos(2 * np.pi * half_band)
    off_diagonal = steps[1:] * (length - steps[1:]) / 2
    _, eigenvectors = eigh_tridiagonal(diagonal, off_diagonal)
    return np.asarray(np.abs(eigenvectors[:, -1]))


def _relaxed_prolate(block: int) -> Array:
    """Hsu's equation 3.12 on an endless signal, cut to the block as in his 3.16.

    The prolate sequence of critical sampling spans one hop, and a band of one over the hop. It is
    truncated to that span, and then limited to twice that band.
    """
    hop = block // 2
    truncated = _prolate(hop, 0.5 / hop)
    distances = (np.arange(block) - (block - 1) / 2)[:, None] - (np.arange(hop) - (hop - 1) / 2)
    band = min(2 / hop, 1)  # samples hold no wider one
    return np.asarray((np.sinc(band * distances) * truncated).sum(1))


def taper(name: str, block: int) -> Array:
    """The separable window, with a peak near 1."""
    if name == "cosine":
        line = np.sin(np.pi * (np.arange(block) + 0.5) / block)
    elif name == "relaxed":
        line = _relaxed_prolate(block)
    else:
        line = _prolate(block, 1 / max(block, 4))
    return np.outer(line / line.max(), line / line.max())


def blocks_of(plane: Array, block: int) -> Array:
    """A ``(rows, columns, block, block)`` view of a mirrored copy of ``plane``."""
    hop = block // 2
    padding = [
        (hop, (count - 2) * hop + block - n)
        for count, n in zip(grid(plane.shape, block), plane.shape, strict=True)
    ]
    padded = np.pad(plane, padding, "symmetric")
    return np.lib.stride_tricks.sliding_window_view(padded, (block, block))[::hop, ::hop]


def overlap_added(blocks: Array, window: Array, shape: Shape) -> Array:
    """The plane whose blocks, times ``window``, come nearest to ``blocks``."""
    rows, columns, block, _ = blocks.shape
    hop = block // 2
    # The plane is held as cells of hop by hop. The same cell of every block is added at once.
    total = np.zeros((rows + 2, hop, columns + 2, hop), blocks.dtype)
    cover = np.zeros(total.shape, total.dtype)
    cells_a_side = -(-block // hop)
    for i, j in np.ndindex(cells_a_side, cells_a_side):
        cell = np.s_[i * hop : (i + 1) * hop, j * hop : (j + 1) * hop]
        weights = window[cell]
        height, width = weights.shape
        place = np.s_[i : i + rows, :height, j : j + columns, :width]
        for band in bands(blocks.shape):
            total[place][band] += (blocks[band, :, *cell] * weights).transpose(0, 2, 1, 3)
            cover[place][band] += np.square(weights)[:, None]
    padded_height = (rows + 2) * hop
    inside = np.s_[hop : hop + shape[0], hop : hop + shape[1]]
    return total.reshape(padded_height, -1)[inside] / cover.reshape(padded_height, -1)[inside]


def forward(image: ArrayLike, block: int, *, window: str = "prolate") -> Spectra:
    """One level of the multiresolution Fourier transform: the spectra of half-overlapping blocks.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, of any size and with no missing pixels. float16 and float32
        give single precision, and the rest double.
    block
        The side of the blocks, from 2 to 4096 pixels.
    window
        The weighting of each block: ``"prolate"``, which has the most energy within one bin of
        zero frequency; ``"cosine"``; or ``"relaxed"``, Hsu's band-limited prolate sequence, which
        has the lowest sidelobes and the widest main lobe.

    Returns
    -------
    A :class:`Spectra`.

    >>> forward(np.ones((40, 50)), 16).values.shape
    (6, 8, 16, 16)
    """
    from scipy import fft

    pixels = as_image(image)
    block = integer("block", block, 2, 4096)
    window = choice("window", window, WINDOWS)
    shape = (pixels.shape[0], pixels.shape[1])
    dtype = np.float32 if pixels.dtype.char in "ef" else np.float64
    rows, columns = grid(shape, block)
    require_memory(
        f"block {block} on shape {pixels.shape}", 40 * rows * columns * block**2 * pixels[0, 0].size
    )
    weights = taper(window, block).astype(dtype)
    values = []
    for plane in np.moveaxis(np.atleast_3d(pixels), -1, 0):
        blocks = blocks_of(plane.astype(dtype), block)
        spectra = np.empty(blocks.shape, np.result_type(dtype, np.complex64))
        for band in bands(blocks.shape):
            spectra[band] = fft.fft2(blocks[band] * weights)
            if not np.isfinite(spectra[band]).all():
                raise ValueError(
                    f"image holds values too large to transform in {dtype.__name__}; scale it down"
                )
        values.append(spectra)
    return Spectra(stacked(values) if pixels.ndim == 3 else values[0], shape, window)


def inverse(spectra: Spectra) -> Array:
    """The image of ``spectra``, as floats. It is exact for unchanged spectra.

    Parameters
    ----------
    spectra
        The result of :func:`forward`, whose values may have been changed.

    >>> image = np.arange(35.0).reshape(5, 7)
    >>> np.allclose(inverse(forward(image, 4)), image)
    True
    """
    from scipy import fft

    if not isinstance(spectra, Spectra):
        raise TypeError(f"spectra is a {type(spectra).__name__}; use the result of mft.forward")
    values, shape = np.asarray(spectra.values), as_shape(spectra.shape, "spectra.shape")
    block = values.shape[2] if values.ndim in (4, 5) and values.size else 0
    if (
        block < 2
        or values.shape[:4] != (*grid(shape, block), block, block)
        or not all(np.isfinite(values[band]).all() for band in bands(values.shape))
    ):
        raise ValueError(
            f"spectra.values of shape {values.shape} must be finite and fit an image of {shape}"
        )
    weights = taper(choice("spectra.window", spectra.window, WINDOWS), block)
    channels = np.moveaxis(values.reshape(*values.shape[:4], -1), -1, 0)
    planes = []
    for channel in channels:
        blocks = np.empty(channel.shape, fft.ifft2(channel[0, 0]).real.dtype)
        for band in bands(blocks.shape):
            blocks[band] = fft.ifft2(channel[band]).real
        planes.append(overlap_added(blocks, weights, shape))
    return stacked(planes) if values.ndim == 5 else planes[0]
