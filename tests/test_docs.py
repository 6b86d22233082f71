"""The examples in the README and the manual run as written, and their links lead somewhere."""

import csv
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest

import texloom as tl
from docs.follow import follow, run_command

from .helpers import disc

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A walk-through makes its own files, and is followed from top to bottom.
MATERIAL, AREAS = ROOT / "docs/photo-to-material.md", ROOT / "docs/strokes-to-areas.md"
PAGES = [p for p in MANUAL if "```python" in p.read_text() and p not in (MATERIAL, AREAS)]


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
        "more": spot[::-1],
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
        run_command(f"texloom {line}")


def test_a_photo_becomes_a_material(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(MATERIAL)
    listed = re.findall(r"^\| `(\S+)` \|", MATERIAL.read_text(), re.MULTILINE)
    colour, normal, roughness, height = map(tl.imread, listed)
    assert colour.shape == normal.shape == (*height.shape, 3) == (1024, 1024, 3)
    assert height.dtype == np.uint16
    assert np.corrcoef(colour.mean(2).ravel(), height.ravel())[0, 1] > 0.7
    blocks = colour.reshape(4, 256, 4, -1).mean((1, 3))
    assert np.ptp(blocks) < 0.1 * blocks.mean(), "the flash shows"
    for picture in (colour, normal, roughness, height):
        for lines in (picture.astype(float), picture.swapaxes(0, 1).astype(float)):
            across_the_edge = np.abs(lines[0] - lines[-1]).mean()
            assert across_the_edge < 1.3 * np.abs(np.diff(lines, axis=0)).mean()


def test_strokes_become_a_table_of_areas(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow(AREAS)
    printed = re.findall(r"^(\w): ([\d.]+) %$", capsys.readouterr().out, re.MULTILINE)
    truth = {name: float(percent) / 100 for name, percent in printed}
    rows = list(csv.DictReader(Path("areas.csv").read_text("utf-8-sig").splitlines()))
    found = {Path(row["image"]).stem: float(row["share"]) for row in rows if row["class"] == "2"}
    assert len(truth) == 3
    assert found == pytest.approx(truth, abs=0.03)
    assert list(rows[0]) == re.findall(r"^\| `(\w+)` \|", AREAS.read_text(), re.MULTILINE)
    made = {path.name for path in Path("results").iterdir()}
    assert made == {f"{name}.{kind}.png" for name in truth for kind in ("labels", "overlay")}


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    """The file and the anchor of each link or picture that stays within the repository."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    """Those that GitHub gives the page's headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    readme, *pages = MANUAL
    assert {page.resolve() for page in pages} <= {path for path, _ in links(readme)}


def test_every_picture_is_shown():
    shown = {path for page in MANUAL for path, _ in links(page)}
    assert {path.resolve() for path in ROOT.glob("docs/pictures/*")} <= shown
