from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import texloom as tl

from ..helpers import assert_same, disc


@pytest.fixture
def hole(run, rgb):
    hole = disc(rgb.shape, 30, 30, 9)
    tl.imwrite("mask.png", hole)
    return hole


@pytest.mark.parametrize("quality", [40, 75, 90, 100])
def test_jpeg_masks_give_what_crisp_ones_give(run, rgb, hole, quality):
    source = disc(rgb.shape, 30, 45, 25)
    for name, mask in (("mask.jpg", hole), ("source.jpg", source)):
        Image.fromarray(mask).convert("RGB").save(name, quality=quality)
    assert run("inpaint photo.png --mask mask.jpg --source-mask source.jpg -o out.png")[0] == 0
    assert_same(tl.imread("out.png"), tl.inpaint(rgb, hole, source_mask=source))


def test_a_mask_is_inverted_and_then_grown(run, rgb, hole):
    tl.imwrite("black.png", ~hole)
    status, _, errors = run("inpaint photo.png --mask black.png -o out.png")
    assert (status, errors.count("\n"), "--invert" in errors) == (0, 1, True)
    assert run("inpaint photo.png --mask black.png --invert --grow 2 -o out.png") == (0, "", "")
    assert_same(tl.imread("out.png"), tl.inpaint(rgb, hole, grow=2))


def test_a_softly_erased_hole_becomes_opaque(run, rgb, hole):
    alpha = np.where(hole, 0, np.where(disc(rgb.shape, 30, 30, 12), 200, 255)).astype(np.uint8)
    tl.imwrite("erased.png", np.dstack([rgb, alpha]))
    assert run("inpaint erased.png --example erased.png -o out.png")[0] == 0
    assert (tl.imread("out.png")[..., 3] == 255).all()


def test_maps_are_written_beside_the_output(run, rgb, hole):
    height = rgb[..., 0] * np.uint16(257)
    tl.imwrite("height.png", height)
    assert run("inpaint photo.png --mask mask.png --map height.png -o out.png")[0] == 0
    assert_same(tl.imread("out_height.png"), tl.inpaint(rgb, hole, maps=[height])[1])


def test_several_pictures_go_to_a_folder_past_a_bad_one(run, rgb, hole):
    tl.imwrite("small.png", rgb[:20])
    status, _, errors = run("inpaint small.png photo.png --mask mask.png -o clean")
    assert (status, "small.png" in errors) == (1, True)
    assert [path.name for path in Path("clean").iterdir()] == ["photo.png"]
    assert_same(tl.imread("clean/photo.png"), tl.inpaint(rgb, hole))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("photo.png --invert -o out.png", "--invert needs --mask"),
        ("photo.png mask.png --map mask.png -o out/", "--map needs a single"),
        ("photo.png --map mask.png --example photo.png -o out.png", "--example"),
        ("photo.png mask.png --mask mask.png -o out.png", "not a folder"),
        ("photo.png --mask mask.png -o .", "--overwrite"),
    ],
)
def test_options_that_do_not_go_together_are_refused(run, hole, line, message):
    status, _, errors = run(f"inpaint {line}")
    assert (status, message in errors) == (1, True)
