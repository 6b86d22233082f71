"""Take the screenshots of the napari plug-in: ``make screenshots``. The README credits the pictures."""

from pathlib import Path
from typing import Any

import napari
from PIL import Image
from skimage import data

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
    for label, lines in (2, glands), (1, stroma):
        press(widget, widget.class_buttons[label])
        for line in lines:
            drag(viewer, picture, *line)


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
    for name, work in ("Segment", segment), ("Fill", fill), ("Grow", grow):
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
