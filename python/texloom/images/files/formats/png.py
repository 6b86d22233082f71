"""PNG. It is read through imagecodecs, since Pillow cuts 16-bit colour to 8."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from ...._threads import interruptible
from ...._types import Array
from ...checks import with_channels
from ...limits import require_size
from ..metadata import Metadata
from . import _png_rows, embedded
from .decoders import ORIENTATION, Decoded, require_frame

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LARGEST_PROFILE = 64 << 20
# By the number of channels.
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_CHANNELS = {kind: channels for channels, kind in _COLOUR_TYPES.items()}
_INCHES_PER_METRE = 1 / 0.0254
_GAMMA_SCALE = 100_000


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

    data = file.read()
    width, height, depth, kind = struct.unpack_from(">IIBB", data, 16)
    channels = _CHANNELS.get(kind, 3)  # A palette is read as RGB.
    require_size("a picture", (height, width, channels), -(-depth // 8))
    needed, notes = [], {}
    for name, chunk in _chunks(data):
        if name[:1].isupper() or name == b"tRNS":
            # libpng prints complaints about chunks that have no bearing on the pixels.
            needed.append(chunk)
        elif name != b"fdAT":
            notes[name] = bytes(chunk[8:-4])
    exif = embedded.parsed_exif(notes[b"eXIf"]) if b"eXIf" in notes else {}
    metadata = Metadata(
        profile=_profile(notes.get(b"iCCP", b"")),
        resolution=_resolution(notes.get(b"pHYs", b"")),
        gamma=_gamma(notes),
        exif=embedded.lasting_exif(exif) if exif else None,
        alpha=True,
        frames=_count_frames(data) if b"acTL" in notes else 1,
    )
    require_frame(frame, metadata.frames)
    if frame == 0:
        still = b"".join([SIGNATURE, *needed])
        pixels = interruptible(height * width, lambda: imagecodecs.png_decode(still))
    elif depth <= 8:
        pixels = _later_frame(data, frame)
    else:
        raise ValueError("of a 16-bit animated PNG only frame 0 is read; save a TIFF stack")
    return Decoded(pixels, exif.get(ORIENTATION), metadata)


def _count_frames(data: bytes) -> int:
    from PIL import PngImagePlugin

    return embedded.count_frames(PngImagePlugin.PngImageFile(io.BytesIO(data)))


def _later_frame(data: bytes, frame: int) -> Array:
    from PIL import PngImagePlugin

    animation = PngImagePlugin.PngImageFile(io.BytesIO(data))
    animation.seek(frame)
    colours = "L" if animation.mode in ("1", "L", "LA") else "RGB"
    return np.array(animation.convert(colours + "A" * animation.has_transparency_data))


def _profile(body: bytes) -> bytes | None:
    compressed = body.partition(b"\0")[2][1:]
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(compressed, _LARGEST_PROFILE) or None
    return None


def _resolution(body: bytes) -> tuple[float, float] | None:
    if len(body) != 9 or body[8] != 1:  # Without the unit, the numbers are only a ratio.
        return None
    across, down = map(_dots_per_inch, struct.unpack_from(">II", body))
    return embedded.per_inch(across, down, 1)


def _dots_per_inch(per_metre: int) -> float:
    """300 dpi is stored as 11811 to the metre, and should not come back as 299.9994."""
    exact = per_metre / _INCHES_PER_METRE
    return round(exact) if round(round(exact) * _INCHES_PER_METRE) == per_metre else exact


def _gamma(notes: dict[bytes, bytes]) -> float | None:
    if b"sRGB" in notes:  # It overrides the gamma, and is what a file without either means.
        return None
    return int.from_bytes(notes.get(b"gAMA", b"")[:4], "big") / _GAMMA_SCALE or None


def _notes(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    """The name and body of each chunk that holds some of ``metadata``."""
    if metadata.profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.profile)
    if metadata.gamma:
        yield b"gAMA", struct.pack(">I", round(metadata.gamma * _GAMMA_SCALE))
    if metadata.resolution:
        per_metre = [round(dots * _INCHES_PER_METRE) for dots in metadata.resolution]
        if all(0 < dots < 2**31 for dots in per_metre):
            yield b"pHYs", struct.pack(">IIB", *per_metre, 1)
    if metadata.exif:
        yield b"eXIf", metadata.exif.removeprefix(embedded.EXIF_PREFIX)


def _write_chunk(file: BinaryIO, name: bytes, body: bytes) -> None:
    from isal.isal_zlib import crc32

    file.write(struct.pack(">I4s", len(body), name))
    file.write(body)
    file.write(struct.pack(">I", crc32(body, crc32(name))))


def write(file: BinaryIO, pixels: Array, metadata: Metadata) -> None:
    pixels = with_channels(pixels)
    height, width, channels = pixels.shape
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, _COLOUR_TYPES[channels])
    parts = _png_rows.compressed(pixels)
    file.write(SIGNATURE)
    _write_chunk(file, b"IHDR", header)
    for name, body in _notes(metadata):
        _write_chunk(file, name, body)
    for part in parts:
        _write_chunk(file, b"IDAT", part)
    _write_chunk(file, b"IEND", b"")
