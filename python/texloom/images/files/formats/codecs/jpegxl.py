"""JPEG XL, as a bare codestream or in boxes. The header's fields are those of ISO 18181-1."""

import re
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from ....._threads import interruptible
from ....._types import Array
from ....limits import require_size
from ...metadata import Metadata
from .._depths import stretched
from ..decoders import Decoded, require_frame
from .boxes import boxes

_CODESTREAM = b"\xff\x0a"
_CONTAINER = b"\0\0\0\x0cJXL \r\n\x87\n"
# The fields that are read here take well under this many bytes.
_HEADER_BYTES = 128
# The decoder works in float32, beside the result.
_BYTES_PER_VALUE = 8
_ASPECTS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA, _BLACK_INK = 0, 4


class _Header(NamedTuple):
    height: int
    width: int
    depth: int = 8
    animated: bool = False
    extra_channels: int = 0
    first_extra: int | None = None
    """What the first extra channel holds."""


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
    return Decoded(pixels, None, Metadata(alpha=last_is_alpha, frames=frames))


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
    is_float = bits.take(1)
    if is_float:
        depth = bits.choice((32, 0), (16, 0), (24, 0), (1, 6))
        bits.take(4)  # the exponent's width
    else:
        depth = bits.choice((8, 0), (10, 0), (12, 0), (1, 6))
    bits.take(1)  # a hint about buffers
    extra_channels = bits.choice((0, 0), (1, 0), (2, 4), (1, 12))
    if not extra_channels:
        return _Header(height, width, depth, animated)
    is_plain_alpha = bits.take(1)
    kind = _ALPHA if is_plain_alpha else bits.choice((0, 0), (1, 0), (2, 4), (18, 6))
    return _Header(height, width, depth, animated, extra_channels, kind)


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
