"""A file of strokes, matched with the slices that they were drawn on."""

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ..images.files.palettes import read_with_palette
from ..images.files.reader import PictureFile
from ..segmentation.slices import is_painted


def painted_frames(path: Path, picture: PictureFile) -> dict[int, Any]:
    """The strokes on each slice of ``picture`` that has some. A lone sheet lies on the first."""
    if picture.frames == 1 or path.suffix.lower() == ".png":
        return {0: read_with_palette(path)}
    with closing(PictureFile(path)) as file:
        first = file.series(0)
        count, sheets = file.frames, (file.read(frame).pixels for frame in range(file.frames))
        if count == 1 and first.storage.planes and first.stack.sizes["C"] == picture.frames:
            # Unless told otherwise, tifffile saves three or four slices as the planes of a colour.
            count, sheets = picture.frames, (p for p in np.moveaxis(first.stack.read(()), -1, 0))
        painted = {frame: sheet for frame, sheet in enumerate(sheets) if is_painted(sheet)}
    if not painted:
        raise ValueError(f"{path} is empty; mark a few pixels of each texture")
    if count not in (picture.frames, picture.series(0).stack.count) and painted.keys() != {0}:
        raise ValueError(
            f"{path} has {count} slices and its picture has {picture.frames}; save strokes with "
            "a slice for each of the picture's"
        )
    return painted
