"""The frames of an animated PNG, each drawn over what the earlier ones left.

Pillow blends alpha as if it were a colour, and imagecodecs too errs before 2026.11.11.
"""

import io
import struct
import zlib
from typing import NamedTuple

import numpy as np

from ...._types import Array
from ...bands import bands
from ...checks import with_channels
from ._png_chunks import SIGNATURE, chunks, write_chunk

# What becomes of a frame's region before the next frame is drawn.
_CLEAR, _RESTORE = 1, 2
# The chunks that apply to the pixels of every frame.
_SHARED = (b"IHDR", b"PLTE", b"tRNS")


class _Frame(NamedTuple):
    width: int
    height: int
    left: int
    top: int
    disposal: int
    blends: bool
    parts: list[bytes]
    """The compressed rows."""


def count_frames(data: bytes) -> int:
    """A still picture that is no part of the animation counts as frame 0."""
    control = next(chunk for name, chunk in chunks(data) if name == b"acTL")
    return max(int.from_bytes(control[8:12]) + _has_separate_still(data), 1)


def later_frame(data: bytes, number: int) -> Array:
    """The whole picture as it is shown at a frame after the first."""
    frames = _frames(data)
    shown = number - _has_separate_still(data)
    if shown >= len(frames):
        raise ValueError(f"the file is damaged: frame {number} is missing")
    shared = {name: bytes(chunk[8:-4]) for name, chunk in chunks(data) if name in _SHARED}
    width, height = struct.unpack_from(">II", shared[b"IHDR"])

    for index, frame in enumerate(frames[: shown + 1]):
        if frame.left + frame.width > width or frame.top + frame.height > height:
            raise ValueError("the file is damaged: a frame lies outside the picture")
        pixels = _decoded(frame, shared)
        if index == 0:
            canvas = np.zeros((height, width, pixels.shape[2]), pixels.dtype)
        region = canvas[frame.top :, frame.left :][: frame.height, : frame.width]
        if index == shown or frame.disposal not in (_CLEAR, _RESTORE):
            _draw(pixels, region, frame.blends)
        elif frame.disposal == _CLEAR:
            region[...] = 0
    return canvas[..., 0] if canvas.shape[2] == 1 else canvas


def _has_separate_still(data: bytes) -> bool:
    return next(name for name, _ in chunks(data) if name in (b"fcTL", b"IDAT")) == b"IDAT"


def _frames(data: bytes) -> list[_Frame]:
    frames: list[_Frame] = []
    for name, chunk in chunks(data):
        if name == b"fcTL":
            if zlib.crc32(chunk[4:-4]) != int.from_bytes(chunk[-4:]):
                raise ValueError("the file is damaged: a frame's checksum is wrong")
            width, height, left, top, disposal, blends = struct.unpack(">4x4I4xB?", chunk[8:-4])
            frames.append(_Frame(width, height, left, top, disposal, blends, []))
        elif name == b"IDAT" and frames:
            frames[-1].parts.append(bytes(chunk[8:-4]))
        elif name == b"fdAT" and frames:
            frames[-1].parts.append(bytes(chunk[12:-4]))  # It starts with a sequence number.
    return frames


def _decoded(frame: _Frame, shared: dict[bytes, bytes]) -> Array:
    """``(H, W, C)``, by way of a still PNG that holds just this frame."""
    import imagecodecs

    header = struct.pack(">II", frame.width, frame.height) + shared[b"IHDR"][8:]
    bodies = shared | {b"IHDR": header, b"IDAT": b"".join(frame.parts), b"IEND": b""}
    still = io.BytesIO()
    still.write(SIGNATURE)
    for name, body in bodies.items():
        write_chunk(still, name, body)
    return with_channels(imagecodecs.png_decode(still.getvalue()))


def _draw(pixels: Array, region: Array, blends: bool) -> None:
    has_alpha = pixels.shape[2] in (2, 4)
    if not (blends and has_alpha):
        region[...] = pixels
        return
    for rows in bands(pixels.shape[:2]):
        region[rows] = _over(pixels[rows], region[rows])


def _over(above: Array, below: Array) -> Array:
    """Porter and Duff's "over", for straight alpha."""
    opaque = np.iinfo(above.dtype).max
    cover = above[..., -1:] / opaque
    alpha = cover + (1 - cover) * (below[..., -1:] / opaque)
    share = np.divide(cover, alpha, out=np.zeros_like(alpha), where=alpha > 0)
    colours = share * above[..., :-1] + (1 - share) * below[..., :-1]
    return np.rint(np.dstack([colours, alpha * opaque]))
