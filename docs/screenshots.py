"""Take the screenshots of the napari plug-in: ``make screenshots``. The README credits the pictures."""

import warnings
from pathlib import Path
from typing import Any

import napari
import numpy as np
from PIL import Image
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from skimage import data

import texloom as tl
from tests.napari.window import drag, open_widget, press, settle

FOLDER = Path(__file__).with_name("pictures")
WINDOW = 1200, 720


def segment(viewer: Any, widget: Any) -> None:
    picture = viewer.add_image(data.immunohistochemistry(), name="colon")
    glands = [
        [(40, 40), (90, 60), (150, 40)],
        [(170, 130), (200, 170)],
        [(60, 390), (150, 410), (230, 420)],
        [(330, 60), (430, 100)],
        [(370, 300), (450, 320)],
    ]
    stroma = [
        [(290, 170), (370, 190), (470, 190)],
        [(340, 420), (450, 450)],
        [(200, 295), (270, 285)],
    ]
    widget.doubt.setChecked(True)
    for label, name, lines in (2, "glands", glands), (1, "stroma", stroma):
        press(widget, widget.class_buttons[label])
        QTest.keyClicks(widget.names.text, name)
        for line in lines:
            drag(viewer, picture, *line)


def measure(viewer: Any, widget: Any) -> None:
    coins = data.coins()
    strokes = np.zeros(coins.shape, np.uint8)
    for row, left, right in (18, 20, 280), (88, 10, 370), (161, 10, 370), (228, 10, 300):
        strokes[row : row + 3, left:right] = 1
    for row, column in (
        (54, 45),
        (51, 215),
        (44, 335),
        (125, 102),
        (186, 347),
        (266, 114),
        (264, 244),
    ):
        strokes[row - 12 : row + 12, column - 12 : column + 12] = 2
    viewer.add_image(coins, name="coins")
    viewer.add_labels(
        tl.segment(coins, scribbles=strokes).labels == 2, name="coins classes", opacity=0.5
    )
    widget.background.setCurrentText("label 0")
    widget.smallest.setValue(100)
    with warnings.catch_warnings(action="ignore"):  # Coins are no sample of a material.
        press(widget, widget.run_button)
    widget.tabs.setCurrentWidget(widget.objects)
    widget.objects.sortByColumn(4, Qt.SortOrder.DescendingOrder)
    widget.objects.selectRow(4)
    viewer.window._qt_window.resizeDocks([widget.parent()], [480], Qt.Orientation.Horizontal)
    settle(widget)
    viewer.reset_view()


def fill(viewer: Any, widget: Any) -> None:
    picture = viewer.add_image(data.coins(), name="coins")
    press(widget, widget.new_button)
    widget.paint.layer.brush_size = 58
    drag(viewer, picture, (125, 102), (127, 153), (123, 205))
    drag(viewer, picture, (194, 274), (195, 275))
    press(widget, widget.source_button)
    widget.source.layer.brush_size = 22
    drag(viewer, picture, (161, 15), (161, 120), (160, 180))
    drag(viewer, picture, (88, 15), (87, 150), (89, 250))


def grow(viewer: Any, widget: Any) -> None:
    (picture,) = viewer.open_sample("texloom", "gravel")
    press(widget, widget.new_button)
    drag(viewer, picture, (30, 30), (100, 100), (200, 200))
    widget.columns.setValue(512)
    widget.rows.setValue(768)
    press(widget, widget.grow_button)


def main() -> None:
    for name, work in ("Segment", segment), ("Measure", measure), ("Fill", fill), ("Grow", grow):
        viewer = napari.Viewer()
        viewer.window.resize(*WINDOW)
        widget = open_widget(viewer, name)
        work(viewer, widget)
        settle(widget)
        shot = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False))
        shot.convert("RGB").save(FOLDER / f"napari-{name.lower()}.jpg", quality=78, optimize=True)
        viewer.close()


if __name__ == "__main__":
    main()
