"""What the widgets that are painted in share: a labels layer, and a result that follows it."""

from typing import Any

import numpy as np
from napari.layers import Labels, Layer
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QCheckBox

from .layers import LayerChoice, lies_over, placement
from .panel import Panel, row
from .stacks import Stack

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

        self.paint = self.paint_choice("none")
        self.picture.changed.connect(self._picture_chosen)
        self.new_button = self.button("New", self.new_paint, "Add an empty layer to paint on.")
        self.form.addRow(title, row(self.paint, self.new_button))
        self.follow = QCheckBox("Follow the brush")
        self.follow.setToolTip("Renew the result after every stroke.")
        self.follow.setChecked(True)
        self.follow.toggled.connect(self.look_again)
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
        self.paint.choose(self.add_sheet(self._title.lower()))

    def add_sheet(self, word: str) -> Layer:
        """Add an empty labels layer over the picture, and take up its brush."""
        picture = self.chosen_picture()
        shape = Stack.of(picture).shape
        name = f"{picture.name} {word}"
        layer = Labels(np.zeros(shape, np.uint8), name=name, opacity=1, **placement(picture))
        layer.brush_size = max(_LEAST_BRUSH, max(shape[-2:]) // _BRUSHES_ACROSS)
        self.viewer.add_layer(layer)
        layer.mode = "paint"
        return layer

    def stacks(self) -> tuple[Stack, Stack | None]:
        """The chosen picture, and the paint on it if some is chosen."""
        return Stack.of(self.chosen_picture()), self.stack_in(self.paint)

    def stack_in(self, choice: LayerChoice) -> Stack | None:
        """The chosen labels, which must fit the picture."""
        image, labels = self.chosen_picture(), choice.layer
        if labels is None:
            return None
        picture, paint = Stack.of(image), Stack.of(labels)
        if paint.shape != picture.shape:
            raise ValueError(
                f"'{paint.name}' has shape {paint.shape} but '{picture.name}' has shape "
                f"{picture.shape}; press New for a layer that fits"
            )
        if not lies_over(labels, image):
            raise ValueError(
                f"'{paint.name}' does not lie over '{picture.name}'; give both the same scale and "
                "translation, or press New"
            )
        return paint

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
        chosen = {choice: choice.layer for choice in self._choices if choice.layer is not None}
        self._followed = list(chosen.values())
        for layer in self._followed:
            layer.events.paint.connect(self.changed)
            layer.events.set_data.connect(self.look_again)
        if (picture := self.picture.layer) is not None:
            self._paint_of[picture.unique_id] = {c: layer.unique_id for c, layer in chosen.items()}
        if chosen:
            self.look_again()
