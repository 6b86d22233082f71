"""Straightening a photograph."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from texloom import _core
from texloom._types import Array
from texloom.images.filters import SHARP
from texloom.images.warp import Warp
from texloom.photos.straightening.corners import corner_warp
from texloom.synthesis.views import View

from ..harness import Call, Race, colour_example

CORNERS = [(100, 200), (20, 3900), (2950, 3700), (2800, 50)]
MEMORY = {
    "`straighten` by corners, 4000x3000 RGB": (
        f"tl.straighten(colour_example(4000)[:3000], corners={CORNERS})"
    )
}


def _opencv_remap(photo: Array, warp: Warp) -> Call:
    """OpenCV is given a place for every pixel, made beforehand."""
    import cv2

    places = np.empty((*warp.shape, 2), np.float32)
    rows, columns = np.indices(photo.shape[:2], np.float32)
    grid = np.dstack([columns, rows])
    limits = np.array([[0, 0], photo.shape[1::-1]], np.float32)
    _core.resample(image=grid, nodes=warp.nodes, step=warp.step, limits=limits, out=places)
    xs, ys = places[..., 0].copy(), places[..., 1].copy()
    return lambda: cv2.remap(photo, xs, ys, cv2.INTER_CUBIC)


def _pillow_resize(photo: Array, side: int) -> Call:
    from PIL import Image

    return partial(Image.fromarray(photo).resize, (side, side), Image.Resampling.LANCZOS)


def races() -> Iterator[Race]:
    photo = colour_example(4000)[:3000]
    warp = corner_warp(CORNERS, photo.shape)
    yield Race(
        "cubic resampling, 4000x3000 RGB",
        partial(
            _core.resample,
            image=photo,
            nodes=warp.nodes,
            step=warp.step,
            limits=np.array([[0] * 3, [255] * 3], np.uint8),
            out=np.empty((*warp.shape, 3), np.uint8),
        ),
        {"OpenCV `remap`": partial(_opencv_remap, photo, warp)},
    )
    tile = View.resized(0, (3000, 4000), (1024, 1024), (True, True))
    yield Race(
        "shrinking 4000x3000 RGB to a tile of 1024x1024",
        partial(tile.filtered, photo, SHARP),
        {"Pillow, Lanczos": partial(_pillow_resize, photo, 1024)},
    )
