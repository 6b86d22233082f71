"""Working a napari window as a user does: for the tests, and for the manual's screenshots."""

import time
from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QEvent, QPointF, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtWidgets import QApplication

# Only a hang takes this long.
PATIENCE = 90


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while True:
        QApplication.processEvents()
        if condition():
            return
        assert time.monotonic() < deadline, "the wait did not end"
        time.sleep(0.005)


def settle(widget: Any) -> None:
    """Wait until the widget has no job, and none to come."""
    pause = getattr(widget, "pause", None)
    wait_until(lambda: widget.job is None and not (pause and pause.isActive()))


def press(widget: Any, button: Any) -> None:
    button.click()
    settle(widget)


def open_widget(viewer: Any, name: str) -> Any:
    """Through the manifest, as the Plugins menu does."""
    _, widget = viewer.window.add_plugin_dock_widget("texloom", name)
    wait_until(widget.isVisible)
    return widget


def drag(viewer: Any, layer: Any, *points: tuple[float, float]) -> None:
    """Drag the mouse over the canvas, through these (row, column) places of a layer."""
    canvas = viewer.window._qt_viewer.canvas
    QApplication.processEvents()
    to_canvas = canvas.view.scene.node_transform(canvas.view.canvas.scene)
    places = [QPointF(*to_canvas.map(layer.data_to_world(p)[::-1])[:2]) for p in points]
    left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    steps = [
        (QEvent.Type.MouseButtonPress, places[0], left, left),
        *((QEvent.Type.MouseMove, place, none, left) for place in places[1:]),
        (QEvent.Type.MouseButtonRelease, places[-1], left, none),
        (QEvent.Type.MouseMove, QPointF(0, 0), none, none),
    ]
    for kind, place, button, held in steps:
        on_screen = canvas.native.mapToGlobal(place)
        event = QMouseEvent(kind, place, on_screen, button, held, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(canvas.native, event)
        # vispy and napari drop moves that follow one another too closely.
        time.sleep(0.03)
        QApplication.processEvents()
