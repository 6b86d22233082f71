"""The compressed rows of a PNG: filtered and deflated in bands, on threads."""

import struct
import zlib
from collections.abc import Sequence
from enum import IntEnum
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ...._threads import side_by_side
from ...._types import Array
from ...bands import bands

# Bytes in a band. Smaller ones lose the matches across their borders; larger ones leave the cache.
_BAND = 2**19
# In both libraries. Texture is noisy: a deeper search takes twice as long and gains next to nothing.
_LEVEL = 2
# The filter is chosen on this many strips of this many rows. More take longer and choose the same.
_TRIAL_STRIPS, _TRIAL_ROWS = 8, 4
# Bytes from the middle of each of those rows.
_TRIAL_WIDTH = 2**11
# ISA-L finds no match under four bytes, and so misses single pixels that recur. Where that makes the
# trial this many times larger, zlib does the work, in about six times as long.
_MOST_EXCESS = 1.18
_ZLIB_HEADER = b"\x78\x5e"
_EMPTY_LAST_BLOCK = b"\x03\x00"
_ADLER_MODULUS = 65521


class _Filter(IntEnum):
    """What a byte is predicted from. Paeth's filter would gain a twentieth, in twice the time."""

    NONE = 0
    LEFT = 1
    ABOVE = 2
    AVERAGE = 3


class _Band(NamedTuple):
    deflated: bytes
    length: int
    """Of the filtered rows, in bytes."""
    checksum: int
    """Their Adler-32."""


def _stored(pixels: Array) -> Array:
    """``(rows, bytes)`` of ``(rows, W, C)`` pixels, the high byte of each value first."""
    values = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">"))
    return values.view(np.uint8).reshape(len(pixels), -1)


def _filtered(pixels: Array, rows: slice, kind: _Filter) -> Array:
    """Those ``rows`` as PNG compresses them: the filter's number, then the errors of prediction."""
    step = pixels.shape[2] * pixels.itemsize
    lines = _stored(pixels[max(rows.start - 1, 0) : rows.stop])
    if rows.start == 0:
        lines = np.concatenate([np.zeros_like(lines[:1]), lines])
    above, values = lines[:-1], lines[1:]
    result = np.empty((len(values), 1 + values.shape[1]), np.uint8)
    result[:, 0], errors = kind, result[:, 1:]
    if kind is _Filter.NONE:
        errors[:] = values
    elif kind is _Filter.ABOVE:
        np.subtract(values, above, out=errors)
    elif kind is _Filter.LEFT:
        errors[:, :step] = values[:, :step]
        np.subtract(values[:, step:], values[:, :-step], out=errors[:, step:])
    else:
        errors[:, :step] = values[:, :step] - above[:, :step] // 2
        left, above = values[:, :-step], above[:, step:]
        average = (left & above) + (left ^ above) // 2  # Their sum would overflow.
        np.subtract(values[:, step:], average, out=errors[:, step:])
    return result


def _deflated(filtered: Array, library: ModuleType) -> bytes:
    """Blocks that end on a whole byte and are not the last, so that others may follow."""
    stream = library.compressobj(_LEVEL, wbits=-15)
    return bytes(stream.compress(filtered.data) + stream.flush(library.Z_SYNC_FLUSH))


def _choose(pixels: Array) -> tuple[_Filter, ModuleType]:
    """The filter and the library, by a trial on strips from the top to the bottom."""
    from isal import isal_zlib

    height, width, channels = pixels.shape
    spacing = max(height // _TRIAL_STRIPS, _TRIAL_ROWS)
    tops = range(min(spacing, height) // 2, height, spacing)
    strips = [slice(top, top + _TRIAL_ROWS) for top in tops]
    columns = min(_TRIAL_WIDTH // (channels * pixels.itemsize), width)
    middle = pixels[:, (width - columns) // 2 : (width + columns) // 2]

    def size(kind: _Filter, library: ModuleType) -> int:
        sample = np.concatenate([_filtered(middle, rows, kind) for rows in strips])
        return len(_deflated(sample, library))

    least, kind = min((size(kind, isal_zlib), kind) for kind in _Filter)
    return kind, zlib if least > _MOST_EXCESS * size(kind, zlib) else isal_zlib


def _whole_checksum(done: Sequence[_Band]) -> int:
    """Adler-32 is a running sum of bytes from 1, and the sum of those sums."""
    low, high = 1, 0
    for band in done:
        own_high, own_low = divmod(band.checksum, 2**16)
        high = (high + own_high + band.length * (low - 1)) % _ADLER_MODULUS
        low = (low + own_low - 1) % _ADLER_MODULUS
    return high << 16 | low


def compressed(pixels: Array) -> list[bytes]:
    """The zlib stream of ``(H, W, C)`` uint8 or uint16 pixels, in parts."""
    from isal import isal_zlib

    kind, library = _choose(pixels)

    def compress(rows: slice) -> _Band:
        filtered = _filtered(pixels, rows, kind)
        return _Band(_deflated(filtered, library), filtered.size, isal_zlib.adler32(filtered.data))

    done = side_by_side(pixels.size, compress, bands(pixels.shape, _BAND // pixels.itemsize))
    parts = [band.deflated for band in done]
    parts[0] = _ZLIB_HEADER + parts[0]
    parts[-1] += _EMPTY_LAST_BLOCK + struct.pack(">I", _whole_checksum(done))
    return parts
