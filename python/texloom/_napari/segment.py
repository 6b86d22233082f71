"""The Segment widget."""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Labels as LabelsLayer
from napari.utils.colormaps import CyclicLabelColormap
from napari.utils.notifications import show_info
from qtpy.QtWidgets import QCheckBox, QFileDialog, QPushButton

from .. import Segmentation, Segmenter
from .._types import Labels, Progress
from ..images.axes import Index
from ..segmentation.parts import Part, parts_with, read_part, strokes_of
from .brush import BrushPanel
from .jobs import part
from .model import Model, Source, updated
from .panel import even_row, number_box
from .pictures import Picture, same_picture
from .places import depth_axis, level_nearest

_ADVICE = "Press a class, and paint a few strokes on its texture. Do so for each texture."
_FILES = "Segmenter (*.npz);;All files (*)"
_CLASS_BUTTONS, _MOST_SHARES_LISTED = 5, 12
_MOST_DETAIL = 1024
# Higher labels repeat the colours of lower ones.
_COLOURS = 128
_RESULT_OPACITY = 0.4


class Options(NamedTuple):
    detail: int
    """0 leaves it to the segmenter."""
    outliers: bool
    exposure: bool


@dataclass(eq=False)
class Result:
    """The labels that one model gives one picture, filled in a slice or a volume at a time."""

    picture: Picture
    model: Model
    options: Options
    labels: Labels
    areas: dict[Part, dict[int, int]] = field(default_factory=dict)
    """The pixels of each class, for each part that is done."""

    def is_of(self, picture: Picture, model: Model, options: Options) -> bool:
        return same_picture(self.picture, picture) and (self.model, self.options) == (
            model,
            options,
        )


class Labelled(NamedTuple):
    result: Result
    part: Part
    found: Segmentation
    areas: dict[int, int]


def _segmenting(
    source: Source,
    known: Model | None,
    options: Options,
    indices: list[Index],
    result: Result | None,
    progress: Progress,
) -> Iterator[Labelled | None]:
    """The parts with these slices that ``result`` lacks, or one None if there is too little paint."""
    picture, model = source.picture, updated(known, source, options.exposure, part(progress, 0, 2))
    if model is None or len(model.segmenter.classes) + options.outliers < 2:
        yield None
        return
    if model is not known:
        progress = part(progress, 1, 2)
    if result is None or not result.is_of(picture, model, options):
        dtype = np.min_scalar_type(max(model.segmenter.classes))
        result = Result(picture, model, options, np.zeros(picture.shape, dtype))
    wanted = [each for each in parts_with(picture, indices) if each not in result.areas]
    for number, slices in enumerate(wanted):
        found = model.segmenter.segment(
            read_part(picture, slices),
            scribbles=strokes_of(slices, model.painted_on(source)),
            detail=options.detail or "auto",
            outliers=options.outliers,
            exposure=options.exposure,
            alpha=picture.alpha,
            progress=part(progress, number, len(wanted)),
        )
        yield Labelled(result, slices, found, found.areas)


def _saving(
    source: Source, known: Model | None, detail: int, exposure: bool, path: Path, progress: Progress
) -> Iterator[Path]:
    model = updated(known, source, exposure, progress)
    if model is None:
        raise ValueError("there is nothing to save; paint some strokes first")
    (replace(model.segmenter, detail=detail) if detail else model.segmenter).save(path)
    yield path


def _loading(path: Path, _progress: Progress) -> Iterator[Model]:
    yield Model(Segmenter.load(path), file=path.name)


def _colormap(colours: dict[int, tuple[int, int, int]]) -> Any:
    """The colours that texloom draws classes in. Three of napari's own first five are purple."""
    colour = Segmentation(np.zeros((1, 1), np.int32), colours=colours).colour
    table = [(*colour(label), 255 if label else 0) for label in range(_COLOURS)]
    return CyclicLabelColormap(np.divide(table, 255))


def _css_colour(colormap: Any, label: int) -> str:
    red, green, blue = (round(255 * float(value)) for value in colormap.map(label).ravel()[:3])
    return f"#{red:02x}{green:02x}{blue:02x}"


