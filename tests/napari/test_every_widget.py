"""Each widget with each kind of layer, and with a user who does not wait."""

import dask.array
import napari
import numpy as np
import pytest

import texloom as tl
from texloom._napari import fill, grow

from .window import open_widget, press, settle, wait_until

CALLS = {
    "Segment": (tl.Segmenter, "segment"),
    "Fill": (fill, "inpaint"),
    "Grow": (grow, "arrange_tile"),
}
KINDS = {
    "rgb": lambda grey: np.dstack([grey, grey // 2, grey[::-1]]),
    "rgba": lambda grey: np.dstack([grey, grey // 2, grey[::-1], np.full_like(grey, 255)]),
    "16-bit": lambda grey: grey * np.uint16(257),
    "float": lambda grey: grey / 7 - 3,
    "dask": lambda grey: dask.array.from_array(grey, chunks=40),
    "multiscale": lambda grey: [grey, grey[::2, ::2]],
}


@pytest.fixture(params=CALLS)
def name(request):
    return request.param


def begin(widget, name):
    if name == "Grow":
        widget.tile_button.click()
    else:
        press(widget, widget.new_button)
        widget.paint.layer.brush_size = 16
        widget.paint.layer.paint((48, 30), 1)
        widget.paint.layer.paint((48, 130), 2)


def wanted(widget, name, pixels):
    if name == "Grow":
        return tl.make_tileable(pixels)
    paint = widget.paint.layer.data
    if name == "Fill":
        return tl.inpaint(pixels, paint > 0)
    return tl.segment(pixels, scribbles=paint).labels.astype(np.uint8)


def test_every_kind_of_layer_gives_what_the_library_gives(viewer, name, halves):
    widget = open_widget(viewer, name)
    for kind, make in KINDS.items():
        data = make(halves)
        viewer.add_image(data, rotate=20)
        viewer.screenshot(flash=False)  # Drawing chooses the level.
        begin(widget, name)
        settle(widget)
        pixels = np.asarray(data[0] if kind == "multiscale" else data)
        result = wanted(widget, name, pixels)
        np.testing.assert_array_equal(widget.output.layer.data, result, kind, strict=True)
        viewer.layers.clear()


def test_no_picture_and_a_whole_slide_without_levels_are_refused(viewer, name, notices):
    widget = open_widget(viewer, name)
    button = widget.grow_button if name == "Grow" else widget.run_button
    for each in (button, widget.new_button):
        press(widget, each)
        assert "no picture" in notices.pop()
    viewer.add_image(dask.array.zeros((9000, 9000), dtype=np.uint8), contrast_limits=(0, 255))
    viewer.screenshot(flash=False)
    press(widget, button if name == "Grow" else widget.new_button)
    assert "too large to read whole" in notices.pop()
    assert len(viewer.layers) == 1


def test_a_job_ends_with_stop_its_layers_or_its_widget(viewer, name, halves, gate):
    widget, held = open_widget(viewer, name), gate(*CALLS[name])
    endings = [
        widget.stop_button.click,
        lambda: viewer.layers.pop(0),
        lambda: viewer.layers.pop(-1),
        lambda: viewer.window.remove_dock_widget(widget),
    ]
    for count, end in enumerate(endings, 1):
        viewer.layers.clear()
        viewer.add_image(halves)
        begin(widget, name)
        wait_until(lambda n=count: len(held.threads) == n and widget.stop_button.isEnabled())
        end()
        wait_until(lambda n=count: held.cancelled == n)
        settle(widget)
        assert widget.output.layer is None


def test_a_closed_widget_no_longer_follows(viewer, segment, halves):
    viewer.add_image(halves)
    press(segment, segment.new_button)
    viewer.window.remove_dock_widget(segment)
    begin(segment, "Segment")
    settle(segment)
    assert segment.output.layer is None


def test_the_window_can_close_during_a_job(viewer, halves, gate):
    other = napari.Viewer()
    other.add_image(halves)
    held = gate(*CALLS["Segment"])
    begin(open_widget(other, "Segment"), "Segment")
    wait_until(lambda: held.threads)
    other.close()
    wait_until(lambda: not held.threads[0].is_alive())
    assert held.cancelled == 1
