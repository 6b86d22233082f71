"""Which layers are the channels of one picture."""

from typing import Any

import numpy as np
from napari.layers import Image, Layer
from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QListWidget, QListWidgetItem

from .layers import MIXING, LayerChoice, is_result
from .places import lies_over

_MOST_ROWS_SHOWN = 4


def _could_be_channels(viewer: Any, layer: Layer, picture: Layer) -> bool:
    return (
        isinstance(layer, Image)
        and not (layer.rgb or picture.rgb)
        and is_result(layer) == is_result(picture)
        and np.array_equal(layer.level_shapes, picture.level_shapes)
        and lies_over(viewer, layer, picture)
    )


def _shown_as_one(layers: list[Layer], picture: Layer) -> list[Layer]:
    """Those that napari mixes with ``picture``. A layer that covers the others starts a new one."""
    run: list[Layer] = []
    for layer in layers:
        if layer.blending not in MIXING:
            if picture in run:
                break
            run = []
        run.append(layer)
    return run


class ChannelChoice(QListWidget):
    """A box to tick for each layer that could be a channel of the chosen picture."""

    changed = Signal()
    offered = Signal(bool)
    """Whether there is anything to choose."""

    def __init__(self, viewer: Any, picture: LayerChoice) -> None:
        super().__init__()
        self.setToolTip("The layers that are used together, as the channels of one picture.")
        self.layers: list[Layer] = []
        """The ticked ones, from the bottom up."""
        self._viewer, self._picture = viewer, picture
        self._entries: list[Layer] = []
        self._ticks: dict[tuple[object, object], bool] = {}
        """What the user has said, by the ids of the picture and the channel."""
        self.itemChanged.connect(self._ticked)
        picture.changed.connect(self.refresh)
        events = viewer.layers.events
        for event in (events.inserted, events.removed, events.reordered, events.renamed):
            event.connect(self.refresh)

    def refresh(self, _event: object = None) -> None:
        viewer, picture = self._viewer, self._picture.layer
        if picture is None or picture not in viewer.layers:
            self._entries, usual = [], []
        else:
            self._entries = [
                layer
                for layer in viewer.layers
                if layer == picture or _could_be_channels(viewer, layer, picture)
            ]
            usual = _shown_as_one(self._entries, picture)
        self.blockSignals(True)
        self.clear()
        for layer in self._entries:
            item = QListWidgetItem(layer.name, self)
            is_ticked = self._ticks.get(self._key(layer), layer in usual)
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
            if layer == picture:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        self.blockSignals(False)
        rows = min(self.count(), _MOST_ROWS_SHOWN)
        self.setFixedHeight(rows * self.sizeHintForRow(0) + 2 * self.frameWidth())
        self.offered.emit(self.count() > 1)
        self._read_ticks()

    def _key(self, layer: Layer) -> tuple[object, object]:
        picture: Any = self._picture.layer
        return picture.unique_id, layer.unique_id

    def _is_ticked(self, row: int) -> bool:
        return bool(self.item(row).checkState() == Qt.CheckState.Checked)

    def _ticked(self, item: QListWidgetItem) -> None:
        row = self.row(item)
        self._ticks[self._key(self._entries[row])] = self._is_ticked(row)
        self._read_ticks()

    def _read_ticks(self) -> None:
        ticked = [layer for row, layer in enumerate(self._entries) if self._is_ticked(row)]
        if ticked != self.layers:
            self.layers = ticked
            self.changed.emit()
