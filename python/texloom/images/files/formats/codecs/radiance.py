"""Radiance HDR: three 8-bit mantissas that share an exponent."""

import re
from typing import BinaryIO

import numpy as np

from ....._threads import interruptible
from ....._types import Array
from ....limits import require_size
from ..decoders import Decoded, require_frame

_SIZE_LINE = re.compile(rb"\n\n([-+][XY]) +(\d+) +([-+][XY]) +(\d+) *\n")
_ORIENTATIONS = {
    b"-Y+X": 1,
    b"-Y-X": 2,
    b"+Y-X": 3,
    b"+Y+X": 4,
    b"+X-Y": 5,
    b"-X-Y": 6,
    b"-X+Y": 7,
    b"+X+Y": 8,
}
# The exponent would wrap round from here on.
_TOO_BRIGHT = 2.0**127


def accepts(start: bytes) -> bool:
    return start.startswith((b"#?RADIANCE", b"#?RGBE"))


def read(file: BinaryIO, frame: int) -> Decoded:
    import imagecodecs

    require_frame(frame, 1)
    data = file.read()
    line = _SIZE_LINE.search(data)
    if line is None or line[1] + line[3] not in _ORIENTATIONS:
        raise ValueError("the file is damaged or cut short (its header gives no size)")
    if b"32-bit_rle_xyze" in data[: line.start()]:
        raise ValueError("texloom does not read Radiance XYZE; convert it to RGBE or to EXR")
    rows, columns = int(line[2]), int(line[4])
    require_size("a picture", (rows, columns, 3), 4)
    # The decoder knows one order of rows and one spelling of the header.
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %d +X %d\n" % (rows, columns)
    plain = header + data[line.end() :]
    pixels = interruptible(rows * columns, lambda: imagecodecs.rgbe_decode(plain))
    return Decoded(pixels, _ORIENTATIONS[line[1] + line[3]])


def write(file: BinaryIO, pixels: Array) -> None:
    import imagecodecs

    if pixels.dtype == np.uint8:  # a mask, in black and white
        pixels = pixels / np.float32(255)
    least, most = float(pixels.min()), float(pixels.max())
    if not (least >= 0 and most < _TOO_BRIGHT):
        raise ValueError(f"Radiance HDR cannot hold values from {least:g} to {most:g}; use .tif")
    colour = np.empty((*pixels.shape[:2], 3), np.float32)
    colour[...] = np.atleast_3d(pixels)
    file.write(interruptible(colour.size, lambda: imagecodecs.rgbe_encode(colour)))
