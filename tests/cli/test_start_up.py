"""A command loads only what it uses."""

import subprocess
import sys
from importlib import import_module

import pytest

import texloom as tl


def loaded_by(code, folder, *arguments):
    # The stand-ins for the modules of old pickles have no spec, and load nothing.
    real = "[name for name, m in sys.modules.items() if getattr(m, '__spec__', None)]"
    report = f"import atexit, sys; atexit.register(lambda: print(*{real}))"
    line = [sys.executable, "-c", f"{report}\n{code}", *arguments]
    return subprocess.check_output(line, cwd=folder, text=True).split()


def among(modules, *packages):
    return [m for m in modules if any(f"{m}.".startswith(f"{p}.") for p in packages)]


OTHER_JOBS = (
    "texloom.segmentation",
    "texloom.synthesis.published",
    "texloom.analysis.affine",
    "texloom.photos.straightening",
    "texloom.plot",
)


def test_synthesize_loads_no_other_job_or_format(tmp_path):
    tl.imwrite(tmp_path / "in.png", tl.samples.grass())
    line = ["synthesize", "in.png", "-o", "out.png", "--size", "300x300"]
    modules = loaded_by("from texloom.cli import main; main()", tmp_path, *line)
    assert tl.imread(tmp_path / "out.png").shape == (300, 300)
    assert "texloom.synthesis.auto.canvas" in modules
    assert not among(modules, *OTHER_JOBS, "PIL", "tifffile", "OpenEXR", "scipy")
    assert not among(modules, "rich")
    others = ("tiff", "exr", "codecs", "pillow")
    assert not among(modules, *(f"texloom.images.files.formats.{name}" for name in others))


def test_the_library_finds_a_name_without_loading_the_others(tmp_path):
    modules = loaded_by("from texloom import synthesize", tmp_path)
    assert "texloom.synthesis" in modules
    assert not among(modules, *OTHER_JOBS, "click")


def test_the_lattice_and_the_light_need_no_scipy(tmp_path):
    code = """
import numpy as np, texloom as tl
from texloom.analysis.structure.lattice import find_lattice
from texloom.photos.lighting.evidence import is_unevenly_lit
picture = np.tile(tl.samples.gravel()[:32, :40, None], (6, 6, 1))
assert len(find_lattice(picture).periods) == 2
assert not is_unevenly_lit(picture, np.ones(picture.shape[:2], bool), False)
tl.even_lighting(picture)
"""
    assert not among(loaded_by(code, tmp_path), "scipy")


@pytest.mark.parametrize("name", ["analysis", "analysis.structure", "photos", "synthesis"])
def test_a_lazy_package_has_all_its_names_and_no_others(name):
    package = import_module(f"texloom.{name}")
    assert [getattr(package, each).__name__ for each in package.__all__] == package.__all__
    assert set(package.__all__) <= set(dir(package))
    assert not hasattr(package, "absent")


def test_the_list_of_commands_loads_none_of_them(tmp_path):
    printed = loaded_by("from texloom.cli import main; main()", tmp_path, "--help")
    assert {"synthesize", "spectra", "texloom.cli._commands"} <= set(printed)
    assert not among(printed, *OTHER_JOBS, "texloom.synthesis", "numpy")
