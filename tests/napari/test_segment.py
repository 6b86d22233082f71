import threading
import warnings

import dask.array
import numpy as np
import pytest
from napari.utils.notifications import notification_manager
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QFileDialog

import texloom as tl

from .window import drag, press, settle, wait_until


def dab(widget, label, *place):
    widget.paint.layer.brush_size = 20
    widget.paint.layer.paint(place, label)


def paint_both(widget, *index):
    press(widget, widget.new_button)
    dab(widget, 1, *index, 48, 30)
    dab(widget, 2, *index, 48, 130)


def expected(picture, widget):
    return tl.segment(picture, scribbles=widget.paint.layer.data).labels


def choose_file(monkeypatch, path):
    for dialog in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, dialog, lambda *_: (str(path), ""))


def test_the_result_follows_the_mouse(viewer, segment, halves):
    picture = viewer.add_image(halves, name="ground", scale=(2, 2), translate=(50, -30))
    press(segment, segment.class_buttons[1])
    drag(viewer, picture, (15, 20), (45, 50), (80, 30))
    settle(segment)
    assert segment.status.text() == "Paint at least two classes."
    press(segment, segment.class_buttons[5])
    drag(viewer, picture, (15, 110), (45, 140), (80, 120))
    settle(segment)

    assert [layer.name for layer in viewer.layers] == ["ground", "ground classes", "ground strokes"]
    _, result, strokes = viewer.layers
    assert (strokes.data[15, 20], strokes.data[15, 110]) == (1, 5)
    assert np.array_equal(result.data, expected(halves, segment))
    assert (result.data[:, :80] == 1).mean() > 0.8 < (result.data[:, 80:] == 5).mean()
    assert np.array_equal(result.extent.world, picture.extent.world)
    assert (viewer.layers.selection.active, strokes.mode) == (strokes, "paint")
    assert f"Class 5: {(result.data == 5).mean():.1%}" in segment.status.text()


def test_undo_redo_erase_and_the_bucket_count_as_strokes(viewer, segment, halves):
    viewer.add_image(halves)
    paint_both(segment)
    strokes = segment.paint.layer
    for edit, classes in [
        (lambda: dab(segment, 3, 15, 130), {1, 2, 3}),
        (strokes.undo, {1, 2}),
        (strokes.redo, {1, 2, 3}),
        (lambda: strokes.fill((15, 130), 4), {1, 2, 4}),
        (lambda: dab(segment, 0, 15, 130), {1, 2}),
    ]:
        edit()
        settle(segment)
        assert set(np.unique(segment.output.layer.data)) == classes
    dab(segment, 0, 48, 130)
    settle(segment)
    assert not segment.output.layer.data.any()
    assert len(viewer.layers) == 3


def test_a_newer_stroke_cancels_the_older_job(viewer, segment, halves, gate):
    held = gate(tl.Segmenter, "segment")
    viewer.add_image(halves)
    paint_both(segment)
    wait_until(lambda: held.threads)
    dab(segment, 3, 15, 130)
    dab(segment, 4, 80, 130)
    wait_until(lambda: len(held.threads) == 2)
    assert held.cancelled == 1
    held.opened.set()
    settle(segment)
    assert set(np.unique(segment.output.layer.data)) == {1, 2, 3, 4}
    # Four strokes in two bursts made two jobs, and showing the result made none.
    assert len(held.threads) == 2
    assert threading.main_thread() not in held.threads


def test_without_following_only_the_button_segments(viewer, segment, halves):
    viewer.add_image(halves)
    segment.follow.setChecked(False)
    paint_both(segment)
    settle(segment)
    assert segment.output.layer is None
    segment.detail.setValue(6)
    segment.outliers.setChecked(True)
    press(segment, segment.run_button)
    wanted = tl.segment(halves, scribbles=segment.paint.layer.data, detail=6, outliers=True)
    assert np.array_equal(segment.output.layer.data, wanted.labels)


def test_the_result_has_the_colours_of_the_strokes(viewer, segment, halves):
    viewer.add_image(halves)
    paint_both(segment)
    settle(segment)
    strokes, result = segment.paint.layer, segment.output.layer
    assert np.allclose(255 * strokes.get_color(2)[:3], tl.segment(halves).colour(2))
    for recolour in (lambda: None, strokes.new_colormap):
        recolour()
        assert all(np.array_equal(result.get_color(n), strokes.get_color(n)) for n in (1, 2))


