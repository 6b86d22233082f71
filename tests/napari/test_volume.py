import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom._napari import volume

from .test_segment import paint_both
from .window import open_widget, press, settle, wait_until

SHAPE = 24, 32, 40


@pytest.fixture
def widget(viewer):
    widget = open_widget(viewer, "Volume")
    for box, side in zip((widget.slices, widget.rows, widget.columns), SHAPE, strict=True):
        box.setValue(side)
    return widget


def phases(*shape):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), 2)
    return np.digitize(noise / noise.std(), [-0.5, 0.5]).astype(np.uint8)


def test_the_volume_is_the_library_s_with_the_layer_s_scale_and_colours(viewer, widget):
    colours = {None: "black", 0: "transparent", 1: "red", 2: "blue"}
    labels = phases(96, 96)
    source = viewer.add_labels(labels, scale=(5, 5), units=("nm", "nm"), colormap=colours)
    widget.tileable.setChecked(True)
    widget.seed.setValue(3)
    press(widget, widget.run_button)
    made = viewer.layers["labels volume"]
    assert np.array_equal(made.data, tl.synthesize_volume(labels, SHAPE, tileable=True, seed=3))
    assert (list(made.scale), made.units) == ([5, 5, 5], source.units[:1] * 3)
    assert np.array_equal(made.get_color(2), (0, 0, 1, 1))
    assert made.extent.world[0, -1] > source.extent.world[1, -1]
    assert "40 by 32 by 24 voxels of labels 0, 1, 2." in widget.status.text()

    widget.zero.setCurrentText("leave it out")
    press(widget, widget.run_button)
    assert len(viewer.layers) == 2
    assert set(np.unique(made.data)) == {1, 2}


def test_a_stack_gives_its_slice_on_view_or_all_of_itself(viewer, widget):
    stack = phases(40, 48, 48)
    viewer.add_labels(stack)
    viewer.dims.set_current_step(0, 7)
    press(widget, widget.run_button)
    assert np.array_equal(widget.output.layer.data, tl.synthesize_volume(stack[7], SHAPE))
    widget.volume.setChecked(True)
    press(widget, widget.run_button)
    assert np.array_equal(widget.output.layer.data, tl.synthesize_volume(stack, SHAPE))


def test_label_0_of_segment_is_left_out(viewer, segment, widget, halves):
    viewer.add_image(halves)
    paint_both(segment)
    settle(segment)
    widget.labels.choose(segment.output.layer)
    segment.output.layer.data[-12:] = 0
    press(widget, widget.run_button)
    assert set(np.unique(widget.output.layer.data)) == {1, 2}


def test_what_cannot_be_grown_is_refused(viewer, widget, notices):
    press(widget, widget.run_button)
    assert "no labels" in notices.pop()
    layer = viewer.add_labels(phases(64, 64), scale=(2, 1))
    press(widget, widget.run_button)
    assert "2 by 1, and voxels are cubes" in notices.pop()
    layer.scale, layer.data = (1, 1), tl.samples.grass()
    press(widget, widget.run_button)
    assert "segment" in notices.pop()
    assert len(viewer.layers) == 1


def test_stop_cancels_the_job(viewer, widget, gate):
    held = gate(volume, "synthesize_volume")
    viewer.add_labels(phases(64, 64))
    widget.run_button.click()
    wait_until(lambda: held.threads and widget.stop_button.isEnabled())
    widget.stop_button.click()
    wait_until(lambda: held.cancelled)
    assert len(viewer.layers) == 1
