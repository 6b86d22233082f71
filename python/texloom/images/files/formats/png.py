"""PNG, through imagecodecs: Pillow cuts 16-bit colour to 8."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from ...._types import Array
from ...._waiting import interruptible
from ...limits import require_size
from ..metadata import Metadata
from .decoders import ORIENTATION, Decoded, require_frame

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LARGEST_PROFILE = 64 << 20


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's name, and the whole chunk."""
    position, name = len(SIGNATURE), b""
    while name != b"IEND":
        if position + 12 > len(data):
            raise ValueError("the file is cut short")
        length, name = struct.unpack_from(">I4s", data, position)
        yield name, memoryview(data)[position : position + length + 12]
        position += length + 12


def accepts(start: bytes) -> bool:
    return start.startswith(SIGNATURE)


def read(file: BinaryIO, frame: int) -> Decoded:
    import imagecodecs

    require_frame(frame, 1)
    data = file.read()
    width, height, depth, kind = struct.unpack_from(">IIBB", data, 16)
    require_size("a picture", (height, width, {0: 1, 4: 2, 6: 4}.get(kind, 3)), -(-depth // 8))
    orientation, needed = None, []
    for name, chunk in _chunks(data):
        if name == b"eXIf":
            from PIL import Image

            (exif := Image.Exif()).load(bytes(chunk[8:-4]))
            orientation = exif.get(ORIENTATION)
        elif name[:1].isupper() or name == b"tRNS":
            # libpng prints complaints about chunks that have no bearing on the pixels.
            needed.append(chunk)
    metadata = Metadata(profile=_profile(data))
    data = b"".join([SIGNATURE, *needed])
    pixels = interruptible(height * width, lambda: imagecodecs.png_decode(data))
    return Decoded(pixels, orientation, metadata)


def _profile(data: bytes) -> bytes | None:
    chunk = next((bytes(c[8:-4]) for name, c in _chunks(data) if name == b"iCCP"), b"")
    return zlib.decompressobj().decompress(chunk.partition(b"\0")[2][1:], _LARGEST_PROFILE) or None


def write(file: BinaryIO, pixels: Array, metadata: Metadata) -> None:
    import imagecodecs

    # Texture is noisy: deeper searches for matches take several times longer and gain little.
    data = memoryview(interruptible(pixels.size, lambda: imagecodecs.png_encode(pixels, level=2)))
    file.write(data[: len(SIGNATURE) + 25])
    if (profile := metadata.profile) is not None:
        body = b"iCCPICC profile\0\0" + zlib.compress(profile)
        file.write(struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body)))
    file.write(data[len(SIGNATURE) + 25 :])
