"""The chunks that a PNG file is made of."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

SIGNATURE = b"\x89PNG\r\n\x1a\n"


def chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's name, and the whole chunk."""
    position, name = len(SIGNATURE), b""
    while name != b"IEND":
        if position + 12 > len(data):
            raise ValueError("the file is cut short")
        length, name = struct.unpack_from(">I4s", data, position)
        yield name, memoryview(data)[position : position + length + 12]
        position += length + 12


def write_chunk(file: BinaryIO, name: bytes, body: bytes) -> None:
    from isal.isal_zlib import crc32

    file.write(struct.pack(">I4s", len(body), name))
    file.write(body)
    file.write(struct.pack(">I", crc32(body, crc32(name))))
