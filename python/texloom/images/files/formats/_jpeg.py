"""A JPEG's pixels, through a binding of libjpeg-turbo that tells of damage.

Pillow has the same decoder, but hides its warnings, and so paints grey where data is missing.
"""

import math
import re
import struct

import numpy as np

from ...._types import Array

_COLOUR_SPACES = {"L": "GRAY", "RGB": "RGB", "CMYK": "CMYK"}

# Words from those of libjpeg's warnings after which it makes up pixels.
_DAMAGE = (
    "premature end of data segment",
    "instead of RST",
    "bad Huffman code",
    "bad arithmetic code",
    "Inconsistent progression",
)

# The markers that start a segment with a length, and the end of the picture.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
# The frame headers of the codings in blocks, which leaves out the lossless ones.
_FRAMES = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA)
_END, _SCAN, _RESTART_INTERVAL = 0xD9, 0xDA, 0xDD
_BLOCK = 8


def decoded(data: bytes, mode: str) -> Array | None:
    """The pixels in Pillow's ``mode``, or None for a file that is left to Pillow.

    That is one with rare sampling factors, or with a flaw such as stray bytes between segments.
    """
    import simplejpeg

    try:
        pixels: Array = simplejpeg.decode_jpeg(data, _COLOUR_SPACES[mode], strict=True)
    except ValueError as complaint:
        if any(words in str(complaint) for words in _DAMAGE) or _lacks_restarts(data):
            raise ValueError(
                "the file is damaged: some of its data is missing or wrong; to use what is left, "
                "save it again with another program"
            ) from None
        return None
    if mode == "CMYK":
        return np.invert(pixels, out=pixels)  # JPEG stores full ink as 0.
    return pixels[..., 0] if mode == "L" else pixels


def _lacks_restarts(data: bytes) -> bool:
    """Whether a scan has too few restart markers.

    Of data lost between them libjpeg may report only stray bytes, which webcams write harmlessly.
    """
    position, interval, frame = 0, 0, b""
    while (marker := _MARKER.search(data, position)) and marker[0][1] != _END:
        kind, start = marker[0][1], marker.end()
        position = start + int.from_bytes(data[start : start + 2])
        body = data[start + 2 : position]
        if kind in _FRAMES:
            frame = body
        elif kind == _RESTART_INTERVAL:
            interval = int.from_bytes(body)
        elif kind == _SCAN and interval and frame:
            after = _MARKER.search(data, position)
            restarts = _RESTART.findall(data, position, after.start() if after else len(data))
            if (len(restarts) + 1) * interval < _count_units(frame, body):
                return True
    return False


def _count_units(frame: bytes, scan: bytes) -> int:
    """The minimum coded units of a scan, from the two headers; section A.2 of ITU-T T.81."""
    height, width = struct.unpack_from(">HH", frame, 1)
    sampling = {name: divmod(both, 16) for name, both, _ in struct.iter_unpack("3B", frame[6:])}
    most_across, most_down = map(max, zip(*sampling.values(), strict=True))
    across, down = sampling[scan[1]] if scan[0] == 1 else (1, 1)
    columns = math.ceil(width * across / (_BLOCK * most_across))
    rows = math.ceil(height * down / (_BLOCK * most_down))
    return int(columns * rows)
