"""JPEG, WebP and the other formats of eight bits, through Pillow."""

import io
import struct
from typing import Any, BinaryIO

import numpy as np

from ...._types import Array
from ...._waiting import interruptible
from ...limits import require_size
from .decoders import ORIENTATION

_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
}


def _opened(file: BinaryIO) -> Any:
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


def read(file: BinaryIO) -> tuple[Array, object]:
    picture = _opened(file)
    require_size("a picture", (picture.height, picture.width, 4), 2)
    interruptible(picture.height * picture.width, picture.load)
    orientation = picture.getexif().get(ORIENTATION)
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
        picture = picture.convert(("L" if grey else "RGB") + "A" * picture.has_transparency_data)
    return np.array(picture), orientation


def read_profile(file: BinaryIO) -> bytes | None:
    profile: bytes | None = _opened(file).info.get("icc_profile")
    return profile


def write(file: BinaryIO, name: str, pixels: Array, profile: bytes | None) -> None:
    from PIL import Image

    picture, data, options = Image.fromarray(pixels), io.BytesIO(), _OPTIONS.get(name, {})
    interruptible(pixels.size, lambda: picture.save(data, name, icc_profile=profile, **options))
    file.write(data.getbuffer())
