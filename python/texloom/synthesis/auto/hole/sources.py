"""From the moves of a hole's patches to its arrangement."""

import numpy as np

from ...._types import Array
from ....images.regions import bounds, relative, sites, widened
from ....images.warp import Warp
from ...layout import Layout
from ...rendering.hole import Fill, Tone
from ...views import View
from .stage import Frame, Stage
from .survey import Hole


def _view(first: Array, end: Array, zoom: Array, centre: Array) -> View:
    """The part from ``first`` to ``end`` of the atlas, once that is zoomed about ``centre``."""
    height, width = (end - first).tolist()
    warp = Warp.of((height, width), lambda at: centre + (at + first + 0.5 - centre) / zoom - 0.5)
    return View(0, warp)


def fill_of(stage: Stage, frame: Frame, hole: Hole, tone: Tone, has_donors: bool) -> Fill:
    """Each pixel takes the move of the nearest patch. A zoom is a view of just what it is used for."""
    box = widened(bounds(hole.wanted), 1, hole.wanted.shape)
    wanted, within = hole.wanted[box], relative(box, frame.box[0].start, frame.box[1].start)
    patches = stage.patches_at(*(np.r_[axis] + 0.5 for axis in within))
    numbers, shifts = stage.moves[..., 0].ravel(), stage.moves[..., 1:].reshape(-1, 2)
    offsets = np.rint(shifts * stage.zooms[numbers]).astype(int)

    views: list[View] = []
    layout = Layout.in_a_column(hole.valid.shape)
    for number, zoom in enumerate(stage.zooms[1:], 1):
        y, x = sites((numbers == number).take(patches) & wanted)
        if len(y):
            places = np.array([y + box[0].start, x + box[1].start]) + offsets[patches[y, x]].T
            first = places.min(1) - 1
            views.append(_view(first, places.max(1) + 2, zoom, frame.centre))
            layout = Layout.in_a_column(*layout.shapes, views[-1].warp.shape)
            offsets[numbers == number] += (layout.sections[-1].top, 0) - first

    pitch = layout.shape[1]
    sources = (offsets @ (pitch, 1)).astype(np.uint32).take(patches) * wanted
    sources += np.add.outer(
        (np.r_[box[0]] * pitch).astype(np.uint32), np.r_[box[1]].astype(np.uint32)
    )
    return Fill(box, wanted, hole.valid, tuple(views), sources, tone, has_donors)
