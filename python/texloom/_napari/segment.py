"""The Segment widget."""

from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image
from napari.layers import Labels as LabelsLayer
from napari.utils.notifications import show_info
from qtpy.QtWidgets import QCheckBox, QFileDialog, QPushButton

from ..images.axes import Index
from .brush import BrushPanel
from .classes import KEY, Classes
from .layers import Output
from .legend import DOUBT_COLORMAP, class_colormap, css_colour, legend
from .model import Model, Source, loading, saving
from .names import ClassNames
from .panel import even_row, number_box
from .pictures import Picture
from .places import depth_axis, level_nearest
from .result import MOST_DOUBT, Labelled, Options, Result, labelled_parts

_ADVICE = "Press a class, and paint a few strokes on its texture. Do so for each texture."
_FILES = "Segmenter (*.npz);;All files (*)"
_CLASS_BUTTONS = 5
_MOST_DETAIL = 1024
_RESULT_OPACITY = 0.4


class SegmentWidget(BrushPanel):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, _ADVICE, "Strokes")
        self.model: Model | None = None
        self._result: Result | None = None
        self._coloured_by: Any = None
        self._is_volume: dict[object, bool] = {}
        """What the user has said of each picture, by its id."""
        self._colormap = class_colormap({})
        self.doubt_output = Output(napari_viewer)

        self.class_buttons: dict[int, QPushButton] = {}
        for label in range(1, _CLASS_BUTTONS + 1):
            tip = (
                f"Paint class {label}. The layer's own controls offer more classes, and an eraser."
            )
            self.class_buttons[label] = self.button(
                str(label), partial(self._take_brush, label), tip
            )
        self.names = ClassNames()
        self.names.changed.connect(self._report)
        self.doubt = QCheckBox("Show where it is uncertain")
        self.doubt.setToolTip("Strokes teach the most where this layer is brightest.")
        self.doubt.toggled.connect(self._doubt_toggled)
        self.detail = number_box(0, _MOST_DETAIL, "The size of the smallest region wanted.")
        self.detail.setSpecialValueText("auto")
        self.detail.valueChanged.connect(self.changed)
        self.outliers = QCheckBox("Leave out what fits no class")
        self.outliers.toggled.connect(self.changed)
        self.exposure = QCheckBox("Allow for another exposure")
        self.exposure.setToolTip("Untick this where the values are calibrated, as in CT.")
        self.exposure.setChecked(True)
        self.exposure.toggled.connect(self.changed)
        self.volume = QCheckBox("The slices form a volume")
        self.volume.setToolTip("Label them together, as far apart as the layer's scale says.")
        self.volume.toggled.connect(self._volume_toggled)
        self.run_button = self.button("Segment", self.run, "Label the slice on view.")
        self.all_button = self.button("All slices", self._run_all, "Label the whole stack.")
        self.measure_button = self.button("Measure…", self._measure, "Open the result in Measure.")
        self.save_button = self.button("Save…", self._save, "Save the segmenter to a file.")
        self.load_button = self.button("Load…", self._load, "Label with a saved segmenter.")
        self.forget_button = self.button(
            "Forget", self._forget, "Drop what files and other pictures have added."
        )

        self.form.addRow("Class", even_row(*self.class_buttons.values()))
        self.form.addRow("Name", self.names)
        self.form.addRow("Detail", self.detail)
        self.form.addRow(self.outliers)
        self.form.addRow(self.exposure)
        self.form.addRow(self.volume)
        self.form.addRow(self.doubt)
        self.form.addRow(self.follow)
        self.form.addRow(even_row(self.run_button, self.all_button, self.measure_button))
        self.form.addRow(even_row(self.save_button, self.load_button, self.forget_button))
        self.paint.changed.connect(self._watch_colours)
        self.picture.changed.connect(self._offer_slices)
        self._offer_slices()
        self._match_colours()

    def new_paint(self) -> None:
        super().new_paint()
        strokes: Any = self.paint.layer
        strokes.colormap = class_colormap({})

    def renew(self, *, afresh: bool) -> None:
        source = self._source()
        index = source.picture.region.index_on_view(self.viewer, self.chosen_picture())
        self._segment(source, [index], afresh)
        self._report()

    def _run_all(self) -> None:
        source = self._source()
        self._segment(source, source.picture.indices(), afresh=True)
        self.protect_job()

    def _segment(self, source: Source, indices: list[Index], afresh: bool) -> None:
        ticks = (box.isChecked() for box in (self.outliers, self.exposure, self.doubt))
        options = Options(self.detail.value(), *ticks)
        is_shown = self.output.belongs_to(self.picture.layer)
        result = None if afresh and not is_shown else self._result
        known = self._known(source)
        self.start(partial(labelled_parts, source, known, options, indices, result), self._place)

    def _known(self, source: Source) -> Model | None:
        """What new strokes add to. Whoever deletes all painted layers and paints anew starts afresh."""
        model, is_correction = self.model, self.output.belongs_to(self.picture.layer)
        if model is None or not model.annotations or source.strokes is None or is_correction:
            return model
        present = {layer.unique_id for layer in self.viewer.layers}
        is_open = any(annotation.source.layers & present for annotation in model.annotations)
        return model if is_open else model.loaded

    def _source(self) -> Source:
        """Texture differs from level to level, so what was learnt on one is used on its like."""
        image = self.chosen_picture()
        if (strokes := self.paint.layer) is not None:
            layers = frozenset([image.unique_id, strokes.unique_id])
            source = Source(self.picture_under(strokes), Picture.of([strokes]), layers)
        elif self.model is None:
            raise ValueError("there are no strokes; press New and paint some, or load a segmenter")
        else:
            learnt = [annotation.source.picture.region for annotation in self.model.annotations]
            level = level_nearest(image, learnt[0].shrinks[-1]) if learnt else None
            source = Source(Picture.of(self.chosen_channels(), self.region_on_view(level)))
        if self.volume.isChecked() and image.ndim > 2:
            return source._replace(picture=source.picture.through_depth(image))
        return source

    def _place(self, done: Labelled | None) -> None:
        picture = self.chosen_picture()
        if done is None:
            self._result = None
            self._use(None)
            if (shown := self.output.layer) is not None and self.output.belongs_to(picture):
                self.output.show(LabelsLayer, np.zeros(shown.data.shape, np.uint8), picture)
            self._show_doubt()
            self.say("Paint at least two classes.")
            return
        result = done.result
        if result is self._result and not self.output.belongs_to(picture):
            # The user has kept the layer that holds these labels, so it must not change.
            result.clear()
        result.add(done)
        if result is not self._result and not result.model.annotations:
            self._colormap = class_colormap(done.found.colours)
        self._result = result
        self._use(result.model)
        name = f"{picture.name} classes"
        place = result.picture.region.placement(picture)
        settings = {"name": name, "opacity": _RESULT_OPACITY, **place}
        self.output.show(LabelsLayer, result.labels, picture, **settings)
        self._show_doubt()
        self._match_colours()

    def _show_doubt(self) -> None:
        """Or blank the layer, if the result has none, so that it never shows an older model's."""
        result, picture, output = self._result, self.chosen_picture(), self.doubt_output
        if result is not None and result.doubt is not None:
            if output.layer is not None and not output.belongs_to(picture):
                result.doubt = result.doubt.copy()  # The user may have kept the layer that has it.
            looks = {"colormap": DOUBT_COLORMAP, "contrast_limits": (0, MOST_DOUBT), "rgb": False}
            settings = {"name": f"{picture.name} uncertainty", "visible": self.doubt.isChecked()}
            place = result.picture.region.placement(picture)
            output.show(Image, result.doubt, picture, **settings, **looks, **place)
        elif output.layer is not None and output.belongs_to(picture):
            output.show(Image, np.zeros(output.layer.data.shape, np.uint8), picture)

    def _doubt_toggled(self, is_wanted: bool) -> None:
        if (layer := self.doubt_output.layer) is not None and self.doubt_output.holds(layer):
            layer.visible = is_wanted
        self.look_again()

    def _use(self, model: Model | None) -> None:
        """Keep ``model`` for pictures without strokes, and say so where the strokes are chosen."""
        self.model = model
        self.names.inherit(model.segmenter.names if model else {})
        none = "none" if model is None else f"as learnt from {model.origin}"
        if none != self.paint.none:
            self.paint.none = none
            self.paint.refresh()

    def _report(self) -> None:
        """List the classes, and leave with their layer what Measure needs to know of them."""
        result, shown = self._result, self.output.layer
        if result is None or shown is None or not self.output.belongs_to(self.picture.layer):
            return
        dims, names = result.picture.axes.dims, self.names.given()
        shown.metadata[KEY] = Classes(
            names, dims.index("Z") if "Z" in dims else None, result.outliers
        )
        lines = [words] if (words := self.describe(result.picture.region)) else []
        if (count := result.picture.count) > 1:
            lines.append(f"Labelled {sum(map(len, result.areas))} of {count} slices.")
        lines += legend(
            result.total_areas(), result.model.segmenter.accuracy, names, self._colormap
        )
        self.say("<br>".join(lines), html=True)

    def _measure(self) -> None:
        if not self.output.belongs_to(self.picture.layer):
            raise ValueError("there are no classes to measure; paint some and press Segment")
        dock, widget = self.viewer.window.add_plugin_dock_widget("texloom", "Measure", tabify=True)
        dock.show()
        dock.raise_()
        widget.labels.choose(self.output.layer)
        widget.run_button.click()

    def _take_brush(self, label: int) -> None:
        if self.paint.layer is None:
            self.new_paint()
        strokes: Any = self.paint.layer
        self.viewer.layers.selection.active = strokes
        strokes.visible, strokes.selected_label, strokes.mode = True, label, "paint"
        self.names.label.setValue(label)

    def _watch_colours(self) -> None:
        if self._coloured_by is not None:
            self._coloured_by.events.colormap.disconnect(self._match_colours)
        self._coloured_by = self.paint.layer
        if self._coloured_by is not None:
            self._coloured_by.events.colormap.connect(self._match_colours)
            self._match_colours()

    def _match_colours(self, _event: object = None) -> None:
        """Give the buttons and the result the colours of the strokes."""
        if (strokes := self.paint.layer) is not None:
            self._colormap = deepcopy(strokes.colormap)
            # The result shows every class, even while the strokes show only the selected one.
            self._colormap.use_selection = False
        shown = self.output.layer
        for label, button in self.class_buttons.items():
            button.setStyleSheet(f"border-bottom: 5px solid {css_colour(self._colormap, label)}")
        if shown is not None and self.output.belongs_to(self.picture.layer):
            shown.colormap = deepcopy(self._colormap)
            self._report()

    def _offer_slices(self) -> None:
        layer = self.picture.layer
        is_stack = layer is not None and layer.ndim > 2
        self.all_button.setEnabled(is_stack)
        self.volume.setEnabled(is_stack)
        if layer is not None:
            self.volume.blockSignals(True)
            is_said = depth_axis(layer) is not None
            self.volume.setChecked(self._is_volume.get(layer.unique_id, is_said))
            self.volume.blockSignals(False)

    def _volume_toggled(self, is_volume: bool) -> None:
        if self.picture.layer is not None:
            self._is_volume[self.picture.layer.unique_id] = is_volume
        self.changed()

    def _forget(self) -> None:
        self.stop()
        self._use(None)
        self.say("Only the strokes on this picture count now.")
        if self.paint.layer is not None:
            self.look_again()

    def _save(self) -> None:
        self._source()
        name, _ = QFileDialog.getSaveFileName(self, "Save the segmenter", "segmenter.npz", _FILES)
        if name:
            source = self._source()
            detail, exposure = self.detail.value(), self.exposure.isChecked()
            known, names = self._known(source), self.names.given()
            work = partial(saving, source, known, detail, exposure, names, Path(name))
            self.start(work, self._saved)
            self.protect_job()

    def _saved(self, path: Path) -> None:
        self.say(f"Saved {path.name}.")
        show_info(f"Saved the segmenter as {path}.")
        self.look_again()  # Saving may have displaced a job that followed the last stroke.

    def _load(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Load a segmenter", "", _FILES)
        if name:
            self.start(partial(loading, Path(name)), self._loaded)
            self.protect_job()

    def _loaded(self, model: Model) -> None:
        self.paint.choose(None)
        self.names.clear()
        self._use(model)
        self.say(f"Loaded {model.origin}.")
        if self.picture.layer is not None:
            self.run()
