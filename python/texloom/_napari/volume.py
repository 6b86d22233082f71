"""The Volume widget."""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Labels
from qtpy.QtWidgets import QCheckBox, QComboBox

from .. import synthesize_volume
from .._types import Array, Progress
from ..segmentation.parts import read_part
from .classes import KEY
from .layers import LayerChoice, Output
from .panel import JobPanel, number_box, seed_box
from .places import beside
from .specimen import Specimen, said_depth

_ADVICE = "Choose a layer of 2 to 8 labels, and grow a volume whose cuts look like it."
_FIRST_SIDE, _MOST_SIDE = 128, 2048
# Steps count as equal within this share. Less would refuse sizes that a file has rounded.
_SAME_STEP = 0.01


def _grown(
    call: Callable[..., Array], specimen: Specimen, without_zero: bool, progress: Progress
) -> Iterator[tuple[Array, list[int]]]:
    """The volume, and the labels of its example."""
    labels = np.array(read_part(specimen.picture, specimen.part).data)
    if not labels.any():
        raise ValueError(f"'{specimen.picture.name}' has no labels here; choose a labelled slice")
    example = np.ma.masked_equal(labels, 0) if without_zero else labels
    yield call(example, progress=progress), np.unique(np.ma.compressed(example)).tolist()


def _voxel_side(specimen: Specimen) -> float:
    steps = specimen.picture.axes.spacing or (1.0,)
    if not math.isclose(min(steps), max(steps), rel_tol=_SAME_STEP):
        raise ValueError(
            f"the scale of '{specimen.picture.name}' is {' by '.join(f'{s:g}' for s in steps)}, "
            "and voxels are cubes; resample the labels to one size"
        )
    return steps[-1]


class VolumeWidget(JobPanel):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, _ADVICE)
        self.output = Output(napari_viewer)
        self.labels = LayerChoice(napari_viewer, lambda layer: isinstance(layer, Labels))
        self.labels.changed.connect(self._layer_chosen)
        self.zero = QComboBox()
        self.zero.addItems(["auto", "grow it", "leave it out"])
        self.zero.setToolTip("Auto leaves it out of Segment's labels, where it is no class.")
        self.volume = QCheckBox("The slices form a volume")
        self.volume.setToolTip("Learn from the whole stack, in place of the slice on view.")
        self.columns, self.rows, self.slices = (
            number_box(1, _MOST_SIDE, f"The {word} of the volume, in voxels.")
            for word in ("width", "height", "depth")
        )
        for box in (self.columns, self.rows, self.slices):
            box.setValue(_FIRST_SIDE)
        self.tileable = QCheckBox("Join opposite faces")
        self.tileable.setToolTip("Make the volume periodic, as simulators want it.")
        self.seed = seed_box()
        self.run_button = self.button("Grow a volume", self.run, "Make a volume of this size.")

        self.form.addRow("Labels", self.labels)
        self.form.addRow("Label 0", self.zero)
        self.form.addRow(self.volume)
        self.form.addRow("Width", self.columns)
        self.form.addRow("Height", self.rows)
        self.form.addRow("Depth", self.slices)
        self.form.addRow("Seed", self.seed)
        self.form.addRow(self.tileable)
        self.form.addRow(self.run_button)
        self._layer_chosen()

    def run(self) -> None:
        if (layer := self.labels.layer) is None:
            raise ValueError("there are no labels; make some with Segment, or open a labels layer")
        specimen = Specimen.on_view(self.viewer, layer, is_volume=self.volume.isChecked())
        show = partial(self._show_volume, layer, _voxel_side(specimen))
        shape = self.slices.value(), self.rows.value(), self.columns.value()
        tileable, seed = self.tileable.isChecked(), self.seed.value()
        call = partial(synthesize_volume, shape=shape, tileable=tileable, seed=seed)
        zero = self.zero.currentText()
        without_zero = KEY in layer.metadata if zero == "auto" else zero == "leave it out"
        self.warn_anew()
        self.start(partial(_grown, call, specimen, without_zero), show)
        self.say("Working…")

    def _layer_chosen(self) -> None:
        self.stop()
        layer = self.labels.layer
        is_stack = layer is not None and layer.ndim > 2
        self.volume.setEnabled(is_stack)
        self.volume.setChecked(is_stack and said_depth(layer) is not None)

    def _show_volume(self, source: Any, side: float, grown: tuple[Array, list[int]]) -> None:
        volume, labels = grown
        depth, height, width = volume.shape
        plane, affine = beside(source, (height, width)), np.eye(4)
        affine[1:, 1:] = plane["affine"]
        layer: Any = self.output.show(
            Labels,
            volume,
            source,
            name=f"{source.name} volume",
            scale=(side, *plane["scale"]),
            translate=(0, *plane["translate"]),
            affine=affine,
            units=(plane["units"][-1], *plane["units"]),
            axis_labels=("z", "y", "x"),
        )
        colormap = deepcopy(source.colormap)
        colormap.use_selection = False
        layer.colormap = colormap
        self.viewer.fit_to_view()
        self.say(
            f"Made {width} by {height} by {depth} voxels of labels {', '.join(map(str, labels))}. "
            "Rename the layer to keep it from the next try."
        )
