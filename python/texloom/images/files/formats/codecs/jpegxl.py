"""JPEG XL, as a bare codestream or in boxes. The header's fields are those of ISO 18181-1."""

import io
import re
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from ....._threads import interruptible
from ....._types import Array
from ....limits import require_size
from ...metadata import Metadata
from .._depths import stretched
from ..decoders import Decoded, caution, require_frame
from ..embedded import colour_codes
from .boxes import boxes, find

_CODESTREAM = b"\xff\x0a"
_CONTAINER = b"\0\0\0\x0cJXL \r\n\x87\n"
# The fields that are read here take well under this many bytes, even with many named channels.
_HEADER_BYTES = 2**14
# The decoder works in float32, beside the result.
_BYTES_PER_VALUE = 8
_ASPECTS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA, _SPOT_COLOUR, _BLACK_INK, _FILTER_ARRAY = 0, 2, 4, 5
_RGB, _GREY, _D65 = 0, 1, 1
# sRGB, BT.2100 and P3, with that white.
_PRIMARIES = {1: 1, 9: 9, 11: 12}
_ENUMERATION = ((0, 0), (1, 0), (2, 4), (18, 6))


class _Header(NamedTuple):
    height: int
    width: int
    depth: int = 8
    animated: bool = False
    extra_channels: int = 0
    first_extra: int | None = None
    """What the first extra channel holds."""
    has_profile: bool = False
    is_xyb: bool = False
    """Whether the colours are stored in the format's own space, as in lossy files."""
    codes: tuple[int, int] | None = None
    """As in ``Metadata.colour_codes``."""


class _Bits:
    """Fields of any width, lowest bit first."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def choice(self, *forms: tuple[int, int]) -> int:
        """Two bits choose one of four forms, each a least value and a count of bits to add."""
        least, count = forms[self.take(2)]
        return least + self.take(count)


def accepts(start: bytes) -> bool:
    return start.startswith((_CODESTREAM, _CONTAINER))


def read(file: BinaryIO, frame: int) -> Decoded:
    data = file.read()
    header = _header(_Bits(_codestream_start(data)[len(_CODESTREAM) :]))
    size = (header.height, header.width)
    require_size("a picture", (*size, 3 + header.extra_channels), _BYTES_PER_VALUE)
    if header.first_extra == _BLACK_INK:
        raise ValueError("texloom does not read JPEG XL in CMYK; convert it to RGB or to TIFF")
    area = header.height * header.width
    frames = interruptible(area, lambda: _count_frames(data, header)) if header.animated else 1
    require_frame(frame, frames)
    pixels = interruptible(area, lambda: _decode(data, frame))

    alpha = header.first_extra == _ALPHA
    # Grey with extra channels, other than a lone alpha, comes as planes.
    planes = header.extra_channels > alpha and pixels.shape[0] == 1 + header.extra_channels
    if planes and sorted(pixels.shape[1:]) == sorted(size):
        pixels = np.moveaxis(pixels, 0, -1)
    if pixels.dtype.kind == "u":
        pixels = stretched(pixels, 2**header.depth - 1)
    last_is_alpha = alpha and header.extra_channels == 1 if header.extra_channels else None
    profile = None
    if header.has_profile and header.is_xyb:
        pixels = _from_linear(pixels, header.extra_channels)
    elif header.has_profile:
        profile = _profile(data)
    return Decoded(
        pixels,
        None,
        Metadata(profile=profile, alpha=last_is_alpha, frames=frames, colour_codes=header.codes),
    )


def _from_linear(pixels: Array, extra_channels: int) -> Array:
    """The decoder cannot apply a lossy file's profile, and gives linear light. Floats stay so."""
    if pixels.dtype.kind != "u":
        return pixels
    caution(
        "a lossy JPEG XL with a colour profile is read as sRGB, with coarse shadows; "
        "for its exact colours convert it to PNG with djxl"
    )
    white = np.iinfo(pixels.dtype).max
    light = np.arange(white + 1) / white
    curve = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    channels = np.atleast_3d(pixels)
    colours = channels[..., : max(channels.shape[2] - extra_channels, 1)]
    colours[...] = np.rint(curve * white).astype(pixels.dtype)[colours]
    return pixels


def _profile(data: bytes) -> bytes | None:
    """The decoder gives up a profile only within the JPEG that a file was made from."""
    import imagecodecs
    from PIL import JpegImagePlugin

    if data.startswith(_CONTAINER) and find(memoryview(data), b"jbrd"):
        jpeg = JpegImagePlugin.JpegImageFile(
            io.BytesIO(imagecodecs.jpegxl_decode_jpeg(data, numthreads=1))
        )
        return jpeg.info.get("icc_profile")
    caution("the colour profile of a JPEG XL is not read; to keep it convert it to PNG with djxl")
    return None


def _decode(data: bytes, frame: int) -> Array:
    """One frame, which the decoder turns upright."""
    import imagecodecs

    return imagecodecs.jpegxl_decode(data, index=frame)


