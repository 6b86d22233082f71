"""The Fill widget."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Image as ImageLayer

from .. import inpaint
from .._types import Array, Progress
from ..images.axes import Index
from .brush import BrushPanel
from .jobs import part
from .layers import ImageOutputs, LayerChoice
from .panel import number_box, row, seed_box
from .pictures import Painted, Picture, same_paint, same_picture

_ADVICE = "Press New, and paint over what should go, with its shadow."
_NEXT = "If the wrong things were copied, paint where to copy from, or try another seed."
_MOST_MARGIN = 100
_HOLE_COLOUR, _SOURCE_COLOUR = "magenta", "lime"
# The outline of a hole is a pixel thick for each so many across the picture, so that it shows.
_PIXELS_PER_OUTLINE = 500


class Options(NamedTuple):
    margin: int
    seed: int


class Filled(NamedTuple):
    """A filled copy of a picture, and what it was made from."""

    shares: list[Any]
    """The pixels of each channel's layer."""
    original: Picture
    holes: Painted
    sources: Painted
    sketch: Picture | None
    options: Options


def _sketch_at(sketch: Picture | None, index: Index) -> Array | None:
    """A single sketch serves every slice."""
    return None if sketch is None else sketch.read(index if len(sketch.shape) > 2 else ())


def _filling(
    picture: Picture,
    paint: Picture,
    copy_from: Picture | None,
    sketch: Picture | None,
    options: Options,
    last: Filled | None,
    progress: Progress,
) -> Iterator[Filled]:
    """Fill the hole on every slice that has one, unless ``last`` shows that very thing."""
    holes = paint.painted(progress)
    sources = {} if copy_from is None else copy_from.painted(progress)
    is_alike = last is not None and same_picture(last.original, picture) and last.options == options
    is_alike = is_alike and last is not None and same_picture(last.sketch, sketch)
    if last and is_alike and same_paint(last.holes, holes) and same_paint(last.sources, sources):
        return
    slices = {
        index: inpaint(
            picture.read(index),
            hole != 0,
            source_mask=sources[index] != 0 if index in sources else None,
            sketch=_sketch_at(sketch, index),
            alpha=picture.alpha,
            grow=options.margin,
            seed=options.seed,
            progress=part(progress, number, len(holes)),
        )
        for number, (index, hole) in enumerate(holes.items())
    }
    yield Filled(picture.with_slices(slices), picture, holes, sources, sketch, options)


def _outline(sheet: Any, colour: str) -> None:
    """Draw this layer's paint as an outline, so that what lies under it can be seen."""
    sheet.brush_size *= 2
    sheet.contour = max(1, max(sheet.data.shape[-2:]) // _PIXELS_PER_OUTLINE)
    sheet.colormap = {0: "transparent", None: colour}


class FillWidget(BrushPanel):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, _ADVICE, "Hole")
        self._last: Filled | None = None
        self._outputs = ImageOutputs(napari_viewer, self.output)
        self.source = self.paint_choice("round the hole")
        self.source_button = self.button("New", self._new_source, "Paint what may be copied.")
        self.form.addRow("Copy from", row(self.source, self.source_button))
        self.sketch = LayerChoice(napari_viewer, self._can_be_sketch, "none")
        self.sketch.setToolTip("A rough picture of the result, of any size. It may be transparent.")
        self.sketch.changed.connect(self._sketch_chosen)
        self.picture.changed.connect(self._forget_sketch)
        self.form.addRow("Sketch", self.sketch)
        self.margin = number_box(0, _MOST_MARGIN, "Widen the hole, to take in a soft outline.")
        self.seed = seed_box()
        self.run_button = self.button("Fill", self.run, "Fill the hole, in a copy of the picture.")
        for title, box in ("Widen by", self.margin), ("Seed", self.seed):
            box.valueChanged.connect(self.changed)
            self.form.addRow(title, box)
        self.form.addRow(self.follow)
        self.form.addRow(self.run_button)

    def new_paint(self) -> None:
        super().new_paint()
        _outline(self.paint.layer, _HOLE_COLOUR)

    def _new_source(self) -> None:
        hole = self.paint.layer
        region = self.region_on_view() if hole is None else self.region_under(hole)
        self.source.choose(self.add_sheet("source", region))
        _outline(self.source.layer, _SOURCE_COLOUR)

    def _can_be_sketch(self, layer: Any) -> bool:
        is_taken = layer == self.picture.layer or self._outputs.holds(layer)
        return isinstance(layer, ImageLayer) and not is_taken

    def _sketch_chosen(self) -> None:
        self.stop()
        self.look_again()

    def _forget_sketch(self) -> None:
        """A sketch means nothing on another picture."""
        self.sketch.choose(None)

    def _sketch_for(self, picture: Picture) -> Picture | None:
        if self.sketch.layer is None:
            return None
        sketch = Picture.of([self.sketch.layer])
        if sketch.shape[:-2] not in ((), picture.shape[:-2]):
            raise ValueError(
                f"'{sketch.name}' has shape {sketch.shape} but '{picture.name}' has shape "
                f"{picture.shape}; use one sketch, or one for each slice"
            )
        return sketch

    def _source_for(self, picture: Picture) -> Picture | None:
        if (source := self.source.layer) is None:
            return None
        if self.region_under(source) != picture.region:
            raise ValueError(
                f"'{source.name}' lies over another level or part than the hole; press New beside "
                "Copy from"
            )
        return Picture.of([source])

    def renew(self, *, afresh: bool) -> None:
        self.chosen_picture()
        if (hole := self.paint.layer) is not None:
            picture, paint = self.picture_under(hole), Picture.of([hole])
            options = Options(self.margin.value(), self.seed.value())
            last = None if afresh else self._last
            source, sketch = self._source_for(picture), self._sketch_for(picture)
            work = partial(_filling, picture, paint, source, sketch, options, last)
            self.start(work, self._show_filled)
        elif afresh:
            raise ValueError("there is no hole; press New and paint one")

    def _show_filled(self, filled: Filled) -> None:
        picture, self._last = self.chosen_picture(), filled
        region = filled.original.region
        if filled.holes or self._outputs.belongs_to(picture):
            settings = region.placement(picture)
            self._outputs.show(filled.shares, self.channels.layers, "filled", **settings)
        area = sum(np.count_nonzero(hole) for hole in filled.holes.values())
        where = f" on {len(filled.holes)} slices" if len(filled.holes) > 1 else ""
        lines = f"Filled {area:,} painted pixels{where}.", self.describe(region), _NEXT
        self.say(" ".join(filter(None, lines)) if area else "Paint a hole.")
