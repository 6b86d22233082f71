"""PNG. It is read through imagecodecs, since Pillow cuts 16-bit colour to 8."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ...._threads import interruptible
from ...._types import Array
from ...checks import with_channels
from ...limits import require_size
from ..metadata import Metadata, Palette
from . import _png_animation, _png_rows, embedded
from ._png_chunks import SIGNATURE, chunks, write_chunk
from .decoders import ORIENTATION, Decoded, require_frame

_LARGEST_PROFILE = 64 << 20
# By the number of channels.
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_CHANNELS = {kind: channels for channels, kind in _COLOUR_TYPES.items()}
_INCHES_PER_METRE = 1 / 0.0254
_GAMMA_SCALE = 100_000
_INDEXED = 3
# Many programs write these into every file, which means the same without them. White is first.
_SRGB_CHROMATICITIES = (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)


def accepts(start: bytes) -> bool:
    return start.startswith(SIGNATURE)


def read(file: BinaryIO, frame: int) -> Decoded:
    import imagecodecs

    data = file.read()
    width, height, depth, kind = struct.unpack_from(">IIBB", data, 16)
    channels = _CHANNELS.get(kind, 3)  # A palette is read as RGB.
    require_size("a picture", (height, width, channels), -(-depth // 8))
    needed, notes = [], {}
    for name, chunk in chunks(data):
        if name[:1].isupper() or name == b"tRNS":
            # libpng prints complaints about chunks that have no bearing on the pixels.
            needed.append(chunk)
        elif name != b"fdAT":
            notes[name] = bytes(chunk[8:-4])
    exif = embedded.parsed_exif(notes[b"eXIf"]) if b"eXIf" in notes else {}
    codes = notes.get(b"cICP", b"")
    metadata = Metadata(
        profile=_profile(notes.get(b"iCCP", b"")),
        resolution=_resolution(notes.get(b"pHYs", b"")),
        gamma=_gamma(notes),
        exif=embedded.lasting_exif(exif) if exif else None,
        primaries=_primaries(notes),
        colour_codes=embedded.colour_codes(*codes[:2]) if len(codes) == 4 else None,
        alpha=True,
        frames=_png_animation.count_frames(data) if b"acTL" in notes else 1,
    )
    require_frame(frame, metadata.frames)
    if frame == 0:
        still = b"".join([SIGNATURE, *needed])
        pixels = interruptible(height * width, lambda: imagecodecs.png_decode(still))
        if kind == _INDEXED:
            palette = interruptible(height * width, lambda: _palette(still, pixels.shape[2]))
            metadata = replace(metadata, palette=palette)
    else:
        pixels = interruptible(
            frame * height * width, lambda: _png_animation.later_frame(data, frame)
        )
    return Decoded(pixels, exif.get(ORIENTATION), metadata)


def _palette(still: bytes, channels: int) -> Palette | None:
    from PIL import PngImagePlugin

    # libpng has read the pixels, and forgives more than Pillow, such as a code without a colour.
    with suppress(Exception):
        picture = PngImagePlugin.PngImageFile(io.BytesIO(still))
        codes = np.asarray(picture)
        picture.apply_transparency()
        colours = np.array(picture.getpalette("RGBA"), np.uint8).reshape(-1, 4)
        return Palette.of(colours[:, :channels], codes)
    return None


def _primaries(notes: dict[bytes, bytes]) -> tuple[float, ...] | None:
    if b"sRGB" in notes or len(notes.get(b"cHRM", b"")) != 32:
        return None
    values = struct.unpack(">8I", notes[b"cHRM"])
    if np.allclose(values, _SRGB_CHROMATICITIES, rtol=0, atol=10):
        return None
    return tuple(value / _GAMMA_SCALE for value in values[2:] + values[:2])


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
    if primaries := metadata.primaries:
        white_first = primaries[6:] + primaries[:6]
        yield b"cHRM", struct.pack(">8I", *(round(x * _GAMMA_SCALE) for x in white_first))
    if metadata.colour_codes:
        yield b"cICP", bytes([*metadata.colour_codes, 0, 1])  # RGB, of full range.
    if metadata.palette:
        colours = np.array(metadata.palette.colours, np.uint8)
        yield b"PLTE", colours[:, :3].tobytes()
        if colours.shape[1] == 4:
            yield b"tRNS", colours[:, 3].tobytes()
    if metadata.resolution:
        per_metre = [round(dots * _INCHES_PER_METRE) for dots in metadata.resolution]
        if all(0 < dots < 2**31 for dots in per_metre):
            yield b"pHYs", struct.pack(">IIB", *per_metre, 1)
    if metadata.exif:
        yield b"eXIf", metadata.exif.removeprefix(embedded.EXIF_PREFIX)


def write(file: BinaryIO, pixels: Array, metadata: Metadata) -> None:
    pixels = with_channels(pixels)
    height, width, channels = pixels.shape
    kind = _INDEXED if metadata.palette else _COLOUR_TYPES[channels]
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, kind)
    parts = _png_rows.compressed(pixels)
    file.write(SIGNATURE)
    write_chunk(file, b"IHDR", header)
    for name, body in _notes(metadata):
        write_chunk(file, name, body)
    for part in parts:
        write_chunk(file, b"IDAT", part)
    write_chunk(file, b"IEND", b"")
