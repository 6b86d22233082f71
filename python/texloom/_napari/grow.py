"""The Grow widget."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Layer, Shapes
from qtpy.QtWidgets import QCheckBox, QComboBox

from .._types import Image, Progress, Shape
from ..images.axes import Index
from ..synthesis.calls.new_picture import grow
from ..synthesis.calls.tileable import arrange_tile
from ..synthesis.interface import Synthesized
from ..synthesis.job import TURNS
from ..synthesis.stretch_words import describe_stretch
from .layers import ImageOutputs, LayerChoice, Output
from .panel import Panel, even_row, number_box, row, seed_box
from .pictures import Picture
from .places import Region, beside, carried, plane_placement

_ADVICE = "Grow more of the picture, or press New and drag a rectangle round the part to use."
_EDGES: dict[str, Any] = {"none": False, "all": True, "left and right": "x", "top and bottom": "y"}
_LIGHT: dict[str, Any] = {"auto": "auto", "always": True, "never": False}
_FIRST_SIDE, _MOST_SIDE = 1024, 16384
_OUTLINES_ACROSS = 80


class Grown(NamedTuple):
    """The pictures have one share for each channel's layer."""

    shares: list[Image]
    repeated: list[Image] | None
    stretch_words: str | None


def _tiled(image: Image, *, alpha: Any, **options: Any) -> Synthesized:
    source_map = arrange_tile(image, maps=(), alpha=alpha, **options)
    pixels = source_map.render(image, alpha=alpha)
    return Synthesized(pixels, source_map.stretch, source_map.resampled, source_map.turned)


def _growing(
    call: Callable[..., Synthesized],
    picture: Picture,
    index: Index,
    repeats: Shape,
    progress: Progress,
) -> Iterator[Grown]:
    result = call(picture.read(index), alpha=picture.alpha, progress=progress)
    pixels = result.pixels
    channels = (1,) * (pixels.ndim - 2)
    repeated = None if repeats == (1, 1) else picture.split(np.tile(pixels, repeats + channels))
    yield Grown(picture.split(pixels), repeated, describe_stretch(result))


def _rectangle(viewer: Any, shapes: Layer, image: Layer) -> Region:
    """The pixels of ``image`` within the selected rectangle, or else the one drawn last."""
    if not shapes.data:
        raise ValueError(f"'{shapes.name}' is empty; drag a rectangle over the picture")
    chosen = max(shapes.selected_data, default=len(shapes.data) - 1)
    if (kind := shapes.shape_type[chosen]) != "rectangle":
        raise ValueError(f"the {kind} in '{shapes.name}' cannot be used; draw a rectangle")
    # Whole coordinates are the centres of pixels.
    corners = np.ceil(carried(viewer, shapes.data[chosen], shapes, image)[:, -2:])
    region = Region.between(image, 0, corners.min(0), corners.max(0))
    if 0 in region.shape:
        raise ValueError(f"the rectangle holds none of '{image.name}'; move it over the picture")
    return region


