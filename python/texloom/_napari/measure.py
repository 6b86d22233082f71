"""The Measure widget."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Labels, Points
from napari.utils.notifications import show_info
from qtpy.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QTabWidget

from .classes import KEY
from .layers import LayerChoice, Output, undo_depth
from .panel import JobPanel, even_row, number_box
from .places import placement, to_world
from .specimen import Background, Measured, Specimen, measuring, said_depth
from .tables import TableView, writing

_ADVICE = "Choose a layer of labels. Select a row of Objects to see that object."
_FILES = "Table (*.csv);;All files (*)"
_BACKGROUNDS: dict[str, Background] = {"auto": "auto", "label 0": True, "none": False}
_MOST_SMALLEST = 10**9
# The ring round an object is this many times its length, and at least so many pixels across.
_RING, _LEAST_RING = 1.3, 12
# The share of the panel's spare height that goes to the tables, against 1 for the status.
_TABLE_STRETCH = 6


class MeasureWidget(JobPanel):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, _ADVICE)
        self.measured: Measured | None = None
        self.ring = Output(napari_viewer)
        self._watched: list[Any] = []
        self._undo_depth = 0

        self.labels = LayerChoice(napari_viewer, lambda layer: isinstance(layer, Labels))
        self.labels.changed.connect(self._layer_chosen)
        self.smallest = number_box(0, _MOST_SMALLEST, "Objects of fewer pixels are not listed.")
        self.smallest.valueChanged.connect(self._outdated)
        self.background = QComboBox()
        self.background.addItems(list(_BACKGROUNDS))
        self.background.setToolTip(
            "As the background, label 0 has a share. Otherwise it is in none."
        )
        self.background.currentIndexChanged.connect(self._outdated)
        self.split = QCheckBox("Part touching particles")
        self.split.toggled.connect(self._outdated)
        self.to_split = QLineEdit(placeholderText="all but a matrix")
        self.to_split.setEnabled(False)
        self.to_split.setToolTip("The labels whose particles are parted, as in 2, 3.")
        self.to_split.textChanged.connect(self._outdated)
        self.split.toggled.connect(self.to_split.setEnabled)
        self.volume = QCheckBox("The slices form a volume")
        self.volume.toggled.connect(self._outdated)
        self.run_button = self.button("Measure", self.run, "Measure the slice or volume on view.")
        self.save_button = self.button("Save table…", self._save, "Save the table on view as CSV.")
        self.classes, self.objects, self.tabs = TableView(), TableView(), QTabWidget()
        self.objects.chosen.connect(self._show_object)
        self.tabs.addTab(self.classes, "Classes")
        self.tabs.addTab(self.objects, "Objects")

        self.form.addRow("Labels", self.labels)
        self.form.addRow("Background", self.background)
        self.form.addRow("Smallest", self.smallest)
        self.form.addRow(self.split)
        self.form.addRow("Of labels", self.to_split)
        self.form.addRow(self.volume)
        self.form.addRow(even_row(self.run_button, self.save_button))
        self.column.addWidget(self.tabs, stretch=_TABLE_STRETCH)
        self._layer_chosen()

    def run(self) -> None:
        if (layer := self.labels.layer) is None:
            raise ValueError("there are no labels; make some with Segment, or open a labels layer")
        self.background.setEnabled(KEY not in layer.metadata)
        self._outdated()
        self.warn_anew()
        self._undo_depth = undo_depth(layer)
        specimen = Specimen.on_view(self.viewer, layer, is_volume=self.volume.isChecked())
        background = _BACKGROUNDS[self.background.currentText()]
        work = partial(measuring, specimen, self.smallest.value(), self._split(), background)
        self.say("Measuring…")
        self.start(work, self._show_tables)

    def _split(self) -> bool | list[int]:
        if not self.split.isChecked():
            return False
        words = self.to_split.text().replace(",", " ").split()
        if not all(word.isdecimal() for word in words):
            raise ValueError(
                f"the labels to part are '{self.to_split.text()}'; give numbers, as in 2, 3"
            )
        return [int(word) for word in words] or True

    def _layer_chosen(self) -> None:
        for event, action in self._watched:
            event.disconnect(action)
        self._watched = []
        if (layer := self.labels.layer) is not None:
            events = layer.events
            changes = events.data, events.paint, events.scale, events.units
            self._watched = [(event, self._outdated) for event in changes]
            self._watched.append((events.set_data, self._look_for_undo))
        for event, action in self._watched:
            event.connect(action)
        is_stack = layer is not None and layer.ndim > 2
        self.background.setEnabled(layer is None or KEY not in layer.metadata)
        self.volume.setEnabled(is_stack)
        self.volume.setChecked(is_stack and said_depth(layer) is not None)
        self._outdated()
        self.warn_anew()

    def _look_for_undo(self, _event: object = None) -> None:
        if undo_depth(self.labels.layer) != self._undo_depth:
            self._outdated()

    def _outdated(self, _event: object = None) -> None:
        """Figures are never left beside labels or settings that they are not of."""
        if self.measured is None and self.job is None:
            return
        self.drop_job()
        self.measured = None
        self.classes.hold({})
        self.objects.hold({})
        if self.ring.layer is not None and self.ring.holds(self.ring.layer):
            self.ring.layer.visible = False
        self.say("Something has changed; press Measure.")

    def _show_tables(self, done: Measured) -> None:
        self.measured = done
        self.classes.hold(done.classes)
        self.objects.hold(done.objects)
        count, unit = len(done.objects["label"]), done.measures.unit or "pixels"
        lines = [f"{count:,} {'object' if count == 1 else 'objects'}. Lengths are in {unit}."]
        if len(part := done.specimen.part) > 1:
            lines.append(f"The volume has {len(part)} slices, {done.empty} of them without labels.")
        elif part[0]:
            lines.append(f"This is slice {', '.join(map(str, part[0]))}.")
        lines.append("The 95% intervals cover the sampling, and not the errors of labelling.")
        self.say(" ".join(lines))

    def _show_object(self, row: int) -> None:
        """Go to its slice, centre the view on it, and draw a ring round it."""
        layer = self.labels.layer
        if self.measured is None or layer is None:
            return
        specimen, measures = self.measured.specimen, self.measured.measures
        centre = specimen.centroid(measures, row)
        centre[:-2] = np.rint(centre[:-2])
        length = measures.objects["major_axis"][row] / measures.spacing[-1]
        looks = {"face_color": "transparent", "border_color": "white", "border_width": 0.06}
        settings = {"name": f"{layer.name} object", **looks, **placement(layer)}
        ring = self.ring.show(Points, centre[None], layer, **settings)
        ring.size, ring.visible = max(_RING * length, _LEAST_RING), True
        dims = self.viewer.dims
        point = [*dims.point[: dims.ndim - layer.ndim], *to_world(self.viewer, centre, layer)]
        dims.point = point
        self.viewer.scene.camera.center = [point[axis] for axis in dims.displayed]

    def _save(self) -> None:
        if self.measured is None:
            raise ValueError("there is no table to save; press Measure first")
        view = self.objects if self.tabs.currentWidget() is self.objects else self.classes
        table, title = view.table, self.tabs.tabText(self.tabs.currentIndex()).lower()
        name, _ = QFileDialog.getSaveFileName(self, f"Save the {title}", f"{title}.csv", _FILES)
        if name:
            self.start(partial(writing, table, Path(name)), self._saved)

    def _saved(self, path: Path) -> None:
        show_info(f"Saved the table as {path}.")
