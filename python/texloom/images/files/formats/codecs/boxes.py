"""The nested boxes that AVIF, JPEG 2000 and JPEG XL files are made of."""

import struct
from collections.abc import Iterator

# Boxes whose first four bytes are a version and flags, which come before the boxes inside.
_VERSIONED = (b"meta",)


def boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The name and the content of each box at the top of ``data``."""
    while len(data) >= 8:
        length, name = struct.unpack_from(">I4s", data)
        header = 8
        if length == 1:
            (length,) = struct.unpack_from(">Q", data, 8)
            header = 16
        length = length or len(data)
        if not header <= length <= len(data):
            raise ValueError("the file is damaged or cut short")
        yield name, data[header + 4 * (name in _VERSIONED) : length]
        data = data[length:]


def find(data: memoryview, *path: bytes) -> memoryview:
    """The content of the first box down a path of names; empty if there is none."""
    for wanted in path:
        data = next((content for name, content in boxes(data) if name == wanted), data[:0])
    return data
