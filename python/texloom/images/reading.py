"""Pictures from files: by content, in full depth, upright."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from .._types import Array, FilePath
from .checks import clean
from .files import reading
from .limits import require_size

_ORIENTATION = 274
PNG = b"\x89PNG\r\n\x1a\n"
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def imread(path: FilePath) -> Array:
    """Read a picture as ``(H, W)`` or ``(H, W, C)``, at the depth that the file has.

    PNG, TIFF, JPEG, WebP, GIF, BMP, TGA and ``.npy`` are told apart by content. Palettes,
    transparency and EXIF orientation are applied, CMYK becomes RGB, depths under 8 bits are
    stretched to 8, and of several frames the first is read.

    Raises ``ValueError`` that names the file and the cause; for a missing file it is also a
    ``FileNotFoundError``.
    """
    with reading(path) as file:
        start = file.read(8)
        file.seek(0)
        if start == PNG:
            image, orientation = _png(file.read())
        elif start[:4] in TIFF:
            image, orientation = _tiff(file)
        elif start.startswith(b"\x93NUMPY"):
            image, orientation = _npy(path), 1
        else:
            image, orientation = _other(file)
        return clean(_upright(image, orientation))


def _upright(image: Array, orientation: object) -> Array:
    if orientation in (5, 6, 7, 8):
        image = image.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    return image[::-1] if orientation in (3, 4, 7, 8) else image


@contextmanager
def quiet() -> Iterator[None]:
    """Decoders warn about flaws in metadata that they recover from."""
    with warnings.catch_warnings(action="ignore"):
        yield


def png_chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's name, and the whole chunk."""
    position, name = len(PNG), b""
    while name != b"IEND":
        if position + 12 > len(data):
            raise ValueError("the file is cut short")
        length, name = struct.unpack_from(">I4s", data, position)
        yield name, memoryview(data)[position : position + length + 12]
        position += length + 12


def _png(data: bytes) -> tuple[Array, object]:
    import imagecodecs

    width, height, depth, kind = struct.unpack_from(">IIBB", data, 16)
    require_size("a picture", (height, width, {0: 1, 4: 2, 6: 4}.get(kind, 3)), -(-depth // 8))
    orientation, needed = None, []
    for name, chunk in png_chunks(data):
        if name == b"eXIf":
            from PIL import Image

            with quiet():
                (exif := Image.Exif()).load(bytes(chunk[8:-4]))
                orientation = exif.get(_ORIENTATION)
        elif name[:1].isupper() or name == b"tRNS":
            # libpng prints complaints about chunks that have no bearing on the pixels.
            needed.append(chunk)
    with _silenced("imagecodecs"):
        return imagecodecs.png_decode(b"".join([PNG, *needed])), orientation


@contextmanager
def _silenced(logger: str) -> Iterator[None]:
    """Keep a decoder's log off the terminal, unless the program has set logging up."""
    import logging

    handler = logging.NullHandler()
    logging.getLogger(logger).addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger(logger).removeHandler(handler)


def _tiff(file: BinaryIO) -> tuple[Array, object]:
    import tifffile

    with _silenced("tifffile"), quiet(), tifffile.TiffFile(file) as tiff:
        page = tiff.pages.first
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
            return _other(file)
        image = page.asarray()
        if page.axes[0] == "S":
            image = np.moveaxis(image, 0, -1)
        return _tiff_colours(image, page), page.tags.valueof(_ORIENTATION)


def _tiff_colours(image: Array, page: Any) -> Array:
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
    white = np.iinfo(image.dtype).max if image.dtype.kind != "f" else 1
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


def _npy(path: FilePath) -> Array:
    mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    if mapped.ndim not in (2, 3) or mapped.dtype.kind not in "buif":
        raise ValueError(f"an array of {mapped.dtype} with shape {mapped.shape} is not a picture")
    require_size("a picture", mapped.shape, mapped.itemsize)
    return np.array(mapped)


def open_with_pillow(file: BinaryIO) -> Any:
    """The decoder classes are called directly: ``Image.open`` has its own, lower, pixel limit."""
    from PIL import Image

    Image.init()
    start = file.read(16)
    # TGA has no signature, so it comes last.
    for name in ("JPEG", "WEBP", "GIF", "BMP", "TIFF", "AVIF", "PPM", "DDS", "TGA"):
        decoder, accepts = Image.OPEN.get(name, (None, None))
        if decoder and (accepts is None or accepts(start) is True):
            file.seek(0)
            try:
                return decoder(file, "")
            except (SyntaxError, IndexError, struct.error):
                if accepts:
                    raise
    raise ValueError("it is not a picture in a known format" if start else "the file is empty")


def _other(file: BinaryIO) -> tuple[Array, object]:
    with quiet():
        picture = open_with_pillow(file)
        require_size("a picture", (picture.height, picture.width, 4), 2)
        picture.load()
        orientation = picture.getexif().get(_ORIENTATION)
        if picture.mode == "CMYK" and (profile := picture.info.get("icc_profile")):
            from PIL import ImageCms

            screen = ImageCms.createProfile("sRGB")
            picture = ImageCms.profileToProfile(
                picture, ImageCms.ImageCmsProfile(io.BytesIO(profile)), screen, outputMode="RGB"
            )
        if picture.mode == "I":
            return np.array(picture, np.uint16), orientation
        if picture.mode not in ("L", "LA", "RGB", "RGBA", "F") or "transparency" in picture.info:
            grey = picture.mode in ("1", "L")
            picture = picture.convert(
                ("L" if grey else "RGB") + "A" * picture.has_transparency_data
            )
        return np.array(picture), orientation
