"""JPEG, WebP and the other formats of eight bits, through Pillow."""

import io
import struct
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from ...._threads import interruptible
from ...._types import Array
from ...bands import bands
from ...limits import require_size
from ..metadata import Metadata
from . import _jpeg, embedded
from .decoders import ORIENTATION, Decoded, require_frame

_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
}
# The formats that are tried in turn. Importing all of Pillow's takes longer than reading a small
# picture. TGA has no signature, so it comes last.
_PLUGINS = {
    "JPEG": "Jpeg",
    "WEBP": "WebP",
    "GIF": "Gif",
    "BMP": "Bmp",
    "TIFF": "Tiff",
    "PPM": "Ppm",
    "DDS": "Dds",
    "TGA": "Tga",
}
_PILLOWS_LIMIT = threading.Lock()


def _opened(file: BinaryIO) -> Any:
    """The decoder classes are called directly: ``Image.open`` has its own, lower, pixel limit."""
    from PIL import Image

    start = file.read(16)
    for name, plugin in _PLUGINS.items():
        import_module(f"PIL.{plugin}ImagePlugin")
        decoder, accepts = Image.OPEN.get(name, (None, None))
        if decoder and (accepts is None or accepts(start) is True):
            file.seek(0)
            try:
                return _opened_webp(decoder, file) if name == "WEBP" else decoder(file, "")
            except (SyntaxError, IndexError, struct.error):
                if accepts:
                    raise
    raise ValueError("it is not a picture in a known format" if start else "the file is empty")


def _opened_webp(decoder: Any, file: BinaryIO) -> Any:
    """This class applies Pillow's limit itself, which is lower than the largest WebP written.

    The limit is the whole process's, so it is lifted only for such a file, and only to open it.
    """
    from PIL import Image

    header = file.read(30)
    # Only the extended header can claim more than 16383 pixels a side.
    if header[12:16] == b"VP8X":
        width, height = (1 + int.from_bytes(header[at : at + 3], "little") for at in (24, 27))
        require_size("a picture", (height, width, 4), 4)
    file.seek(0)
    with suppress(Image.DecompressionBombError):
        return decoder(file, "")
    file.seek(0)
    with _PILLOWS_LIMIT:
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return decoder(file, "")
        finally:
            Image.MAX_IMAGE_PIXELS = limit


def accepts(start: bytes) -> bool:
    """Anything: what Pillow does not know is refused when it is opened."""
    return True


def read(file: BinaryIO, frame: int) -> Decoded:
    picture = _opened(file)
    frames = embedded.count_frames(picture)
    require_frame(frame, frames)
    picture.seek(frame)
    require_size("a picture", (picture.height, picture.width, 4), 2)
    area = picture.height * picture.width
    pixels = None
    if picture.format in ("JPEG", "MPO"):
        file.seek(0)
        data, mode = file.read(), picture.mode
        pixels = interruptible(area, lambda: _jpeg.decoded(data, mode))
    if pixels is None:
        interruptible(area, picture.load)
    orientation = picture.getexif().get(ORIENTATION)
    if picture.format == "TGA" and picture.mode == "RGBA" and not _tga_alpha_bits(file):
        picture = picture.convert("RGB")
    metadata = embedded.from_pillow(picture, frames)
    if pixels is not None:
        if picture.mode != "CMYK":
            return Decoded(pixels, orientation, metadata)
        from PIL import Image

        picture = Image.frombuffer("CMYK", picture.size, pixels, "raw", "CMYK", 0, 1)
        del pixels  # The inks are then freed as soon as they are converted.
    if picture.mode == "CMYK" and (profile := metadata.profile):
        from PIL import ImageCms

        screen = ImageCms.createProfile("sRGB")
        picture = ImageCms.profileToProfile(
            picture, ImageCms.ImageCmsProfile(io.BytesIO(profile)), screen, outputMode="RGB"
        )
    if picture.mode == "I":
        return Decoded(np.array(picture, np.uint16), orientation, metadata)
    if picture.mode not in ("L", "LA", "RGB", "RGBA", "F") or "transparency" in picture.info:
        grey = picture.mode in ("1", "L")
        picture = picture.convert(("L" if grey else "RGB") + "A" * picture.has_transparency_data)
    return Decoded(_pixels(picture), orientation, metadata)


def _pixels(picture: Any) -> Array:
    """``np.array(picture)``, which would copy the whole three times, a band of rows at a time."""
    width, height = picture.size
    row = _rows(picture, slice(0, 1))
    pixels = np.empty((height, *row.shape[1:]), row.dtype)
    for rows in bands((height, width)):
        pixels[rows] = _rows(picture, rows)
    return pixels


def _rows(picture: Any, rows: slice) -> Array:
    """Pasted and not cropped, because in older releases of Pillow ``crop`` applies its pixel limit."""
    from PIL import Image

    band = Image.new(picture.mode, (picture.width, rows.stop - rows.start), None)
    band.paste(picture, (0, -rows.start))
    return np.asarray(band)


def _tga_alpha_bits(file: BinaryIO) -> int:
    """Where the header counts none, the spare bits of a pixel are padding."""
    file.seek(17)
    return file.read(1)[0] & 0x0F


def write(file: BinaryIO, name: str, pixels: Array, metadata: Metadata) -> None:
    from PIL import Image

    picture, data, options = Image.fromarray(pixels), io.BytesIO(), _OPTIONS.get(name, {})
    options = options | embedded.pillow_options(name, metadata)
    interruptible(pixels.size, lambda: picture.save(data, name, **options))
    file.write(data.getbuffer())
