"""JPEG 2000, as a bare codestream or in boxes. Deep values stay as stored, as in TIFF."""

import struct
from typing import BinaryIO

from ....._threads import interruptible
from ....limits import require_size
from ...metadata import Metadata
from .._depths import stretched
from ..decoders import Decoded, require_frame
from .boxes import find

_CODESTREAM = b"\xff\x4f\xff\x51"
_CONTAINER = b"\0\0\0\x0cjP  \r\n\x87\n"
_OPACITY = 1
_CMYK = b"\1\0\0\0\0\0\x0c"
# The decoder holds each value as 32 bits, beside the result.
_BYTES_PER_VALUE = 8


def accepts(start: bytes) -> bool:
    return start.startswith((_CODESTREAM, _CONTAINER))


def read(file: BinaryIO, frame: int) -> Decoded:
    import imagecodecs

    require_frame(frame, 1)
    data = file.read()
    stream, header = memoryview(data), memoryview(b"")
    if data.startswith(_CONTAINER):
        stream, header = find(stream, b"jp2c"), find(stream, b"jp2h")
    right, bottom, left, top = struct.unpack_from(">4I", stream, 8)
    channels, precision = struct.unpack_from(">HB", stream, 40)
    height, width = bottom - top, right - left
    require_size("a picture", (height, width, channels), _BYTES_PER_VALUE)
    colour = bytes(find(header, b"colr"))
    if colour == _CMYK:
        raise ValueError("texloom does not read JPEG 2000 in CMYK; convert it to RGB or to TIFF")
    try:
        pixels = interruptible(height * width, lambda: imagecodecs.jpeg2k_decode(data))
    except NotImplementedError:
        raise ValueError(
            "texloom does not read JPEG 2000 whose channels differ in size or depth; "
            "convert it to TIFF"
        ) from None

    roles = [role for _, role, _ in struct.iter_unpack(">3H", find(header, b"cdef")[2:])]
    alpha = roles[-1] == _OPACITY if roles and channels in (2, 4) else None
    depth = (precision & 0x7F) + 1
    # Alpha that stayed as stored would make an opaque picture nearly clear.
    needs_stretch = depth < 8 or (alpha and depth < 16)
    if needs_stretch and pixels.dtype.kind == "u" and not find(header, b"pclr"):
        pixels = stretched(pixels, 2**depth - 1)
    profile = colour[3:] if colour[:1] in (b"\2", b"\3") else None
    return Decoded(pixels, None, Metadata(profile=profile, alpha=alpha))
