"""Mending one slice of a stack in the stack's own file."""

from contextlib import closing
from pathlib import Path

import numpy as np

from .._types import Image
from ..images.files.metadata import Metadata
from ..images.files.reader import PictureFile, in_memory, read_picture
from ..images.files.writer import write_series
from . import files
from .console import say

_HOLD_STACKS = (".tif", ".tiff", ".npy")


def is_mended_in_its_stack(
    source: Path, target: Path, metadata: Metadata, shape: tuple[int, ...], frame: int | None
) -> bool:
    """Whether a result of ``shape`` goes back among other slices. Refuses what would lose them."""
    if metadata.frames == 1 or not files.is_same(source, target):
        return False
    keeps_size = read_picture(source, frame=frame).pixels.shape[:2] == shape
    if target.suffix.lower() not in _HOLD_STACKS or metadata.palette or not keeps_size:
        raise ValueError(
            f"writing this slice over {source} would lose its other {metadata.frames - 1}; "
            "name another file"
        )
    return True


def replace_slice(path: Path, frame: int, pixels: Image) -> None:
    """Write the file anew with ``pixels`` as its slice ``frame``."""
    with closing(PictureFile(path)) as file:
        all_series = [series._replace(stack=in_memory(series.stack)) for series in file]
    places = [(series.stack, index) for series in all_series for index in series.stack.indices()]
    stack, index = places[frame]
    stack.data[index] = pixels if np.ma.isMaskedArray(stack.data) else np.ma.getdata(pixels)
    if any(np.ma.is_masked(s.stack.data) and s.metadata.nodata is None for s in all_series):
        raise ValueError(
            f"writing over {path} would lose the voids of its slices; name another file"
        )
    write_series(path, all_series)
    if all_series[0].storage.dialect != "plain":
        say(f"{path} keeps its slices, axes, pixel size and names, but no other notes or overlays.")
