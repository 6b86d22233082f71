"""The Python examples in the README and the manual run as written."""

import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest

import texloom as tl
from texloom.cli import main

from .helpers import disc

ROOT = Path(__file__).parents[1]
PAGES = [p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if "```python" in p.read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        exec(block, names)
    assert "tl" in names


def test_the_api_reference_is_current():
    expected = "\n".join(runpy.run_path(str(ROOT / "docs/api.py"))["lines"]()) + "\n"
    assert (ROOT / "docs/api.md").read_text() == expected, "run python docs/api.py"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "\ntexloom " in p.read_text()], ids=lambda page: page.name
)
def test_command_examples_run(page, tmp_path, monkeypatch, rgb):
    """Every picture that a page names is a small stand-in, with a hole or strokes where it needs them."""
    monkeypatch.chdir(tmp_path)
    spot = disc(rgb.shape, 30, 30, 9)
    special = {
        "hole": spot,
        "strokes": spot,
        "labels": spot,
        "layout": spot.T,
        "dem": np.where(spot, np.nan, rgb[..., 0]),
        "erased": np.dstack([rgb, ~spot * np.uint8(255)]),
    }
    for folder in ("slides", "results"):
        Path(folder).mkdir()
    text = page.read_text().replace("\\\n", "").replace("*.png", "one.png")
    for line in re.findall(r"^texloom (\w+ [^\n]* -[^\n]*)$", text, re.MULTILINE):
        words = shlex.split(line, comments=True)
        for path in (Path(word) for word in words if word.endswith((".png", ".tif"))):
            tl.imwrite(path, special.get(path.stem, rgb))
        with pytest.raises(SystemExit) as stop:
            main(words)
        assert stop.value.code == 0, line