class GrowWidget(Panel):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, _ADVICE)
        self._outputs = ImageOutputs(napari_viewer, self.output)
        self._previews = ImageOutputs(napari_viewer, Output(napari_viewer))
        self.part = LayerChoice(napari_viewer, lambda x: isinstance(x, Shapes), "whole picture")
        self.part.changed.connect(self.stop)
        self.picture.changed.connect(partial(self.part.choose, None))
        self.new_button = self.button("New", self._new_rectangle, "Add a layer to drag it on.")
        self.columns = number_box(1, _MOST_SIDE, "The width of what Grow makes.")
        self.rows = number_box(1, _MOST_SIDE, "The height of what Grow makes.")
        self.columns.setValue(_FIRST_SIDE)
        self.rows.setValue(_FIRST_SIDE)
        self.edges, self.light = QComboBox(), QComboBox()
        self.edges.addItems(list(_EDGES))
        self.edges.setCurrentText("all")
        self.edges.setToolTip("The edges that must join when the result is repeated.")
        self.light.addItems(list(_LIGHT))
        self.light.setToolTip("Remove uneven light first. Auto does so when it plainly is light.")
        self.turns = QComboBox()
        self.turns.addItems(list(TURNS))
        self.turns.setToolTip("Let Grow turn its patches, for fewer repeats. Shadows turn too.")
        self.seed = seed_box()
        self.stretch = QCheckBox("Stretch a pattern to fit")
        self.stretch.setChecked(True)
        self.stretch.setToolTip("Bricks or checks tear at the joins unless whole periods fit.")
        self.repeat = QCheckBox("Also show it repeated")
        self.repeat.setToolTip("Lay copies side by side, to judge the joins.")
        self.grow_button = self.button("Grow", self._grow, "Make a new picture of this size.")
        self.tile_button = self.button(
            "Make it tile", self._tile, "Keep the size, and make the edges join."
        )

        self.form.addRow("Part", row(self.part, self.new_button))
        self.form.addRow("Width", self.columns)
        self.form.addRow("Height", self.rows)
        self.form.addRow("Join edges", self.edges)
        self.form.addRow("Even light", self.light)
        self.form.addRow("Turns", self.turns)
        self.form.addRow("Seed", self.seed)
        self.form.addRow(self.stretch)
        self.form.addRow(self.repeat)
        self.form.addRow(even_row(self.grow_button, self.tile_button))

    def is_settled(self) -> bool:
        return self.part.layer is not None

    def _new_rectangle(self) -> None:
        picture = self.chosen_picture()
        shapes = Shapes(name=f"{picture.name} part", ndim=2, **plane_placement(picture))
        shapes.current_face_color, shapes.current_edge_color = "transparent", "yellow"
        span = max(Region.whole(picture).shape[-2:])
        if picture.multiscale:
            span = max(Region.on_view(self.viewer, picture, 0).shape[-2:])
        shapes.current_edge_width = max(1, span // _OUTLINES_ACROSS)
        self.viewer.add_layer(shapes)
        shapes.mode = "add_rectangle"
        self.part.choose(shapes)

    def _grow(self) -> None:
        shape = self.rows.value(), self.columns.value()
        edges, turns = _EDGES[self.edges.currentText()], TURNS[self.turns.currentIndex()]
        self._run(partial(grow, shape=shape, tileable=edges, turns=turns))

    def _tile(self) -> None:
        axes = _EDGES[self.edges.currentText()]
        if not axes:
            raise ValueError("no edges are to be joined; choose some under Join edges")
        self._run(partial(_tiled, axes=axes))

    def _run(self, call: Callable[..., Synthesized]) -> None:
        image = self.chosen_picture()
        region = Region.whole(image)
        if self.part.layer is not None:
            region = _rectangle(self.viewer, self.part.layer, image)
        picture = Picture.of(self.chosen_channels(), region)
        index = region.index_on_view(self.viewer, image)
        repeats = 1, 1
        if self.repeat.isChecked():
            edges = _EDGES[self.edges.currentText()]
            repeats = 1 if edges == "x" else 2, 1 if edges == "y" else 2
        even, stretch = _LIGHT[self.light.currentText()], self.stretch.isChecked() and "auto"
        call = partial(call, seed=self.seed.value(), even=even, stretch=stretch)
        self.start(partial(_growing, call, picture, index, repeats), self._show_grown)
        self.say("Working…")

    def _show_grown(self, grown: Grown) -> None:
        channels = self.channels.layers
        extent = self.viewer.layers.extent.world.copy()
        rows, columns = (grown.repeated or grown.shares)[0].shape[:2]
        settings = beside(self.chosen_picture(), (rows, columns))
        for outputs, shares, word in [
            (self._previews, grown.repeated, "repeated"),
            (self._outputs, grown.shares, "grown"),
        ]:
            if shares is not None:
                outputs.show(shares, channels, word, **settings)
            outputs.set_visible(channels, visible=shares is not None)
        if not np.array_equal(extent, self.viewer.layers.extent.world):
            self.viewer.fit_to_view()
        height, width = grown.shares[0].shape[:2]
        made = f"Made {width} by {height} pixels."
        if grown.stretch_words:
            made += f" The pattern was {grown.stretch_words}."
        self.say(f"{made} Rename the layer to keep it from the next try.")
