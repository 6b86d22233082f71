from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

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


@pytest.mark.parametrize(("words", "tileable"), [("--tileable", True), ("--axis x", "x")])
def test_a_tile_is_filled_across_its_edges(run, rgb, words, tileable):
    tl.imwrite("mask.png", corner := disc(rgb.shape, 0, 0, 12))
    assert run(f"inpaint photo.png --mask mask.png {words} -o out.png") == (0, "", "")
    assert_same(tl.imread("out.png"), tl.inpaint(rgb, corner, tileable=tileable))


def test_a_sketch_is_followed_and_never_overwritten(run, rgb, hole):
    tl.imwrite("rough.png", sketch := rgb[::-2, ::2] // 2)
    line = "inpaint photo.png --mask mask.png --sketch rough.png -o"
    assert run(f"{line} out.png") == (0, "", "")
    assert_same(tl.imread("out.png"), tl.inpaint(rgb, hole, sketch=sketch))
    assert "also an input" in run(f"{line} rough.png")[2]


@pytest.mark.parametrize(
    ("text", "widths"),
    [("7", ((7, 7), (7, 7))), ("1,2,9,0", ((2, 0), (1, 9))), ("{}x{}", ((0, 0), (4, 5)))],
)
def test_the_canvas_is_extended_with_its_maps(run, rgb, text, widths):
    tl.imwrite("height.png", height := rgb[..., 0] * np.uint16(257))
    text = text.format(rgb.shape[1] + 9, rgb.shape[0])
    assert run(f"inpaint photo.png --extend {text} --map height.png -o out.png") == (0, "", "")
    new = np.pad(np.zeros(height.shape, bool), widths, constant_values=True)
    wanted = tl.inpaint(np.pad(rgb, (*widths, (0, 0))), new, maps=[np.pad(height, widths)])
    assert_same(tl.imread("out.png"), wanted[0])
    assert_same(tl.imread("out_height.png"), wanted[1])


def test_masks_keep_to_the_picture_on_an_extended_canvas(run, rgb, hole):
    tl.imwrite("source.png", source := disc(rgb.shape, 30, 45, 25))
    line = "inpaint photo.png --mask mask.png --source-mask source.png --grow 1 --extend 6"
    assert run(f"{line} -o out.png") == (0, "", "")
    new = np.pad(ndimage.binary_dilation(hole), 6, constant_values=True)
    canvas = np.pad(rgb, ((6, 6), (6, 6), (0, 0)))
    assert_same(tl.imread("out.png"), tl.inpaint(canvas, new, source_mask=np.pad(source, 6)))


@pytest.mark.parametrize("text", ["-3", "1,2", "wide", "5x5", "", "99999999999"])
def test_bad_margins_are_refused(run, text):
    status, _, errors = run(f"inpaint photo.png --extend='{text}' -o out.png")
    assert (status, "--extend" in errors, Path("out.png").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            {33550: (10, 20, 0), 33922: (0, 0, 0, 500, 900, 0)},
            {33550: (10, 20, 0), 33922: (0, 0, 0, 470, 1000, 0)},
        ),
        (
            {33922: (0, 0, 0, 5, 9, 0, 8, 8, 0, 6, 7, 0)},
            {33922: (3, 5, 0, 5, 9, 0, 11, 13, 0, 6, 7, 0)},
        ),
        (
            {34264: (2, 1, 0, 500, 1, -2, 0, 900, *[0] * 7, 1)},
            {34264: (2, 1, 0, 489, 1, -2, 0, 907, *[0] * 7, 1)},
        ),
        ({50844: (0, 0, 40, 60, *[1] * 88)}, {50844: (0, 0, 45, 63, *[1] * 88)}),
        ({33922: (1, 2, 3, 4)}, {33922: None}),
    ],
)
def test_an_extended_map_keeps_its_place_on_the_ground(run, rgb, hole, before, after):
    heights = np.where(hole, -9999, 700.0 + rgb[..., 0]).astype(np.float32)
    tags = [(code, "d", len(value), value) for code, value in before.items()]
    tags.append((42113, "s", 0, "-9999"))
    tifffile.imwrite("dem.tif", heights, resolution=(300, 300), extratags=tags)
    status, _, errors = run("inpaint dem.tif --extend 3,5,0,0 -o out.tif")
    assert (status, "dropped" in errors) == (0, None in after.values())
    with tifffile.TiffFile("out.tif") as file:
        page = file.pages[0]
        assert page.resolution == (300, 300)
        assert page.asarray().min() >= 700
        for code, value in after.items():
            assert np.array_equal(np.ravel(page.tags.valueof(code)), np.ravel(value))
