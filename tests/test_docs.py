"""The examples in the README and the manual run as written, and their links lead somewhere."""

import csv
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage, stats

import texloom as tl
from docs.follow import follow, run_command

from .helpers import disc

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A walk-through makes its own files, and is followed from top to bottom.
MATERIAL, AREAS = ROOT / "docs/photo-to-material.md", ROOT / "docs/strokes-to-areas.md"
VOLUMES = ROOT / "docs/volumes.md"
PAGES = [p for p in MANUAL if "```python" in p.read_text() and p not in (MATERIAL, AREAS, VOLUMES)]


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
        "truth": spot[::-1],
        "layout": spot.T,
        "slice": spot,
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


def read_table(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_micrographs_with_banners_become_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(AREAS)
    truths = {path.stem: tl.imread(path)[:-48] == 2 for path in Path("truth").iterdir()}
    assert len({len(truth) for truth in truths.values()}) == 3
    made = {path.name for path in Path("results").iterdir()}
    assert made == {f"{name}.{kind}.png" for name in truths for kind in ("labels", "overlay")}

    areas, summary, objects, parted = (
        [row for row in read_table(f"{name}.csv") if row.get("class", row.get("label")) == "2"]
        for name in ("areas", "summary", "objects", "parted")
    )
    assert [Path(row["image"]).stem for row in areas] == sorted(truths)
    for row in areas:
        truth, share = truths[Path(row["image"]).stem], float(row["share"])
        assert (row["name"], row["colour"], row["unit"]) == ("coarse", "#ffff00", "nm")
        assert share == pytest.approx(truth.mean(), abs=0.03)
        assert float(row["share_error"]) == pytest.approx(share - truth.mean())
        assert float(row["size"]) == pytest.approx(share * truth.size * 50**2), "the banner counts"
        regions = np.bincount(ndimage.label(truth, np.ones((3, 3)))[0].ravel())[1:]
        found = [int(each["pixels"]) for each in objects if each["image"] == row["image"]]
        assert len(found) == int(row["objects"])
        assert min(found) >= 400
        assert max(found) == pytest.approx(regions.max(), rel=0.1)
    assert len(parted) > len(objects)

    share, low, high = (float(summary[0][key]) for key in ("share", "share_low", "share_high"))
    assert share == pytest.approx(np.mean([truth.mean() for truth in truths.values()]), abs=0.03)
    # The share of the material: the chance that its smoothed noise exceeds the threshold.
    assert low < stats.norm.sf(0.002, scale=1 / (2 * 45 * np.sqrt(np.pi))) < high
    report = Path("report.html").read_text("utf-8")
    assert f"{100 * share:.1f}</b></td><td>{100 * low:.1f} to {100 * high:.1f}<" in report
    assert report.count('alt="Overlay of micrographs') == 3
    assert "On strokes that the model did not see" in report

    explained = set(re.findall(r"`(\w+)`", (ROOT / "docs/measures.md").read_text()))
    assert {*areas[0], *summary[0], *objects[0]} <= explained


def test_a_micrograph_becomes_a_periodic_volume(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = follow(VOLUMES)
    volume, truth = tifffile.imread("volume.tif"), names["phases"]
    assert volume.shape == (96, 96, 96)
    shares, wanted = (np.unique(x, return_counts=True)[1] / x.size for x in (volume, truth))
    assert sorted(shares) == pytest.approx(sorted(wanted), abs=0.03)
    changes = np.mean(truth[1:] != truth[:-1])
    for axis in range(3):
        slices = np.moveaxis(volume, axis, 0)
        assert np.mean(slices[1:] != slices[:-1]) == pytest.approx(changes, rel=0.25)
        assert np.mean(slices[0] != slices[-1]) < 1.5 * changes, "opposite faces do not join"
    assert np.array_equal(tifffile.imread("below.tif")[0], names["known"][0])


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
