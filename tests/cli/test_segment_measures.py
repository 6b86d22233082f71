"""``segment``, with the measures of its labels in the same run."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl
import texloom.measures

from .test_measure import BLUE, RED, column, shares
from .test_stacks import rows

GRASS, GRAVEL = tl.samples.grass()[:128, :128], tl.samples.gravel()[:128, :128]
PICTURE = np.hstack([GRASS, GRAVEL])
TRUTH = np.uint8(1 + (np.indices(PICTURE.shape)[1] >= 128))
BANNER = np.zeros((32, 256), np.uint8)


@pytest.fixture
def run(run):
    Path("in").mkdir()
    strokes = np.zeros((160, 256, 3), np.uint8)
    strokes[20:100:16, 20:100], strokes[24:100:16, 150:240] = RED, BLUE
    pictures = {"in/a": np.vstack([PICTURE, BANNER]), "in/b": np.vstack([PICTURE[:96], BANNER])}
    for name, picture in (pictures | {"grass": GRASS, "gravel": GRAVEL, "s": strokes}).items():
        tl.imwrite(f"{name}.png", picture)
    return run


EXAMPLES = "--example grass.png --example gravel.png"


def test_one_run_gives_what_measuring_its_labels_gives(run):
    named = "--pixel-size 5nm --smallest 4 --name '#ff0000=grass' --name '#0000ff=<gravel>'"
    status, output, errors = run(
        f"segment in --scribbles s.png --crop bottom=32 -o out {named} --table t.csv "
        "--objects o.csv --summary m.csv --report r.html"
    )
    assert status == 0
    assert [line.split()[1] for line in output.splitlines()] == ["grass", "grass"]
    assert "did not see: grass (class 1, #ff0000)" in errors
    assert "mean of 2 pictures: grass" in errors
    labels = np.array(Image.open("out/b.labels.png"))
    assert (labels.shape, labels[96:].max(), labels[:96].min()) == ((128, 256), 0, 1)
    assert column("m.csv", "share") == pytest.approx([0.5, 0.5], abs=0.03)
    page = Path("r.html").read_text("utf-8")
    assert all(text in page for text in ("&lt;gravel&gt;", "b.png", "bottom=32", "5 nm"))
    assert run(f"measure out {named} --table t2.csv --objects o2.csv --summary m2.csv")[0] == 0
    for name in "tom":
        once, twice = ([r | {"image": ""} for r in rows(f"{name}{n}.csv")] for n in ("", "2"))
        assert once == twice


def test_strokes_with_a_ramp_of_greys_get_distinct_colours_and_keep_their_numbers(run):
    numbers = np.zeros((160, 256), np.uint8)
    numbers[20:100:16, 20:100], numbers[24:100:16, 150:240] = 5, 2
    strokes = Image.fromarray(numbers)
    strokes.putpalette(np.arange(256).repeat(3).tolist())
    strokes.save("ramp.png")
    outputs = "-o l.png --overlay v.png --table t.csv --report r.html"
    assert run(f"segment in/a.png --scribbles ramp.png --crop bottom=32 {outputs}")[0] == 0
    labels, overlay = np.array(Image.open("l.png")), tl.imread("v.png")
    assert (labels[60, 60], labels[60, 200]) == (5, 2)
    colours = [tl.Segmentation(labels).colour(label) for label in (2, 5)]
    codes = ["#" + bytes(colour).hex() for colour in colours]
    assert column("t.csv", "colour", str) == codes
    assert all(code in Path("r.html").read_text("utf-8") for code in codes)
    assert all((overlay == colour).all(-1).any() for colour in colours)
    assert tuple(tl.imread("l.png")[60, 200]) == colours[0]


@pytest.mark.parametrize("options", [f"{EXAMPLES} --split-class 9", "--name 99=x"])
def test_an_option_for_no_class_is_an_error(run, options):
    status, _, errors = run(f"segment grass.png -o l.png --table t.csv {options}")
    assert (status, "is for no class; there are" in errors) == (1, True)


def test_names_go_with_the_saved_segmenter(run):
    line = "segment in/a.png --crop bottom=32 -o l.png"
    run(f"{line} --scribbles s.png --name '#0000ff=gravel' --save-segmenter s.npz")
    _, _, errors = run(f"{line} --segmenter s.npz --name 1=grass --table t.csv")
    assert [(row["name"], row["colour"]) for row in rows("t.csv")] == [
        ("grass", "#ff0000"),
        ("gravel", "#0000ff"),
    ]
    assert "accuracy" not in errors
    status, _, errors = run(f"{line} --segmenter s.npz --name 3=brick")
    assert (status, "no class; there are class 1 (#ff0000), gravel" in errors) == (1, True)


def test_strokes_in_the_banner_are_not_learnt_from(run):
    strokes = tl.imread("s.png").copy()
    strokes[140:150, 20:200] = RED
    tl.imwrite("more.png", strokes)
    for name in "s", "more":
        run(
            f"segment in/a.png --scribbles {name}.png --crop bottom=32 -o l.png --confidence c{name}.png"
        )
    assert np.array_equal(tl.imread("cs.png"), tl.imread("cmore.png"))


@pytest.mark.parametrize("output", ["l.tif", "l.ome.zarr"])
def test_outliers_have_a_share_and_missing_pixels_have_none(run, output):
    checks = np.indices((128, 128)).sum(0) // 8 % 2
    picture = np.hstack([PICTURE / 255, checks, np.full((128, 128), np.nan)])
    tifffile.imwrite("i.tif", picture.astype(np.float32))
    for name, swatch in ("grass", GRASS), ("gravel", GRAVEL):
        tifffile.imwrite(f"{name}.tif", np.float32(swatch / 255))
    line = f"segment i.tif --example grass.tif --example gravel.tif --outliers -o {output} "
    line += "--pixel-size 2mm --json --table t.csv"
    status, printed, errors = run(line)
    assert status == 0, errors
    (found,) = shares(printed)
    assert list(found.values()) == column("t.csv", "share") == pytest.approx([1 / 3] * 3, abs=0.06)
    assert column("t.csv", "name", str) == ["outlier", "grass", "gravel"]
    assert column("t.csv", "pixels_left_out") == [128 * 128] * 3
    assert column("t.csv", "size") == [4 * count for count in column("t.csv", "pixels")]
    assert run(f"measure {output} --table again.csv")[0] == 0
    assert column("again.csv", "size") == column("t.csv", "size")[1:]
    if output == "l.tif":
        for row in rows("t.csv"):
            assert float(row["share_low"]) <= float(row["share"]) <= float(row["share_high"])


@pytest.mark.parametrize("option", ["--objects o.csv", "--report r.html", "--crop top=1"])
def test_a_slide_refuses_what_needs_it_whole(run, option):
    status, _, errors = run(f"segment in/a.png {EXAMPLES} -o l.ome.zarr {option}")
    assert (status, f"rules out {option.split()[0]}" in errors) == (1, True)


def test_a_truth_in_the_colours_of_the_strokes_scores_the_labels(run):
    truth = np.uint8([(0, 0, 0), RED, BLUE])[np.vstack([TRUTH, BANNER + 1])]
    tl.imwrite("t.png", truth)
    line = "segment in/a.png --scribbles s.png --crop bottom=32 -o l.png --truth t.png --json"
    scores = json.loads(run(line)[1])["truth"]
    assert [score["true_share"] for score in scores] == [0.5, 0.5]
    assert min(score["iou"] for score in scores) > 0.9
    tl.imwrite("t.png", truth[..., [1, 0, 2]])
    assert "#00ff00 is the colour of no class" in run(line)[2]
    assert "also an input" in run(f"{line} --overlay t.png")[2]


def test_nothing_is_measured_unless_it_is_written(run, monkeypatch):
    calls = []

    def without_room(*_, **__):
        calls.append(1)
        raise MemoryError

    monkeypatch.setattr(texloom.measures, "measure", without_room)
    line = f"segment in/a.png {EXAMPLES} -o l.png"
    assert (run(line)[0], calls) == (0, [])
    status, _, errors = run(f"{line} --table t.csv")
    assert (status, "only counts" in errors) == (0, True)
    assert sum(column("t.csv", "pixels")) == 160 * 256
    assert run(f"{line} --objects o.csv")[0] == 1
