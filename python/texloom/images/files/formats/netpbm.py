"""PGM and PPM at any depth, and PFM, their kin for floats. Pillow cuts deep colour to 8 bits."""

import math
import re
from typing import BinaryIO

import numpy as np

from ...._types import Array
from ...limits import require_size
from ._depths import stretched
from .decoders import Decoded, require_frame

_CHANNELS = {b"P2": 1, b"P3": 3, b"P5": 1, b"P6": 3, b"Pf": 1, b"PF": 3}
_AS_TEXT = (b"P2", b"P3")
_AS_FLOATS = (b"Pf", b"PF")
_COMMENT = rb"#[^\r\n]*+"
_GAP = rb"(?:\s|%s)++" % _COMMENT
_HEADER = re.compile(rb"P.%s(\d+)%s(\d+)%s([-+.\deE]+)\s" % (_GAP, _GAP, _GAP))
_BOTTOM_UP = 4
"""The EXIF orientation of PFM's rows."""


def accepts(start: bytes) -> bool:
    return start[:2] in _CHANNELS and start[2:3].isspace()


def read(file: BinaryIO, frame: int) -> Decoded:
    require_frame(frame, 1)
    data = file.read()
    kind, header = data[:2], _HEADER.match(data)
    if header is None:
        raise ValueError("the file is damaged or cut short (its header gives no size)")
    height, width = int(header[2]), int(header[1])
    shape = (height, width) if _CHANNELS[kind] == 1 else (height, width, 3)
    require_size("a picture", shape, 4)
    body = memoryview(data)[header.end() :]
    if kind in _AS_FLOATS:
        # The sign of the scale gives the byte order. Its size is a unit, which readers ignore.
        dtype = "<f4" if float(header[3]) < 0 else ">f4"
        return Decoded(_shaped(_binary(body, dtype), shape).astype(np.float32), _BOTTOM_UP)
    white = int(header[3])
    if not 0 < white < 2**16:
        raise ValueError(f"the file is damaged (its white is {white}, not 1 to 65535)")
    if kind in _AS_TEXT:
        numbers = np.fromstring(re.sub(_COMMENT, b"", body), np.uint16, sep=" ")
        values = np.minimum(numbers, white)
    else:
        values = _binary(body, "u1" if white < 256 else ">u2")
    return Decoded(stretched(_shaped(values, shape), white).copy())


def _binary(body: memoryview, dtype: str) -> Array:
    return np.frombuffer(body, dtype, len(body) // np.dtype(dtype).itemsize)


def _shaped(values: Array, shape: tuple[int, ...]) -> Array:
    count = math.prod(shape)
    if not 0 < count <= values.size:
        raise ValueError("the file is damaged or cut short")
    return values[:count].reshape(shape)