def _count_frames(data: bytes, header: _Header) -> int:
    """The header has no count, and decoding every frame at once could exhaust the memory.

    The decoder does count them before it refuses a buffer, and names the shape that it wanted.
    """
    import imagecodecs

    try:
        imagecodecs.jpegxl_decode(data, out=np.empty(0, np.uint8))
    except ValueError as refusal:
        if wanted := re.search(r"[ ,]shape=\(([\d, ]+)\)", str(refusal)):
            return _frames_in([int(side) for side in wanted[1].split(",")], header)
    return _frames_in(imagecodecs.jpegxl_decode(data).shape, header)


def _frames_in(shape: Sequence[int], header: _Header) -> int:
    """A lone frame has no axis of frames: it has two axes, or channels first or last."""
    size = sorted((header.height, header.width))
    is_grey_stack = len(shape) == 3 and not header.extra_channels and sorted(shape[1:]) == size
    return shape[0] if len(shape) == 4 or is_grey_stack else 1


def _codestream_start(data: bytes) -> bytes:
    if data.startswith(_CODESTREAM):
        return data[:_HEADER_BYTES]
    # A codestream in several parts has each part's number before it.
    skipped = {b"jxlc": 0, b"jxlp": 4}
    parts = [box[skipped[name] :] for name, box in boxes(memoryview(data)) if name in skipped]
    return b"".join(part[:_HEADER_BYTES] for part in parts)[:_HEADER_BYTES]


def _header(bits: _Bits) -> _Header:
    height, width = _size(bits)
    all_default = bits.take(1)
    if all_default:
        return _Header(height, width)
    has_extra_fields = bits.take(1)
    animated = bool(has_extra_fields) and _is_animated(bits)
    depth = _depth(bits)
    bits.take(1)  # a hint about buffers
    extra_channels = bits.choice((0, 0), (1, 0), (2, 4), (1, 12))
    kinds = [_extra_channel(bits) for _ in range(extra_channels)]
    is_xyb = bool(bits.take(1))
    is_srgb = bits.take(1)
    has_profile = not is_srgb and bool(bits.take(1))
    first = kinds[0] if kinds else None
    codes = None if is_srgb or has_profile else _colour_codes(bits)
    return _Header(
        height, width, depth, animated, extra_channels, first, has_profile, is_xyb, codes
    )


def _colour_codes(bits: _Bits) -> tuple[int, int] | None:
    """The format numbers primaries and curves as H.273 does, but names the white apart."""
    space = bits.choice(*_ENUMERATION)
    if space in (_RGB, _GREY) and bits.choice(*_ENUMERATION) == _D65:
        primaries = _PRIMARIES.get(bits.choice(*_ENUMERATION)) if space == _RGB else 1
        has_gamma = bits.take(1)
        if primaries and not has_gamma:
            return colour_codes(primaries, bits.choice(*_ENUMERATION))
    caution("the custom colour space of a JPEG XL is not read; to keep it convert it with djxl")
    return None


def _depth(bits: _Bits) -> int:
    is_float = bits.take(1)
    if not is_float:
        return bits.choice((8, 0), (10, 0), (12, 0), (1, 6))
    depth = bits.choice((32, 0), (16, 0), (24, 0), (1, 6))
    bits.take(4)  # the exponent's width
    return depth


def _extra_channel(bits: _Bits) -> int:
    """Reads past a channel's fields, and tells what it holds."""
    is_plain_alpha = bits.take(1)
    if is_plain_alpha:
        return _ALPHA
    kind = bits.choice(*_ENUMERATION)
    _depth(bits)
    bits.choice((0, 0), (3, 0), (4, 0), (1, 3))  # its subsampling
    bits.take(8 * bits.choice((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
    if kind == _ALPHA:
        bits.take(1)  # whether it is associated
    elif kind == _SPOT_COLOUR:
        bits.take(64)
    elif kind == _FILTER_ARRAY:
        bits.choice((1, 0), (0, 2), (3, 4), (19, 8))
    return kind


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take(1)

    def side() -> int:
        return 8 * (1 + bits.take(5)) if small else bits.choice((1, 9), (1, 13), (1, 18), (1, 30))

    height = side()
    aspect = bits.take(3)
    if not aspect:
        return height, side()
    across, down = _ASPECTS[aspect - 1]
    return height, height * across // down


def _is_animated(bits: _Bits) -> bool:
    """Reads past the optional fields, of which only the last matters here."""
    bits.take(3)  # the orientation
    has_display_size = bits.take(1)
    if has_display_size:
        _size(bits)
    has_preview = bits.take(1)
    if has_preview:
        in_eighths = bits.take(1)
        side = ((1, 6), (65, 8), (321, 10), (1345, 12))
        if in_eighths:
            side = ((16, 0), (32, 0), (1, 5), (33, 9))
        bits.choice(*side)
        aspect = bits.take(3)
        if not aspect:
            bits.choice(*side)
    animated = bool(bits.take(1))
    if animated:
        bits.choice((100, 0), (1000, 0), (1, 10), (1, 30))  # ticks
        bits.choice((1, 0), (1001, 0), (1, 8), (1, 10))  # per so many seconds
        bits.choice((0, 0), (0, 3), (0, 16), (0, 32))  # loops
        bits.take(1)  # whether frames have timecodes
    return animated
