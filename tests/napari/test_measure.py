import csv
import threading
import warnings

import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

import texloom as tl
from texloom._napari import specimen

from .test_segment import choose_file, paint_both
from .window import press, settle

# The pictures are small so that the tests are quick, and one test is about this warning.
pytestmark = pytest.mark.filterwarnings("ignore:the picture is too small")


@pytest.fixture
def discs():
    """A hundred in a matrix, of which the last is the largest."""
    y, x = np.indices((200, 200))
    labels = 1 + (np.hypot(y % 20 - 10, x % 20 - 10) < 5).astype(np.uint8)
    labels[np.hypot(y - 190, x - 190) < 8] = 2
    return labels


def assert_has(table, wanted):
    for column, values in wanted.items():
        assert np.allclose(table[column], values, equal_nan=True), column


def test_the_tables_are_the_library_s_in_the_layer_s_units(viewer, measure, discs, monkeypatch):
    threads = []

    def noted(*arguments, **options):
        threads.append(threading.current_thread().name)
        return tl.measure(*arguments, **options)

    monkeypatch.setattr(specimen, "measure", noted)
    viewer.add_labels(discs, scale=(0.002, 5), units=("um", "nm"))
    measure.smallest.setValue(100)
    press(measure, measure.run_button)
    wanted = tl.measure(discs, spacing=(2, 5), smallest=100)
    assert_has(measure.classes.table, wanted.classes)
    assert_has(measure.objects.table, wanted.objects)
    assert "2 objects. Lengths are in nm." in measure.status.text()
    assert measure.classes.model().index(1, 3).data() == f"{wanted.classes['share_low'][1]:.1%}"
    assert threads == ["texloom-job"]


def test_a_row_shows_its_object_however_the_rows_are_sorted(viewer, measure, discs):
    viewer.add_labels(discs, scale=(2, 3), translate=(50, -30))
    press(measure, measure.run_button)
    size = list(measure.objects.table).index("size")
    measure.objects.sortByColumn(size, Qt.SortOrder.DescendingOrder)
    measure.objects.selectRow(1)
    assert np.allclose(viewer.scene.camera.center[-2:], (430, 540))
    assert np.allclose(measure.ring.layer.data_to_world(measure.ring.layer.data[0]), (430, 540))
    measure.objects.selectRow(2)
    assert np.allclose(measure.ring.layer.data, [(190, 170)])
    assert len(viewer.layers) == 2


def test_a_volume_is_measured_whole_or_by_the_slice(viewer, measure):
    series = np.ones((12, 2, 30, 40), np.uint8)
    series[2:5, 1, 4:9, 6:11] = series[8:11, 1, 20:25, 30:35] = 2
    viewer.add_labels(series, scale=(3, 1, 2, 2), axis_labels=tuple("ztyx"))
    viewer.dims.set_current_step((0, 1), (3, 1))
    press(measure, measure.run_button)
    assert_has(
        measure.objects.table, tl.measure(series[:, 1], dims="ZYX", spacing=(3, 2, 2)).objects
    )
    measure.objects.selectRow(2)
    assert viewer.dims.current_step[:2] == (9, 1)
    measure.volume.setChecked(False)
    press(measure, measure.run_button)
    assert_has(measure.objects.table, tl.measure(series[9, 1], spacing=(2, 2)).objects)
    assert "slice 9, 1" in measure.status.text()


def test_label_0_is_the_background_or_in_no_share(viewer, measure, discs):
    viewer.add_labels(discs == 2)
    for choice, shares in ("label 0", [np.mean(discs == 1), np.mean(discs == 2)]), ("none", [1]):
        measure.background.setCurrentText(choice)
        press(measure, measure.run_button)
        assert measure.classes.table["share"].tolist() == pytest.approx(shares)


def test_particles_of_the_named_labels_are_parted(viewer, measure, notices):
    y, x = np.indices((60, 90))
    viewer.add_labels(1 + (np.hypot(y - 30, abs(x - 45) - 13) < 15))
    measure.to_split.setText("2")
    for is_ticked, counts in (False, [1, 1]), (True, [1, 2]):
        measure.split.setChecked(is_ticked)
        press(measure, measure.run_button)
        assert measure.classes.table["objects"].tolist() == counts
    measure.to_split.setText("pores")
    press(measure, measure.run_button)
    assert "give numbers" in notices.pop()


def test_no_figure_outlives_its_labels(viewer, measure, discs):
    layer = viewer.add_labels(discs)
    for change in (
        lambda: layer.paint((50, 50), 3),
        layer.undo,
        lambda: setattr(layer, "scale", (2, 2)),
        lambda: setattr(layer, "data", discs.T),
        lambda: measure.to_split.setText("2"),
        lambda: measure.split.setChecked(True),
        viewer.layers.clear,
    ):
        press(measure, measure.run_button)
        assert measure.objects.model().rowCount() > 0
        change()
        assert measure.objects.model().rowCount() == 0


@pytest.mark.parametrize("outliers", [False, True])
def test_segment_hands_over_its_classes(
    viewer, segment, halves, outliers, notices, tmp_path, monkeypatch
):
    picture = np.hstack([halves, np.tile([0, 0, 255, 255], (96, 20))]).astype(np.float32)
    picture[:16] = np.nan
    viewer.add_image(picture)
    segment.outliers.setChecked(outliers)
    paint_both(segment)
    QTest.keyClicks(segment.names.text, "=1+1")
    press(segment, segment.run_button)
    press(segment, segment.measure_button)
    measure = viewer.window.dock_widgets["Measure (texloom)"]
    settle(measure)
    labels, counts = np.unique(segment.output.layer.data[16:], return_counts=True)
    assert (0 in labels) == outliers
    assert_has(measure.classes.table, {"label": labels, "share": counts / counts.sum()})

    choose_file(monkeypatch, tmp_path / "table.csv")
    for view in measure.classes, measure.objects:
        measure.tabs.setCurrentWidget(view)
        press(measure, measure.save_button)
        assert "Saved" in notices.pop()
        rows = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
        assert list(rows[0]) == list(view.table)
        assert [float(row["size"]) for row in rows] == view.table["size"].tolist()
        assert {row["name"] for row in rows if row["label"] == "1"} == {"'=1+1"}


def test_a_coarse_grain_is_a_notification(viewer, measure, notices):
    viewer.add_labels(1 + (np.indices((64, 64))[1] > 30))
    with warnings.catch_warnings():
        warnings.resetwarnings()
        press(measure, measure.run_button)
    assert "too small for the grain" in notices.pop()


def test_what_cannot_be_measured_is_refused(viewer, measure, discs, notices):
    press(measure, measure.run_button)
    assert "no labels" in notices.pop()
    press(measure, measure.save_button)
    assert "press Measure first" in notices.pop()
    for data, settings, complaint in [
        (0 * discs, {}, "has no labels here"),
        (discs, {"affine": np.diag([2, 2, 1])}, "stretched"),
        (discs, {"units": ("s", "nm")}, "unit of length"),
    ]:
        viewer.layers.clear()
        viewer.add_labels(data, **settings)
        press(measure, measure.run_button)
        assert complaint in notices.pop()