class SegmentWidget(BrushPanel):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, _ADVICE, "Strokes")
        self.model: Model | None = None
        self._result: Result | None = None
        self._coloured_by: Any = None
        self._is_volume: dict[object, bool] = {}
        """What the user has said of each picture, by its id."""
        self._colormap = _colormap({})

        self.class_buttons: dict[int, QPushButton] = {}
        for label in range(1, _CLASS_BUTTONS + 1):
            tip = (
                f"Paint class {label}. The layer's own controls offer more classes, and an eraser."
            )
            self.class_buttons[label] = self.button(
                str(label), partial(self._take_brush, label), tip
            )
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
        self.save_button = self.button("Save…", self._save, "Save the segmenter to a file.")
        self.load_button = self.button("Load…", self._load, "Label with a saved segmenter.")
        self.forget_button = self.button(
            "Forget", self._forget, "Drop what files and other pictures have added."
        )

        self.form.addRow("Class", even_row(*self.class_buttons.values()))
        self.form.addRow("Detail", self.detail)
        self.form.addRow(self.outliers)
        self.form.addRow(self.exposure)
        self.form.addRow(self.volume)
        self.form.addRow(self.follow)
        self.form.addRow(even_row(self.run_button, self.all_button))
        self.form.addRow(even_row(self.save_button, self.load_button, self.forget_button))
        self.paint.changed.connect(self._watch_colours)
        self.picture.changed.connect(self._offer_slices)
        self._offer_slices()
        self._match_colours()

    def new_paint(self) -> None:
        super().new_paint()
        strokes: Any = self.paint.layer
        strokes.colormap = _colormap({})

    def renew(self, *, afresh: bool) -> None:
        source = self._source()
        index = source.picture.region.index_on_view(self.viewer, self.chosen_picture())
        self._segment(source, [index], afresh)
        self._report_areas()

    def _run_all(self) -> None:
        source = self._source()
        self._segment(source, source.picture.indices(), afresh=True)
        self.protect_job()

    def _segment(self, source: Source, indices: list[Index], afresh: bool) -> None:
        options = Options(self.detail.value(), self.outliers.isChecked(), self.exposure.isChecked())
        is_shown = self.output.belongs_to(self.picture.layer)
        result = None if afresh and not is_shown else self._result
        known = self._known(source)
        self.start(partial(_segmenting, source, known, options, indices, result), self._place)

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
            self.say("Paint at least two classes.")
            return
        result = done.result
        if result is self._result and not self.output.belongs_to(picture):
            # The user has kept the layer that holds these labels, so it must not change.
            result.labels = np.zeros_like(result.labels)
            result.areas.clear()
        slices = done.found.labels.reshape(-1, *result.picture.slice_shape)
        for index, labels in zip(done.part, slices, strict=True):
            result.labels[index] = labels
        result.areas[done.part] = done.areas
        if result is not self._result and not result.model.annotations:
            self._colormap = _colormap(done.found.colours)
        self._result = result
        self._use(result.model)
        name = f"{picture.name} classes"
        place = result.picture.region.placement(picture)
        settings = {"name": name, "opacity": _RESULT_OPACITY, **place}
        self.output.show(LabelsLayer, result.labels, picture, **settings)
        self._match_colours()

    def _use(self, model: Model | None) -> None:
        """Keep ``model`` for pictures without strokes, and say so where the strokes are chosen."""
        self.model = model
        none = "none" if model is None else f"as learnt from {model.origin}"
        if none != self.paint.none:
            self.paint.none = none
            self.paint.refresh()

    def _report_areas(self) -> None:
        """Each class's share of the slices that are done."""
        result = self._result
        if result is None or not self.output.belongs_to(self.picture.layer):
            return
        totals: Counter[int] = Counter()
        for areas in result.areas.values():
            totals.update(areas)
        lines = [words] if (words := self.describe(result.picture.region)) else []
        if (count := result.picture.count) > 1:
            lines.append(f"Labelled {sum(map(len, result.areas))} of {count} slices.")
        for label in sorted(totals)[:_MOST_SHARES_LISTED]:
            swatch = f"<span style='color: {_css_colour(self._colormap, label)}'>■</span>"
            title = f"{swatch} Class {label}" if label else "No class"
            lines.append(f"{title}: {totals[label] / totals.total():.1%}")
        self.say("<br>".join(lines), html=True)

    def _take_brush(self, label: int) -> None:
        if self.paint.layer is None:
            self.new_paint()
        strokes: Any = self.paint.layer
        self.viewer.layers.selection.active = strokes
        strokes.visible, strokes.selected_label, strokes.mode = True, label, "paint"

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
            button.setStyleSheet(f"border-bottom: 5px solid {_css_colour(self._colormap, label)}")
        if shown is not None and self.output.belongs_to(self.picture.layer):
            shown.colormap = deepcopy(self._colormap)
            self._report_areas()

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
            work = partial(
                _saving,
                source,
                self._known(source),
                self.detail.value(),
                self.exposure.isChecked(),
                Path(name),
            )
            self.start(work, self._saved)
            self.protect_job()

    def _saved(self, path: Path) -> None:
        self.say(f"Saved {path.name}.")
        show_info(f"Saved the segmenter as {path}.")
        self.look_again()  # Saving may have displaced a job that followed the last stroke.

    def _load(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Load a segmenter", "", _FILES)
        if name:
            self.start(partial(_loading, Path(name)), self._loaded)
            self.protect_job()

    def _loaded(self, model: Model) -> None:
        self.paint.choose(None)
        self._use(model)
        self.say(f"Loaded {model.origin}.")
        if self.picture.layer is not None:
            self.run()
