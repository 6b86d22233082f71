"""TIFF of any depth and channels."""

from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from ...._types import Array
from ...._waiting import interruptible
from ... import ranges
from ...checks import with_channels
from ...limits import require_size
from ..metadata import Metadata
from . import pillow
from .decoders import ORIENTATION, Decoded, require_frame

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def accepts(start: bytes) -> bool:
    return start[:4] in SIGNATURES


def read(file: BinaryIO, frame: int) -> Decoded:
    import tifffile

    with tifffile.TiffFile(file) as tiff:
        require_frame(frame, len(tiff.pages))
        page = tiff.pages[frame].aspage()
        if page.dtype is None or page.dtype.kind not in "buif" or page.imagedepth != 1:
            raise ValueError(f"a TIFF of {page.dtype} with shape {page.shape} is not a picture")
        size = (page.imagelength, page.imagewidth, page.samplesperpixel)
        require_size("a picture", size, page.dtype.itemsize)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > tiff.filehandle.size:
            raise ValueError("the file is cut short")
        jpeg = page.compression in (6, 7) and page.photometric == tifffile.PHOTOMETRIC.YCBCR
        if page.photometric > tifffile.PHOTOMETRIC.SEPARATED and not jpeg:
            file.seek(0)
            return pillow.read(file, frame)
        image = interruptible(page.size, page.asarray)
        if page.axes[0] == "S":
            image = np.moveaxis(image, 0, -1)
        metadata = Metadata(profile=page.iccprofile, frames=len(tiff.pages))
        return Decoded(_colours(image, page), page.tags.valueof(ORIENTATION), metadata)


def _colours(image: Array, page: Any) -> Array:
    """Samples as grey or RGB with straight alpha, in which the dtype's largest value is white."""
    from tifffile import EXTRASAMPLE, PHOTOMETRIC

    if page.photometric == PHOTOMETRIC.PALETTE and image.ndim == 2:
        palette = page.colormap.T
        high, low = np.divmod(palette, 256)
        eight_bits = high if ((low == 0) | (low == high)).all() else low if not high.any() else None
        colours: Array = palette if eight_bits is None else eight_bits.astype(np.uint8)
        return colours.take(image, axis=0)
    if image.dtype == bool:
        image = image.astype(np.uint8)
    white = ranges.white(image.dtype)
    if image.dtype.kind == "u" and np.ndim(bits := page.bitspersample) == 0 and bits < 8:
        image = np.rint(image * (255 / (2**bits - 1))).astype(np.uint8)

    def restored(values: Array) -> Array:
        return values if image.dtype.kind == "f" else np.rint(values).clip(0, white)

    if page.photometric == PHOTOMETRIC.MINISWHITE:
        grey = image if image.ndim == 2 else image[..., 0]
        grey[...] = white - grey
    elif page.photometric == PHOTOMETRIC.SEPARATED and image.shape[2:] >= (4,):
        image[..., 1:4] = restored((white - image[..., :3]) * (1 - image[..., 3:4] / white))
        image = image[..., 1:]
    if tuple(page.extrasamples) == (EXTRASAMPLE.ASSOCALPHA,):
        alpha = image[..., -1:]
        image[..., :-1] = restored(image[..., :-1] * (white / np.where(alpha > 0, alpha, white)))
    return image


def write_stack(file: BinaryIO, slices: Iterable[Array], metadata: Metadata) -> None:
    import tifffile

    tifffile.imwrite(file, np.stack(list(slices)), photometric="minisblack")


def write(file: BinaryIO, pixels: Array, metadata: Metadata) -> None:
    import tifffile

    channels = with_channels(pixels).shape[2]
    tifffile.imwrite(
        file,
        pixels,
        photometric="rgb" if channels in (3, 4) else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        compression="zlib",
        metadata=None,
        iccprofile=metadata.profile,
        bigtiff=pixels.nbytes > 2**32 - 2**25,
    )
