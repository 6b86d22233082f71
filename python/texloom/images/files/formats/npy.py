"""numpy's own files: a picture, or with four axes a stack of them."""

import math
import os
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from ...._types import Array
from ...limits import require_memory, require_size
from ..metadata import Metadata
from .decoders import Decoded, require_frame


def accepts(start: bytes) -> bool:
    return start.startswith(b"\x93NUMPY")


def read(file: BinaryIO, frame: int) -> Decoded:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    if len(shape) not in (2, 3, 4) or dtype.kind not in "buif":
        raise ValueError(f"an array of {dtype} with shape {shape} is not a picture")
    frames = shape[0] if len(shape) == 4 else 1
    require_frame(frame, frames)
    require_size("a picture", shape[-3:], dtype.itemsize)
    if fortran:
        require_memory("the array", math.prod(shape) * dtype.itemsize)
        pixels = _values(file, shape[::-1], dtype).T
        pixels = pixels[frame] if len(shape) == 4 else pixels
    else:
        file.seek(frame * math.prod(shape[-3:]) * dtype.itemsize, os.SEEK_CUR)
        pixels = _values(file, shape[-3:], dtype)
    if len(shape) == 4 and shape[3] == 1:
        pixels = pixels[..., 0]
    return Decoded(pixels, None, Metadata(frames=frames))


def _values(file: BinaryIO, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> Array:
    values = np.empty(shape, dtype)
    if file.readinto(values.reshape(-1).view(np.uint8)) != values.nbytes:  # type: ignore[attr-defined]
        raise ValueError("the file is cut short")
    return values


def write_stack(file: BinaryIO, slices: Iterable[Array]) -> None:
    """Always with four axes, since three would be read as one picture with channels."""
    np.save(file, np.stack([np.atleast_3d(pixels) for pixels in slices]))