@pytest.mark.parametrize("lazy", [False, True])
def test_a_stack_is_learnt_from_its_painted_slices(viewer, segment, halves, lazy):
    stack = np.stack([halves, halves[::-1], halves[:, ::-1], halves[::-1, ::-1]])
    viewer.add_image(dask.array.from_array(stack) if lazy else stack, scale=(5, 1, 1))
    viewer.dims.set_current_step(0, 0)
    press(segment, segment.new_button)
    dab(segment, 1, 0, 48, 30)
    dab(segment, 2, 2, 48, 30)
    settle(segment)
    result = segment.output.layer
    assert result.data.any((1, 2)).tolist() == [True, False, False, False]
    viewer.dims.set_current_step(0, 3)
    settle(segment)
    assert result.data.any((1, 2)).tolist() == [True, False, False, True]

    press(segment, segment.all_button)
    strokes = segment.paint.layer.data
    segmenter = tl.train_segmenter(image=list(stack[::2]), scribbles=list(strokes[::2]))
    assert np.array_equal(result.data, [segmenter.segment(each).labels for each in stack])
    assert "4 of 4 slices" in segment.status.text()

    dab(segment, 1, 3, 48, 130)
    settle(segment)
    assert result.data.any((1, 2)).tolist() == [False, False, False, True]


def test_browsing_does_not_stop_all_slices(viewer, segment, halves, gate):
    viewer.add_image(np.stack([np.stack([halves] * 2)] * 2))
    paint_both(segment, 0, 1)
    settle(segment)
    held = gate(tl.Segmenter, "segment")
    segment.all_button.click()
    wait_until(lambda: held.threads)
    pauses = []
    segment.pause.timeout.connect(lambda: pauses.append(None))
    viewer.dims.set_current_step(0, 1)
    wait_until(lambda: pauses)
    held.opened.set()
    settle(segment)
    assert held.cancelled == 0
    assert segment.output.layer.data.all()


def test_rolled_axes_are_refused_once(viewer, segment, halves, notices):
    viewer.add_image(np.stack([halves] * 5))
    paint_both(segment, 2)
    settle(segment)
    viewer.dims.roll()
    for step in (3, 4):
        viewer.dims.set_current_step(viewer.dims.order[0], step)
        settle(segment)
    assert "roll the axes back" in notices.pop()
    viewer.dims.order = 0, 1, 2


def test_a_saved_segmenter_labels_another_picture(
    viewer, segment, halves, notices, tmp_path, monkeypatch
):
    choose_file(monkeypatch, tmp_path / "ground.npz")
    viewer.add_image(halves)
    paint_both(segment)
    press(segment, segment.save_button)
    assert "Saved" in notices.pop()
    other = halves[:, ::-1]
    wanted = tl.Segmenter.load(tmp_path / "ground.npz").segment(other).labels
    dab(segment, 3, 15, 130)
    settle(segment)
    viewer.layers.clear()
    viewer.add_image(other, name="other")
    press(segment, segment.load_button)
    assert np.array_equal(viewer.layers["other classes"].data, wanted)
    assert segment.paint.currentText() == "as learnt from ground.npz"


def test_strokes_stay_with_their_picture(viewer, segment, halves):
    first = viewer.add_image(halves, name="first")
    paint_both(segment)
    settle(segment)
    strokes, labels = segment.paint.layer, segment.output.layer.data.copy()
    second = viewer.add_image(halves[:, ::-1], name="second")
    assert segment.picture.layer == first
    segment.picture.choose(second)
    press(segment, segment.run_button)
    wanted = tl.train_segmenter(image=halves, scribbles=strokes.data).segment(second.data)
    assert np.array_equal(viewer.layers["second classes"].data, wanted.labels)
    assert np.array_equal(viewer.layers["first classes"].data, labels)
    segment.picture.choose(first)
    assert segment.paint.layer == strokes


@pytest.mark.parametrize("keep", ["rename", "paint"])
def test_a_result_that_the_user_takes_is_left_alone(viewer, segment, halves, keep):
    viewer.add_image(np.stack([halves, halves[::-1]]), name="ground")
    namesake = viewer.add_labels(np.zeros((2, 96, 160), int), name="ground classes")
    viewer.dims.set_current_step(0, 0)
    paint_both(segment, 0)
    settle(segment)
    kept = viewer.layers[segment.output.layer.name]
    if keep == "rename":
        kept.name = "mine"
    else:
        kept.paint((0, 5, 5), 9)
    before = kept.data.copy()
    viewer.dims.set_current_step(0, 1)
    settle(segment)
    assert segment.output.layer.data[1].all()
    assert np.array_equal(kept.data, before)
    assert not namesake.data.any()


def test_unsuitable_strokes_are_refused(viewer, segment, halves, notices):
    viewer.add_image(halves)
    press(segment, segment.run_button)
    assert "no strokes" in notices.pop()
    for data, shift, complaint in [
        (np.ones((9, 9), int), 0, "has shape (9, 9)"),
        (np.ones(halves.shape, int), 7, "does not lie over"),
        (np.full(halves.shape, -1), 0, "holds -1"),
    ]:
        segment.paint.choose(viewer.add_labels(data, translate=(shift, 0)))
        settle(segment)
        assert complaint in notices.pop()


