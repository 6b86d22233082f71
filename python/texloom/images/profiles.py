"""ICC colour profiles, carried from an input file to an output."""

import struct
import zlib

from .._types import Array, FilePath
from .checks import with_channels
from .files import reading
from .reading import PNG, TIFF, open_with_pillow, png_chunks, quiet

_LARGEST = 64 << 20


def read_profile(path: FilePath) -> bytes | None:
    """The ICC profile of a picture file, or None. Pass it to :func:`imwrite` to keep its colours."""
    with reading(path) as file, quiet():
        start = file.read(8)
        file.seek(0)
        if start == PNG:
            chunk = next(
                (bytes(c[8:-4]) for name, c in png_chunks(file.read()) if name == b"iCCP"), b""
            )
            return zlib.decompressobj().decompress(chunk.partition(b"\0")[2][1:], _LARGEST) or None
        if start[:4] in TIFF:
            import tifffile

            with tifffile.TiffFile(file) as tiff:
                return tiff.pages.first.iccprofile
        return (
            None
            if start.startswith(b"\x93NUMPY")
            else open_with_pillow(file).info.get("icc_profile")
        )


def suited(profile: bytes | None, pixels: Array) -> bytes | None:
    """``profile`` if it describes such pixels. One for inks, say, no longer does once they are RGB."""
    if profile is not None and not isinstance(profile, bytes):
        raise TypeError(f"profile is a {type(profile).__name__}; use the bytes from read_profile")
    space = b"GRAY" if with_channels(pixels).shape[2] < 3 else b"RGB "
    return profile if profile and profile[16:20] == space else None


def png_with_profile(data: bytes, profile: bytes | None) -> bytes:
    if profile is None:
        return data
    body, header_end = b"iCCPICC profile\0\0" + zlib.compress(profile), len(PNG) + 25
    chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
    return data[:header_end] + chunk + data[header_end:]
