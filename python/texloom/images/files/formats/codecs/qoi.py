"""QOI, the Quite OK Image format."""

import struct
from typing import BinaryIO

from ....._threads import interruptible
from ....limits import require_size
from ...metadata import Metadata
from ..decoders import Decoded, require_frame

_END = b"\0\0\0\0\0\0\0\1"


def accepts(start: bytes) -> bool:
    return start.startswith(b"qoif")


def read(file: BinaryIO, frame: int) -> Decoded:
    import imagecodecs

    require_frame(frame, 1)
    data = file.read()
    width, height, channels = struct.unpack_from(">IIB", data, 4)
    require_size("a picture", (height, width, channels), 2)
    # The decoder would repeat the last pixel that it was given.
    if not data.endswith(_END):
        raise ValueError("the file is cut short")
    pixels = interruptible(height * width, lambda: imagecodecs.qoi_decode(data))
    return Decoded(pixels, None, Metadata(alpha=channels == 4 or None))
