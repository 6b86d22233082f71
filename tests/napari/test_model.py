import threading

import numpy as np

import texloom as tl
from texloom._napari import model as widget_model

from ..scenes import depth_only, phases, strokes_on
from .test_segment import choose_file
from .window import press, settle, wait_until

IMAGE, TRUTH = phases(0)
OTHER, WANTED = phases(1)
CORRECTION = strokes_on(WANTED) * (WANTED == 2)


def paint(widget, strokes):
    press(widget, widget.class_buttons[1])
    widget.paint.layer.data = strokes
    press(widget, widget.run_button)
    return widget.output.layer.data


def test_each_picture_counts_once_with_its_latest_strokes(viewer, segment):
    first = viewer.add_image(IMAGE)
    paint(segment, strokes_on(TRUTH))
    segment.picture.choose(viewer.add_image(OTHER))
    assert 9 in paint(segment, strokes_on(WANTED) * (WANTED == 2) // 2 * 9)
    labels = paint(segment, CORRECTION)
    both = tl.train_segmenter(image=[OTHER, IMAGE], scribbles=[CORRECTION, strokes_on(TRUTH)])
    assert np.array_equal(labels, both.segment(OTHER, scribbles=CORRECTION).labels)
    assert np.mean(labels == WANTED) > 0.95
    model = segment.model
    segment.picture.choose(first)
    press(segment, segment.run_button)
    assert segment.model is model


def test_a_closed_picture_counts_only_where_its_labels_are_corrected(viewer, segment):
    viewer.add_image(IMAGE)
    paint(segment, strokes_on(TRUTH))
    viewer.layers.clear()
    viewer.add_image(OTHER)
    press(segment, segment.run_button)
    assert np.mean(paint(segment, CORRECTION) == WANTED) > 0.95
    viewer.layers.clear()
    viewer.add_image(IMAGE)
    paint(segment, strokes_on(TRUTH) * 3)
    assert segment.model.segmenter.classes == (3, 6)


def test_strokes_add_to_a_loaded_file_until_it_is_forgotten(viewer, segment, tmp_path, monkeypatch):
    tl.train_segmenter(image=IMAGE, scribbles=strokes_on(TRUTH)).save(tmp_path / "s.npz")
    choose_file(monkeypatch, tmp_path / "s.npz")
    viewer.add_image(OTHER)
    press(segment, segment.load_button)
    paint(segment, CORRECTION * 3)
    assert np.mean(paint(segment, CORRECTION) == WANTED) > 0.95
    assert segment.model.segmenter.classes == (1, 2)
    press(segment, segment.forget_button)
    assert segment.status.text() == "Paint at least two classes."


def test_the_file_keeps_the_detail(viewer, segment, notices, tmp_path, monkeypatch):
    choose_file(monkeypatch, tmp_path / "s.npz")
    viewer.add_image(IMAGE)
    segment.detail.setValue(7)
    paint(segment, strokes_on(TRUTH))
    press(segment, segment.save_button)
    assert "Saved" in notices.pop()
    assert tl.Segmenter.load(tmp_path / "s.npz").detail == 7


def test_training_leaves_the_window_free_and_can_be_stopped(viewer, segment, gate):
    held = gate(widget_model, "train_segmenter")
    viewer.add_image(IMAGE)
    press(segment, segment.new_button)
    segment.paint.layer.data = strokes_on(TRUTH)
    wait_until(lambda: held.threads)
    segment.stop()
    wait_until(lambda: held.cancelled)
    assert threading.main_thread() not in held.threads


def test_exposure_can_be_turned_off(viewer, segment):
    viewer.add_image(IMAGE)
    paint(segment, strokes_on(TRUTH))
    segment.picture.choose(viewer.add_image(OTHER + 45))
    press(segment, segment.run_button)
    assert np.mean(segment.output.layer.data == WANTED) > 0.95
    segment.exposure.setChecked(False)
    settle(segment)
    assert np.mean(segment.output.layer.data == 2) > 0.9


def test_a_volume_is_labelled_through_its_depth_at_its_scale(viewer, segment):
    volume, truth, strokes = depth_only()
    viewer.add_image(volume, scale=(500, 1, 1), units=("nm", "um", "um"))
    labels = paint(segment, strokes)
    assert np.mean(labels == truth) > 0.9
    wanted = tl.segment(volume, scribbles=strokes, dims="ZYX", spacing=(0.5, 1, 1))
    assert np.array_equal(labels, wanted.labels)
    segment.volume.setChecked(False)
    settle(segment)
    assert segment.output.layer.data.any((1, 2)).sum() == 1
