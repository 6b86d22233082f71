"""Choosing among the viewer's layers, and adding results without touching the user's own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from napari.layers import Image, Labels, Layer, Points
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QComboBox

from .places import placement

MIXING = "additive", "minimum", "multiplicative"
"""The ways of blending that let the layers below show through."""

# The key in a layer's metadata that marks it as a widget's result.
_RESULT = "texloom result"
_LEAST_LETTERS = 12


def is_result(layer: Layer) -> bool:
    return _RESULT in layer.metadata


def undo_depth(layer: Any) -> int:
    """napari sends no event for undo on a hidden layer, and has no public count of its steps."""
    return len(getattr(getattr(layer, "__wrapped__", layer), "_undo_history", ()))


def appearance(image: Layer) -> dict[str, Any]:
    """The arguments that show a new image as this one is shown."""
    names = "rgb", "contrast_limits", "gamma", "blending"
    return {name: getattr(image, name) for name in names} | {"colormap": image.colormap.name}


class LayerChoice(QComboBox):
    """A list of the layers that ``accepts`` lets in, led by an entry for none if that has a text.

    napari hands a plug-in proxies of its layers, so they are compared with ``==``, never ``is``.
    """

    changed = Signal()

    def __init__(self, viewer: Any, accepts: Callable[[Layer], bool], none: str = "") -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(_LEAST_LETTERS)
        self.layer: Layer | None = None
        self.none = none
        self._viewer, self._accepts = viewer, accepts
        self._entries: list[Layer | None] = []
        self.currentIndexChanged.connect(self._picked)
        events = viewer.layers.events
        for event in (events.inserted, events.removed, events.reordered, events.renamed):
            event.connect(self.refresh)
        self.refresh()

    def showPopup(self) -> None:
        self.refresh()
        super().showPopup()

    def refresh(self, _event: object = None) -> None:
        self.choose(self.layer)

    def choose(self, layer: Layer | None) -> None:
        """Choose ``layer``, or the first entry if it is not on offer."""
        offered = [each for each in reversed(self._viewer.layers) if self._accepts(each)]
        self._entries = [None, *offered] if self.none or not offered else offered
        place = self._entries.index(layer) if layer in self._entries else 0
        self.blockSignals(True)
        self.clear()
        self.addItems([self.none if each is None else each.name for each in self._entries])
        self.setCurrentIndex(place)
        self.blockSignals(False)
        self._picked(place)

    def _picked(self, place: int) -> None:
        if self._entries[place] != self.layer:
            self.layer = self._entries[place]
            self.changed.emit()


class Output:
    """The layer that shows a widget's latest result.

    Once the user renames it, paints on it or gives it other data, it is theirs, and the next result
    gets a new layer. So does the result of another picture. The layer is never removed, since napari
    0.9 can crash on a removal where OpenGL runs in software.
    """

    def __init__(self, viewer: Any) -> None:
        self.layer: Layer | None = None
        self._viewer = viewer
        self._source: Layer | None = None
        self._data: Any = None
        self._name = ""

    def holds(self, layer: Layer | None) -> bool:
        """Whether ``layer`` is the one that the next result may replace."""
        if layer is None or layer != self.layer or layer not in self._viewer.layers:
            return False
        return layer.name == self._name and layer.data is self._data

    def belongs_to(self, source: Layer | None) -> bool:
        """Whether the layer is still ours, and shows a result of ``source``."""
        return self.holds(self.layer) and bool(source == self._source)

    def show(self, kind: type[Layer], data: Any, source: Layer, **settings: Any) -> Layer:
        """Put ``data`` in the layer, or in a new one of this ``kind`` with these ``settings``."""
        held = self.layer if self.belongs_to(source) else None
        if held is not None and held.data.ndim == data.ndim:
            held.data = data
            for name in settings.keys() & placement(held).keys():
                if not np.array_equal(placement(held)[name], settings[name]):
                    setattr(held, name, settings[name])
            layer = held
        else:
            plain = {} if kind is Points else {"multiscale": False}
            layer = kind(data, metadata={_RESULT: True}, **plain, **settings)
            self._insert(layer)
            if isinstance(layer, Labels):
                layer.events.paint.connect(self._painted_on)
        self.layer, self._source, self._data, self._name = layer, source, layer.data, layer.name
        return layer

    def _insert(self, layer: Layer) -> None:
        """Above every picture but below the strokes, and without taking the brush from the user.

        A marker goes above all.
        """
        layers = self._viewer.layers
        active = layers.selection.active
        pictures = [place for place, each in enumerate(layers) if isinstance(each, Image)]
        is_marker = isinstance(layer, Points)
        layers.insert(len(layers) if is_marker else max(pictures, default=-1) + 1, layer)
        if active is not None:
            layers.selection.active = active

    def _painted_on(self, event: Any) -> None:
        if event.source == self.layer:
            self.layer = None


class ImageOutputs:
    """An :class:`Output` for each channel of a picture."""

    def __init__(self, viewer: Any, first: Output) -> None:
        self._viewer = viewer
        self._outputs = [first]

    def holds(self, layer: Layer) -> bool:
        return any(output.holds(layer) for output in self._outputs)

    def belongs_to(self, source: Layer | None) -> bool:
        return any(output.belongs_to(source) for output in self._outputs)

    def show(self, shares: list[Any], channels: list[Layer], word: str, **settings: Any) -> None:
        """Show each share as its channel is shown."""
        for number, (data, channel) in enumerate(zip(shares, channels, strict=True)):
            looks = appearance(channel)
            if number == 0 and looks["blending"] in MIXING:
                looks["blending"] = "translucent_no_depth"  # It must cover the original.
            output = self._output_for(channel, channels)
            output.show(Image, data, channel, name=f"{channel.name} {word}", **settings, **looks)

    def set_visible(self, channels: list[Layer], *, visible: bool) -> None:
        for output in self._outputs:
            if output.layer is not None and any(map(output.belongs_to, channels)):
                output.layer.visible = visible

    def _output_for(self, channel: Layer, channels: list[Layer]) -> Output:
        own = [output for output in self._outputs if output.belongs_to(channel)]
        spare = [output for output in self._outputs if not any(map(output.belongs_to, channels))]
        if not own and not spare:
            self._outputs.append(Output(self._viewer))
        return (own or spare or self._outputs[-1:])[0]
