"""OpenEXR. The numbers stay as they are stored, and each part of a file is a frame."""

import io
import os
import re
import struct
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, BinaryIO

import numpy as np

from ...._threads import interruptible
from ...._types import Array
from ...limits import require_memory, require_size
from ..metadata import Metadata, Window
from .decoders import Decoded, require_frame

_DEEP, _SEVERAL_PARTS = 0x800, 0x1000
_ATTRIBUTE = re.compile(rb"([^\0]+)\0[^\0]+\0(.{4})", re.DOTALL)
_CHANNEL = re.compile(rb"[^\0]+\0.{8}(.{8})", re.DOTALL)
_EVERY_PIXEL = struct.pack("<ii", 1, 1)
# Each channel as float32, and again in the stacked result.
_BYTES_PER_VALUE = 8
# A file lists its channels by the alphabet; a picture has them in this order, and then the rest.
_ORDER = ("R", "G", "B", "X", "Y", "A", "Z")
_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_COMPLAINT = re.compile(r"(<python_buffer>: |Warning: Exception raised reading).*\n?")
_TERMINAL = threading.Lock()


def accepts(start: bytes) -> bool:
    return start.startswith(b"v/1\x01")


def read(file: BinaryIO, frame: int) -> Decoded:
    import OpenEXR

    data = file.read()
    sizes = [_checked_size(header) for header in _headers(data)]
    require_frame(frame, len(sizes))
    require_memory("the file", sum(sizes) * _BYTES_PER_VALUE)
    with _complaints_dropped():
        whole = interruptible(
            sum(sizes), lambda: OpenEXR.File(io.BytesIO(data), separate_channels=True)
        )
    # The library leaves out a part that it cannot decode.
    if len(whole.parts) != len(sizes):
        raise ValueError("the file is damaged or cut short")
    channels = whole.parts[frame].channels
    names = sorted(channels, key=_place)
    planes = [channels[name].pixels for name in names]
    pixels = planes[0] if len(planes) == 1 else np.dstack(planes)
    header = whole.parts[frame].header
    alpha = names[-1].rpartition(".")[2].upper() == "A" if len(names) in (2, 4) else None
    primaries, colour_name = header.get("chromaticities"), header.get("colorInteropID")
    metadata = Metadata(
        alpha=alpha,
        frames=len(sizes),
        premultiplied=bool(alpha),
        channel_names=None if names == _usual_names(len(names), alpha) else tuple(names),
        window=_window(header),
        primaries=None if primaries is None else tuple(map(float, primaries)),
        colour_name=colour_name if isinstance(colour_name, str) else None,
    )
    return Decoded(pixels, None, metadata)


def _window(header: dict[str, Any]) -> Window | None:
    data, display = (np.ravel(header[name]).tolist() for name in ("dataWindow", "displayWindow"))
    if data == display and data[:2] == [0, 0]:
        return None
    return Window(data[0], data[1], tuple(display))


def _usual_names(count: int, alpha: bool | None) -> list[str]:
    names = list(_NAMES.get(count, [f"channel{index:03}" for index in range(count)]))
    if names[-1] == "A" and alpha is False:
        names[-1] = "extra"
    return names


def keeps_order(names: tuple[str, ...]) -> bool:
    """Whether channels with these names would be read back in their order."""
    return all(names) and list(names) == sorted(set(names), key=_place)


def _attributes(metadata: Metadata, height: int, width: int) -> dict[str, Any]:
    header: dict[str, Any] = {}
    if metadata.window:
        left, top, display = metadata.window
        data = (left, top, left + width - 1, top + height - 1)
        for name, box in ("dataWindow", data), ("displayWindow", display):
            header[name] = (np.array(box[:2], np.int32), np.array(box[2:], np.int32))
    if metadata.primaries:
        header["chromaticities"] = metadata.primaries
    if metadata.colour_name:
        header["colorInteropID"] = metadata.colour_name
    return header


def write(file: BinaryIO, pixels: Array, metadata: Metadata) -> None:
    import OpenEXR

    if pixels.dtype == np.uint8:  # a mask, in black and white
        pixels = pixels / np.float16(255)
    planes = np.moveaxis(np.atleast_3d(pixels), -1, 0)
    names = metadata.channel_names or _usual_names(len(planes), metadata.alpha)
    # The library takes no notice of strides.
    channels = {name: plane.copy() for name, plane in zip(names, planes, strict=True)}
    header = {"compression": OpenEXR.ZIP_COMPRESSION, **_attributes(metadata, *pixels.shape[:2])}
    picture, data = OpenEXR.File(header, channels), io.BytesIO()
    interruptible(pixels.size, lambda: picture.write(data))
    file.write(data.getbuffer())


def _place(name: str) -> tuple[str, int, str]:
    layer, _, channel = name.rpartition(".")
    letter = channel.upper()
    return layer, _ORDER.index(letter) if letter in _ORDER else len(_ORDER), channel


def _headers(data: bytes) -> Iterator[dict[bytes, bytes]]:
    """The attributes of each part, read here because the library allocates as it opens a file."""
    (flags,) = struct.unpack_from("<I", data, 4)
    if flags & _DEEP:
        raise ValueError("texloom does not read deep EXR; flatten it first")
    position = 8
    while data[position]:
        header = {}
        while attribute := _ATTRIBUTE.match(data, position):
            position = attribute.end() + int.from_bytes(attribute[2], "little")
            header[attribute[1]] = data[attribute.end() : position]
        yield header
        position += 1
        if not flags & _SEVERAL_PARTS:
            return


def _checked_size(header: dict[bytes, bytes]) -> int:
    """How many values a part holds, if it is one that can be read."""
    left, top, right, bottom = struct.unpack("<4i", header[b"dataWindow"])
    height, width = bottom - top + 1, right - left + 1
    samplings = _CHANNEL.findall(header[b"channels"])
    require_size("a picture", (height, width, len(samplings)), _BYTES_PER_VALUE)
    if any(sampling != _EVERY_PIXEL for sampling in samplings):
        raise ValueError("texloom does not read EXR with subsampled chroma; save it as RGB")
    return int(height * width * len(samplings))


def _has_console() -> bool:
    try:
        os.fstat(2)
    except OSError:
        return False
    return True


@contextmanager
def _complaints_dropped() -> Iterator[None]:
    """The library prints about damage, from C and from Python, and has no setting to stop that.

    Both streams are held back meanwhile, and what other threads wrote to them is passed on after.
    """
    if not _has_console():
        yield
        return
    printed = io.StringIO()
    with _TERMINAL, tempfile.TemporaryFile() as errors:
        terminal = os.dup(2)
        try:
            os.dup2(errors.fileno(), 2)
            with redirect_stdout(printed):
                yield
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
            errors.seek(0)
            if others := _COMPLAINT.sub("", errors.read().decode("latin-1")):
                os.write(2, others.encode("latin-1"))
            if sys.stdout and (others := _COMPLAINT.sub("", printed.getvalue())):
                sys.stdout.write(others)
