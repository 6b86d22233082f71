import subprocess
import sys
from importlib.metadata import entry_points

import numpy as np
import pytest
from npe2 import PluginManifest

import texloom as tl

from .window import PATIENCE


def test_napari_finds_the_manifest_through_the_entry_point():
    assert "texloom" in entry_points(group="napari.manifest").names
    manifest = PluginManifest.from_distribution("texloom")
    manifest.validate_imports()
    names = [widget.display_name for widget in manifest.contributions.widgets]
    assert names == ["Segment", "Measure", "Fill", "Grow", "Volume"]


@pytest.mark.parametrize("name", ["brick", "grass", "gravel"])
def test_the_samples_open(viewer, name):
    (layer,) = viewer.open_sample("texloom", name)
    assert layer.name == name
    assert np.array_equal(layer.data, getattr(tl.samples, name)())


def test_a_sample_opened_later_becomes_the_picture(viewer, segment):
    viewer.open_sample("texloom", "brick")
    (mosaic,) = viewer.open_sample("texloom", "mosaic")
    assert mosaic.data.shape == (512, 512)
    assert segment.picture.layer == mosaic


def run(program):
    command = [sys.executable, "-c", program]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


def test_the_library_and_the_commands_leave_napari_alone_where_it_is_installed():
    done = run(
        "import sys, texloom.cli, texloom._napari\n"
        "from texloom import *\n"
        "segment(synthesize(samples.grass(), (64, 64)))\n"
        "print({'napari', 'npe2', 'qtpy', 'PySide6', 'vispy'} & set(sys.modules))"
    )
    assert done.stdout == "set()\n", done.stderr


def test_python_can_exit_during_a_job():
    done = run(
        "import threading\n"
        "from texloom._napari.jobs import Job\n"
        "began = threading.Event()\n"
        "def endless(progress):\n"
        "    began.set()\n"
        "    while True:\n"
        "        progress(0, 1)\n"
        "Job(endless).start()\n"
        "began.wait()"
    )
    assert (done.returncode, done.stderr) == (0, "")
