"""What the widgets that are painted in share: a labels layer, and a result that follows it."""

from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QCheckBox

from .layers import LayerChoice, undo_depth
from .panel import Panel, row
from .pictures import Picture, can_read
from .places import Region, lies_over

# Shorter starts a job between the dabs of one gesture; longer feels slow.
_PAUSE_MILLISECONDS = 200
_BRUSHES_ACROSS, _LEAST_BRUSH = 50, 3


class BrushPanel(Panel):
    def __init__(self, viewer: Any, advice: str, title: str) -> None:
        """``title`` is what the widget calls its paint."""
        super().__init__(viewer, advice)
        self._title = title
        self._choices: list[LayerChoice] = []
        self._followed: list[Layer] = []
        self._paint_of: dict[object, dict[LayerChoice, object]] = {}
        """For each picture, the layers that were last chosen with it; all by their ids."""
        self._asked_for: object = None
        """The latest job that a button started."""
        self.pause = QTimer(self, interval=_PAUSE_MILLISECONDS, singleShot=True)
        self.pause.timeout.connect(self._catch_up)
        self._undo_depths: list[int] = []
        self._undo_watch = QTimer(self, interval=_PAUSE_MILLISECONDS)
        self._undo_watch.timeout.connect(self._look_for_undo)

        self.paint = self.paint_choice("none")
        self.picture.changed.connect(self._picture_chosen)
        self.new_button = self.button("New", self.new_paint, "Add an empty layer to paint on.")
        self.form.addRow(title, row(self.paint, self.new_button))
        self.follow = QCheckBox("Follow the brush")
        self.follow.setToolTip("Renew the result after every stroke.")
        self.follow.setChecked(True)
        self.follow.toggled.connect(self.look_again)
        self.channels.changed.connect(self.look_again)
        viewer.dims.events.point.connect(self.look_again)

    def renew(self, *, afresh: bool) -> None:
        """Start a job. Unless ``afresh``, it does nothing if the result is up to date."""
        raise NotImplementedError

    def run(self) -> None:
        """The widget's main button."""
        self.renew(afresh=True)
        self.protect_job()

    def protect_job(self) -> None:
        """Let the running job finish, however the user browses meanwhile."""
        self._asked_for = self.job

    def is_settled(self) -> bool:
        return self.paint.layer is not None

    def paint_choice(self, none: str) -> LayerChoice:
        """A list of labels layers, of which the chosen one is followed."""
        choice = LayerChoice(self.viewer, self._can_be_paint, none)
        choice.changed.connect(self._follow_choices)
        self._choices.append(choice)
        return choice

    def new_paint(self) -> None:
        self.paint.choose(self.add_sheet(self._title.lower(), self.region_on_view()))

    def add_sheet(self, word: str, region: Region) -> Layer:
        """Add an empty labels layer over this region of the picture, and take up its brush."""
        picture = self.chosen_picture()
        shape = Picture.of([picture], region).shape
        settings = {"name": f"{picture.name} {word}", "opacity": 1, **region.placement(picture)}
        layer = Labels(np.zeros(shape, np.uint8), **settings)
        layer.brush_size = max(_LEAST_BRUSH, self._span_on_view(region) // _BRUSHES_ACROSS)
        self.viewer.add_layer(layer)
        layer.mode = "paint"
        return layer

    def _span_on_view(self, region: Region) -> int:
        """The length that a brush is measured against: on a slide, that of the part on view."""
        picture = self.chosen_picture()
        span = max(region.shape[-2:])
        if picture.multiscale:
            span = min(span, int(np.ptp(picture.corner_pixels, axis=0).max()) + 1)
        return span

    def region_on_view(self, level: int | None = None) -> Region:
        """All of a level, by default the one on view; or the part on view, if all is too much."""
        picture = self.chosen_picture()
        level = picture.data_level if level is None else level
        whole = Region.whole(picture, level)
        return whole if can_read(picture, whole) else Region.on_view(self.viewer, picture, level)

    def region_under(self, labels: Layer) -> Region:
        """The pixels of the picture that these labels are painted on."""
        image = self.chosen_picture()
        whole, shape = Region.whole(image), Region.whole(labels).shape
        if image.multiscale or not can_read(image, whole):
            region = Region.under(self.viewer, labels, image)
        elif shape != whole.shape:
            raise ValueError(
                f"'{labels.name}' has shape {shape} but '{image.name}' has shape {whole.shape}; "
                "press New for a layer that fits"
            )
        else:
            region = whole if lies_over(self.viewer, labels, image) else None
        if region is None:
            raise ValueError(
                f"'{labels.name}' does not lie over '{image.name}'; give both the same scale and "
                "translation, or press New"
            )
        return region

    def picture_under(self, labels: Layer) -> Picture:
        return Picture.of(self.chosen_channels(), self.region_under(labels))

    def describe(self, region: Region) -> str:
        """What was worked on, unless that is simply the whole picture."""
        image = self.chosen_picture()
        if not image.multiscale and region == Region.whole(image):
            return ""
        height, width = region.shape[-2:]
        part = "All" if region == Region.whole(image, region.level) else "A part"
        return f"{part} of level {region.level} was used: {width} by {height} pixels."

    def changed(self, _event: object = None) -> None:
        """A stroke or an option has certainly made the running job stale."""
        if self._is_following():
            self.drop_job()
            self.pause.start()

    def look_again(self, _event: object = None) -> None:
        """Something may have changed. napari reports undo only as a redraw, like a move of a slider."""
        if self._is_following():
            self.pause.start()

    def stop(self) -> None:
        self.pause.stop()
        super().stop()

    def _look_for_undo(self) -> None:
        depths = [undo_depth(layer) for layer in self._followed]
        if depths != self._undo_depths and not all(layer.visible for layer in self._followed):
            self.look_again()
        self._undo_depths = depths

    def _is_following(self) -> bool:
        is_in_use = self.paint.layer is not None or self.output.belongs_to(self.picture.layer)
        return self.follow.isChecked() and self.isVisible() and is_in_use

    def _catch_up(self) -> None:
        if self.job is not None and self.job is self._asked_for:
            self.pause.start()
        elif self._is_following() and self.picture.layer is not None:
            with self.reporting():
                self.renew(afresh=False)

    def _can_be_paint(self, layer: Layer) -> bool:
        return isinstance(layer, Labels) and not self.output.holds(layer)

    def _picture_chosen(self) -> None:
        """Paint means nothing on another picture, so each gets back its own."""
        picture = self.picture.layer
        by_id = {layer.unique_id: layer for layer in self.viewer.layers}
        own = {} if picture is None else self._paint_of.get(picture.unique_id, {})
        for choice in self._choices:
            choice.choose(by_id.get(own.get(choice)))
        self.say("")

    def _follow_choices(self) -> None:
        self.stop()
        for layer in self._followed:
            layer.events.paint.disconnect(self.changed)
            layer.events.set_data.disconnect(self.look_again)
            layer.events.data.disconnect(self.look_again)
        chosen = {choice: choice.layer for choice in self._choices if choice.layer is not None}
        self._followed = list(chosen.values())
        for layer in self._followed:
            layer.events.paint.connect(self.changed)
            layer.events.set_data.connect(self.look_again)
            layer.events.data.connect(self.look_again)
        if (picture := self.picture.layer) is not None:
            self._paint_of[picture.unique_id] = {c: layer.unique_id for c, layer in chosen.items()}
        if chosen:
            self._undo_watch.start()
            self.look_again()
        else:
            self._undo_watch.stop()