def test_bad_files_are_notifications(viewer, segment, halves, notices, tmp_path, monkeypatch):
    (tmp_path / "notes.npz").write_text("not an archive")
    choose_file(monkeypatch, tmp_path / "notes.npz")
    press(segment, segment.load_button)
    assert "not a saved Segmenter" in notices.pop()
    viewer.add_image(halves)
    press(segment, segment.new_button)
    press(segment, segment.save_button)
    assert "nothing to save" in notices.pop()
    paint_both(segment)
    choose_file(monkeypatch, tmp_path / "notes.npz" / "inside.npz")
    press(segment, segment.save_button)
    assert "inside.npz" in notices.pop()


def test_each_unfamiliar_picture_gets_one_warning(viewer, segment, halves, notices):
    viewer.add_image(halves.astype(np.uint16))
    paint_both(segment)
    settle(segment)
    with warnings.catch_warnings(), notification_manager:  # As in napari.run().
        warnings.resetwarnings()
        for gain in 200, 220:
            segment.picture.choose(viewer.add_image(halves * np.uint16(gain)))
            press(segment, segment.run_button)
            segment.detail.setValue(gain // 20)
            settle(segment)
            assert "far outside the range" in notices.pop()
            assert not notices
        warnings.warn("not from a job", stacklevel=1)
    assert "not from a job" in notices.pop()


def test_each_class_has_its_accuracy(viewer, segment, halves):
    viewer.add_image(halves)
    press(segment, segment.new_button)
    strokes = np.zeros(halves.shape, np.uint8)
    strokes[10:90:20, 5:70], strokes[10:90:20, 90:155], strokes[2:5, 2:5] = 1, 2, 3
    segment.paint.layer.data = strokes
    settle(segment)
    accuracy = tl.train_segmenter(image=halves, scribbles=strokes).accuracy
    first, second, third = segment.status.text().split("<br>")
    assert first.endswith(f"accuracy {accuracy[1]:.0%}")
    assert second.endswith(f"accuracy {accuracy[2]:.0%}")
    assert third.endswith("too little paint to check")


def test_uncertainty_is_a_layer_that_follows_the_strokes(viewer, segment, halves):
    picture = halves.astype(np.float32)
    picture[:8] = np.nan
    viewer.add_image(picture, name="ground", scale=(2, 2))
    paint_both(segment)
    segment.doubt.setChecked(True)
    for edit in lambda: None, lambda: dab(segment, 1, 75, 60):
        edit()
        settle(segment)
        doubt, strokes = viewer.layers["ground uncertainty"], segment.paint.layer.data
        sure = tl.segment(picture, scribbles=strokes, confidence=True).confidence
        assert np.allclose(doubt.data[8:], 100 * (1 - sure[8:]), atol=0.51)
    assert not doubt.data[:8].any()
    assert doubt.data[8:, 72:88].mean() > doubt.data[strokes > 0].mean()
    assert (tuple(doubt.scale), segment.picture.layer.name) == ((2, 2), "ground")
    segment.doubt.setChecked(False)
    dab(segment, 2, 75, 100)
    settle(segment)
    assert not doubt.visible
    assert not doubt.data.any()


@pytest.mark.parametrize("outliers", [False, True])
def test_missing_pixels_are_in_no_share(viewer, segment, halves, outliers):
    picture = halves.astype(np.float32)
    picture[:24] = np.nan
    viewer.add_image(picture)
    segment.outliers.setChecked(outliers)
    paint_both(segment)
    settle(segment)
    labels = segment.output.layer.data[24:]
    assert f"Class 1: {(labels == 1).mean():.1%}" in segment.status.text()
    assert ("No class" in segment.status.text()) == (labels == 0).any()


def test_names_are_shown_as_text_and_saved(viewer, segment, halves, notices, tmp_path, monkeypatch):
    choose_file(monkeypatch, tmp_path / "ground.npz")
    viewer.add_image(halves)
    paint_both(segment)
    for label, name in (2, "<b>gravel"), (4, "never painted"):
        press(segment, segment.class_buttons[label])
        QTest.keyClicks(segment.names.text, name)
    assert "&lt;b&gt;gravel: " in segment.status.text()
    press(segment, segment.save_button)
    assert "Saved" in notices.pop()
    assert tl.Segmenter.load(tmp_path / "ground.npz").names == {2: "<b>gravel"}
    press(segment, segment.class_buttons[2])
    QTest.keyClicks(segment.names.text, " and sand")
    press(segment, segment.load_button)
    assert segment.names.text.text() == "<b>gravel"
    assert "&lt;b&gt;gravel: " in segment.status.text()
