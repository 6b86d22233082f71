import gc
import sys
import threading

import napari
import numpy as np
import pytest
from napari.utils.notifications import notification_manager
from qtpy.QtWidgets import QApplication
from vispy.gloo.context import GLContext

import texloom as tl

from .window import PATIENCE, open_widget, wait_until


def jobs_have_ended():
    return all(thread.name != "texloom-job" for thread in threading.enumerate())


@pytest.fixture(scope="session")
def window():
    """One real window for all the tests, since each takes seconds to open."""
    with pytest.MonkeyPatch.context() as patch:
        # On removing a layer, napari 0.9 calls this to delete its buffers, but in whichever OpenGL
        # context Qt used last. Mesa can then crash at the next drawing, with or without a plug-in.
        # Without the call, that drawing deletes them in the right context.
        patch.setattr(GLContext, "finish", lambda context: None)
        viewer = napari.Viewer()
        viewer.window.resize(1100, 700)
        # napari collects garbage at each removal of a layer, and would go through all of itself.
        gc.collect()
        gc.freeze()
        yield viewer
        viewer.close()


@pytest.fixture
def notices():
    """The notifications so far. A test fails if it leaves any in the list."""
    seen = []

    def note(notification):
        seen.append(notification.message)

    notification_manager.notification_ready.connect(note)
    yield seen
    notification_manager.notification_ready.disconnect(note)
    assert not seen


@pytest.fixture
def viewer(window, notices, monkeypatch):
    """The window, empty. A test fails if an exception reaches Qt, where it would be a traceback."""
    escaped = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: escaped.append(error))
    yield window
    for widget in list(window.window.dock_widgets.values()):
        window.window.remove_dock_widget(widget)
    window.layers.clear()
    window.dims.ndisplay = 2
    wait_until(jobs_have_ended)
    QApplication.processEvents()
    if escaped:
        raise escaped[0]


@pytest.fixture
def segment(viewer):
    return open_widget(viewer, "Segment")


@pytest.fixture
def measure(viewer):
    return open_widget(viewer, "Measure")


@pytest.fixture
def fill(viewer):
    return open_widget(viewer, "Fill")


@pytest.fixture
def grow(viewer):
    return open_widget(viewer, "Grow")


@pytest.fixture
def halves():
    """Grass on the left and gravel on the right."""
    return np.hstack([tl.samples.grass()[:96, :80], tl.samples.gravel()[:96, :80]])


class Gate:
    """Holds a library call until the test opens it, reporting progress meanwhile."""

    def __init__(self, monkeypatch, owner, name):
        self.opened = threading.Event()
        self.threads = []
        self.cancelled = 0
        call = getattr(owner, name)

        def held(*arguments, progress, **options):
            self.threads.append(threading.current_thread())
            try:
                for _ in range(100 * PATIENCE):
                    progress(1, 2)
                    if self.opened.wait(0.01):
                        break
            except Exception:
                self.cancelled += 1
                raise
            return call(*arguments, progress=progress, **options)

        monkeypatch.setattr(owner, name, held)


@pytest.fixture
def gate(monkeypatch):
    return lambda owner, name: Gate(monkeypatch, owner, name)
