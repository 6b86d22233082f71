"""A command loads only what it uses, and its short cut past typer's parser changes nothing."""

import functools
import inspect
import random
import subprocess
import sys
from importlib import import_module

import pytest
import typer

import texloom as tl
from texloom.cli import _commands
from texloom.cli._plain_line import plain_values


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


def test_synthesize_loads_no_other_job_format_or_parser(tmp_path):
    tl.imwrite(tmp_path / "in.png", tl.samples.grass())
    line = ["synthesize", "in.png", "-o", "out.png", "--size", "300x300"]
    modules = loaded_by("from texloom.cli import main; main()", tmp_path, *line)
    assert tl.imread(tmp_path / "out.png").shape == (300, 300)
    assert "texloom.synthesis.auto.canvas" in modules
    assert not among(modules, *OTHER_JOBS, "PIL", "tifffile", "OpenEXR", "scipy")
    # Old releases of typer import the bare package rich, to see whether it is there.
    assert not among(modules, "pydantic", "rich.console")
    others = ("tiff", "exr", "codecs", "pillow")
    assert not among(modules, *(f"texloom.images.files.formats.{name}" for name in others))


def test_the_library_finds_a_name_without_loading_the_others(tmp_path):
    modules = loaded_by("from texloom import synthesize", tmp_path)
    assert "texloom.synthesis" in modules
    assert not among(modules, *OTHER_JOBS, "typer")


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


@pytest.mark.parametrize("name", _commands.MODULES)
def test_the_short_cut_reads_a_line_as_typer_does_or_leaves_it_to_typer(name):
    function, calls = _commands.function_of(name), []
    app = typer.Typer(add_completion=False)
    app.command()(functools.wraps(function)(lambda **values: calls.append(values)))
    command = typer.main.get_command(app)
    options = [p for p in command.params if p.param_type_name == "option"]
    spellings = [(word, p.is_flag) for p in options for word in (*p.opts, *p.secondary_opts)]
    arguments = ["a.png"] * (len(command.params) - len(options))
    required = [*arguments, *(word for p in options if p.required for word in (p.opts[0], "b"))]

    def agrees(line):
        """False if the line is left to typer."""
        if (values := plain_values(function, line)) is None:
            return False
        bound = inspect.signature(function).bind(**values)
        bound.apply_defaults()
        command.main(line, standalone_mode=False)
        assert repr(sorted(calls.pop().items())) == repr(sorted(bound.arguments.items())), line
        return True

    for word, is_flag in spellings:
        assert agrees([*required, word] + ["7"] * (not is_flag)), word
    odd = ["", "-", "--", "-3", "+3", "007", "1.5", "\u0663", "a=b", "c d", "~", "--help", "-qo"]
    draw = random.Random(0)
    for _ in range(400):
        line = list(required)
        for word, _ in draw.choices(spellings, k=draw.randrange(4)):
            value = draw.choice([*odd, *"123456789"])
            at = draw.randrange(len(line) + 1)
            line[at:at] = draw.choice([[word], [word, value], [f"{word}={value}"], [value]])
        agrees(line[draw.random() < 0.1 :])
