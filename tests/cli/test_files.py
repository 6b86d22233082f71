"""What the commands do with stacks, maps, pipes, folders and batches."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl

from ..helpers import assert_same, disc

GRASS, GRAVEL = tl.samples.grass()[:96, :96], tl.samples.gravel()[:96, :96]
PLACE = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 3e5, 5e6, 0))]
VOID = disc(GRAVEL.shape, 40, 50, 12)


@pytest.fixture
def model(run):
    tl.train_segmenter([GRASS, GRAVEL]).save("model.npz")
    return "--segmenter model.npz"


@pytest.fixture
def stack(run):
    slices = np.stack([GRASS, GRAVEL, GRAVEL])
    tifffile.imwrite("stack.tif", slices, imagej=True, metadata={"axes": "ZYX"})


@pytest.fixture
def dem(run):
    heights = np.where(VOID, -9999, 700.0 + GRAVEL).astype(np.float32)
    tifffile.imwrite("dem.tif", heights, extratags=[*PLACE, (42113, "s", 0, "-9999")])


def place_of(name):
    with tifffile.TiffFile(name) as file:
        return [file.pages[0].tags.valueof(code) for code, *_ in PLACE]


def in_a_process(line, **options):
    command = [sys.executable, "-m", "texloom", *line.split()]
    return subprocess.run(command, capture_output=True, **options)


@pytest.mark.parametrize(
    ("output", "written"), [("l.tif", "l.tif"), ("out/", "out/stack.labels.tif")]
)
def test_every_slice_is_labelled_and_counted(run, model, stack, output, written):
    status, shares, _ = run(f"segment stack.tif {model} -o {output}")
    assert (status, shares) == (0, "stack.tif: class 1 33.3 %, class 2 66.7 %\n")
    assert tifffile.imread(written)[:, 48, 48].tolist() == [1, 2, 2]


def test_dropped_slices_are_mentioned_and_frame_chooses_one(run, model, stack):
    assert "only the first" in run(f"segment stack.tif {model} -o labels.png")[2]
    assert "3 slices" in run("tile stack.tif -o tile.png")[2]
    assert run("tile stack.tif --frame 1 -o tile.png") == (0, "", "")
    assert_same(tl.imread("tile.png"), tl.make_tileable(GRAVEL))


def test_voids_are_filled_and_the_place_is_kept(run, dem):
    assert run("inpaint dem.tif -o filled.tif")[0] == 0
    assert tifffile.imread("filled.tif").min() >= 700
    assert place_of("filled.tif") == place_of("dem.tif")


def test_labels_keep_the_place_and_voids_are_0(run, dem):
    assert run("segment dem.tif -o out/ --suffix tif")[1] == "dem.tif: class 1 100.0 %\n"
    assert_same(tifffile.imread("out/dem.labels.tif") == 0, VOID)
    assert place_of("out/dem.labels.tif") == place_of("dem.tif")


def test_a_grown_picture_has_no_voids_and_no_place(run, dem):
    assert run("synthesize dem.tif -o grown.tif")[0] == 0
    assert tifffile.imread("grown.tif").min() >= 700
    assert place_of("grown.tif") == [None, None]


def test_a_band_that_looks_like_alpha_is_a_band_if_the_file_says_so(run, rgb):
    bands = np.dstack([rgb, ~disc(rgb.shape, 30, 30, 9) * np.uint8(255)])
    tifffile.imwrite("bands.tif", bands, photometric="rgb", extrasamples=["unspecified"])
    status, _, errors = run("inpaint bands.tif -o filled.tif")
    assert (status, "--mask" in errors) == (1, True)


def test_a_mended_photo_keeps_its_date_and_a_grown_one_only_its_resolution(run, rgb):
    exif = Image.Exif()
    exif[0x132] = "2021:02:03 04:05:06"
    Image.fromarray(rgb).save("a.jpg", exif=exif, dpi=(240, 240))
    tl.imwrite("mask.png", disc(rgb.shape, 30, 30, 9))
    assert run("inpaint a.jpg --mask mask.png -o mended.jpg")[0] == 0
    assert run("synthesize a.jpg -o grown.jpg")[0] == 0
    for name, date in (("mended.jpg", exif[0x132]), ("grown.jpg", None)):
        with Image.open(name) as picture:
            assert (picture.getexif().get(0x132), picture.info["dpi"]) == (date, (240, 240))


def test_a_batch_makes_its_folder_and_goes_on_past_bad_files(run, model):
    for name in ("a.png", "d.png"):
        tl.imwrite(name, GRASS)
    Path("b.png").write_text("words")
    tl.imwrite("c.tif", GRASS.astype(np.float32))
    status, _, errors = run(f"segment a.png b.png c.tif d.png {model} -o new/results")
    assert status == 1
    assert ["b.png" in line or "c.tif" in line for line in errors.splitlines()] == [True, True]
    assert sorted(os.listdir("new/results")) == ["a.labels.png", "d.labels.png"]


def test_a_folder_is_made_only_if_something_is_written_to_it(run):
    assert run("tile photo.png -o made/here/tile.png")[0] == 0
    assert run("synthesize photo.png -o not/here/out.png --size 0")[0] == 1
    assert sorted(os.listdir()) == ["made", "photo.png"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no /dev/stdin")
@pytest.mark.parametrize("line", ["tile /dev/stdin", "segment /dev/stdin --scribbles strokes.png"])
def test_a_pipe_is_read_once(run, rgb, line):
    tl.imwrite("strokes.png", disc(rgb.shape, 30, 30, 9))
    done = in_a_process(f"{line} -o out.png", input=Path("photo.png").read_bytes())
    assert (done.returncode, done.stderr) == (0, b"")
    assert tl.imread("out.png").shape[:2] == rgb.shape[:2]


def test_a_name_that_the_console_cannot_spell_is_escaped(run, model):
    tl.imwrite("石.png", GRASS)
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = in_a_process(f"segment 石.png {model} -o out/", env=environment)
    assert (done.returncode, done.stdout.split(b":")[0]) == (0, b"\\u77f3.png")
