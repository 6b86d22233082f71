import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import assert_same, disc

Y, X = np.indices((160, 160))


def u8(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def noise(width, seed=0):
    """A part of a larger field, so that its edges do not join."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(240, 240)), width)
    return (field / field.std())[40:200, 40:200]


def normals(height, green=1):
    down, across = np.gradient(height)
    vectors = np.dstack([-across, green * down, np.ones_like(down)])
    return u8(127.5 + 127.5 * vectors / np.linalg.norm(vectors, axis=2, keepdims=True))


def step(left, right):
    """From one picture's last column to another's first, in ordinary steps."""
    left, right = left.astype(float), right.astype(float)
    return np.abs(left[:, -1] - right[:, 0]).mean() / np.abs(np.diff(left, axis=1)).mean()


@pytest.fixture
def maps(run):
    relief = noise(3)
    pictures = {
        "colour": u8((128 + 25 * relief + 8 * noise(0.7, 1))[..., None] * (1.1, 1, 0.8)),
        "plain": u8(180 + 2 * noise(0.3)),
        "height": np.rint(32768 + 6000 * relief).astype(np.uint16),
        "normal": normals(2 * relief),
        "other": normals(2 * relief, green=-1),
        "rough": u8(60 + 20 * noise(1, 2) + 0.8 * X),
        "hole": disc(X.shape, 80, 80, 12),
    }
    for name, picture in pictures.items():
        tl.imwrite(f"{name}.png", picture)
    return pictures


def test_one_line_says_how_each_map_is_taken(run, maps):
    line = "tile colour.png -o out.png --map rough.png --map other.png --map plain.png"
    (said,) = run(f"{line} --role plain.png=height --no-even")[2].splitlines()
    assert "rough.png as data, by its name" in said
    assert "other.png as normal (DirectX), by its pixels" in said
    assert "plain.png as height, by --role" in said


@pytest.mark.parametrize(("name", "way"), [("a_normal", "DirectX"), ("a_nor_gl", "OpenGL")])
def test_the_pixels_give_the_convention_only_if_the_name_does_not(run, maps, name, way):
    tl.imwrite(f"{name}.png", maps["other"])
    assert way in run(f"tile colour.png -o out.png --map {name}.png")[2]


@pytest.mark.parametrize("command", ["tile --even", "prepare --no-straighten"])
def test_data_is_not_evened_unless_it_is_called_colour(run, maps, command):
    line, middle = f"{command} colour.png -o out.png --map rough.png", np.s_[60:100, 60:100]
    run(line)
    assert_same(tl.imread("out_rough.png")[middle], maps["rough"][middle])
    run(f"{line} --role rough.png=colour")
    assert np.mean(tl.imread("out_rough.png")[middle] == maps["rough"][middle]) < 0.5


def test_render_reads_the_name_and_takes_a_role(run, maps):
    layout = tl.arrange(maps["colour"], (200, 200), even=True)
    layout.save("saved.npz")
    for option, role in [("", "data"), ("--role colour", "colour")]:
        assert f"as {role}" in run(f"render saved.npz rough.png -o out.png {option}")[2]
        assert_same(tl.imread("out.png"), layout.render(maps["rough"], role=role))


@pytest.mark.parametrize("name", ["source_map_1.npz", "source_map_2.npz"])
def test_render_claims_no_role_that_an_older_arrangement_does_not_infer(run, name):
    layout = tl.SourceMap.load(
        shutil.copy(Path(__file__).parents[1] / "fixtures" / name, "old.npz")
    )
    paths, pictures = [], []
    for number, shape in enumerate(layout.example_shapes):
        hills = ndimage.gaussian_filter(np.random.default_rng(number).normal(size=shape), 6)
        pictures.append(np.rint(32768 + 3000 * hills / hills.std()).astype(np.uint16))
        paths.append(f"hills{number}.png")
        tl.imwrite(paths[-1], pictures[-1])
    command = f"render old.npz {' '.join(paths)}"
    assert "hills0.png with no role" in run(f"{command} -o plain.png")[2]
    assert_same(tl.imread("plain.png"), layout.render(pictures, role="colour"))
    assert "as height" in run(f"{command} -o told.png --role height")[2]
    assert_same(tl.imread("told.png"), layout.render(pictures, role="height"))


@pytest.mark.parametrize(
    "command", ["tile", "synthesize", "prepare --no-straighten", "inpaint --mask hole.png"]
)
def test_maps_keep_their_format_and_a_lossy_one_draws_a_line(run, maps, command):
    tl.imwrite("rough.jpg", maps["rough"])
    line = f"{command} colour.png -o out.png"
    assert "--map-format" not in run(f"{line} --map height.png")[2]
    assert "--map-format" not in run(f"{line} --map rough.jpg --map-format tif")[2]
    assert "--map-format" in run(f"{line} --map rough.jpg")[2]
    assert {path.name for path in Path().glob("out_*")} == {
        "out_height.png",
        "out_rough.tif",
        "out_rough.jpg",
    }


@pytest.mark.parametrize("ratio", [2, 4])
@pytest.mark.parametrize(
    "command", ["tile", "synthesize", "prepare --no-straighten", "inpaint --mask hole.png"]
)
def test_a_smaller_map_lines_up_with_the_colour(run, maps, command, ratio):
    blocks = maps["height"].reshape(160 // ratio, ratio, -1, ratio)
    tl.imwrite("small_height.png", blocks.mean((1, 3)).astype(np.uint16))
    status, _, said = run(
        f"{command} colour.png -o out.png --map height.png --map small_height.png"
    )
    assert (status, f"enlarged {ratio} times" in said) == (0, True)
    full, small = tl.imread("out_height.png"), tl.imread("out_small_height.png")
    assert (small.shape, small.dtype) == (full.shape, full.dtype)
    assert np.corrcoef(full.ravel(), small.ravel())[0, 1] > 0.98


def test_the_maps_of_a_plain_colour_tile(run, maps):
    run("tile plain.png -o out.png --map height.png")
    height = tl.imread("out_height.png")
    assert max(step(height, height), step(height.T, height.T)) < 1.5


@pytest.mark.parametrize(("name", "green"), [("nor_gl", 1), ("nor_dx", -1)])
def test_prepare_turns_normals_with_the_picture(run, maps, name, green):
    tl.imwrite(f"{name}.png", normals(2 * noise(3), green))
    line = f"prepare colour.png -o out.png --no-even --map height.png --map {name}.png"
    assert run(f'{line} --corners "60,10 150,60 100,150 10,100"')[0] == 0
    expected = normals(tl.imread("out_height.png") / 3000, green)
    assert np.abs(tl.imread(f"out_{name}.png") - expected.astype(float)).mean() < 2


@pytest.mark.parametrize("relief", ["height", "normal", "other"])
def test_the_preview_is_lit_from_the_top_left(run, maps, relief):
    run(f"tile plain.png -o out.png --map {relief}.png --map rough.png --preview look.png")
    look = tl.imread("look.png")
    assert (look.shape, look.dtype) == ((320, 320), np.uint8)
    middle, facing = np.s_[50:110, 50:110], sum(np.gradient(noise(3)))
    assert np.corrcoef(look[middle].ravel(), facing[middle].ravel())[0, 1] > 0.9
    assert look.std() > 15


def test_the_light_burns_nothing_out(run, maps):
    tl.imwrite("white.png", maps["plain"] + np.uint8(65))
    run("tile white.png -o out.png --map normal.png --preview look.png")
    assert np.mean(tl.imread("look.png") == 255) < 0.001


def test_a_crease_in_the_height_shows_beside_a_sound_normal_map(run, maps):
    tl.imwrite("height.png", maps["height"] + np.uint16(8000) * (X >= 80))
    line = "tile plain.png -o out.png --map normal.png --map height.png --preview look.png"
    run(line)
    columns = tl.imread("look.png")[50:110, 50:110].mean(0)
    assert 50 + columns.argmax() in (79, 80)


def test_turns_reach_the_colour_and_the_normals(run, maps):
    run("synthesize colour.png -o out.png --size 300 --turns quarters --map other.png")
    layout = tl.arrange(maps["colour"], (300, 300), turns="quarters")
    assert_same(tl.imread("out.png"), layout.render(maps["colour"]))
    assert_same(tl.imread("out_other.png"), layout.render(maps["other"], role="normal-directx"))


@pytest.mark.parametrize("direction", ["45", "-135", "flow.png", "lines.png"])
def test_the_grain_takes_the_direction(run, direction):
    tl.imwrite("grain.png", u8(128 + 35 * noise((1, 9))))
    tl.imwrite("flow.png", np.full((50, 50, 3), (218, 218, 0), np.uint8))
    tl.imwrite("lines.png", u8(255 * ((X + Y) % 50 > 3)))
    assert run(f"synthesize grain.png -o out.png --size 256 --direction {direction}")[0] == 0
    grown = tl.imread("out.png").astype(float)
    rising, falling = grown[1:, :-1] - grown[:-1, 1:], grown[1:, 1:] - grown[:-1, :-1]
    assert np.abs(rising).mean() < 0.4 * np.abs(falling).mean()


def test_variations_are_numbered_with_their_maps_and_shuffled_in_the_preview(run, maps):
    line = (
        "synthesize colour.png -o out.png --size 128 --variations 4 --map rough.png --turns halves"
    )
    assert run(f"{line} --preview look.png --save-arrangement saved.npz")[0] == 0
    layouts = tl.variations(maps["colour"], (128, 128), 4, turns="halves")
    tiles = [tl.imread(f"out_{n}.png") for n in range(1, 5)]
    for n, layout in enumerate(layouts, 1):
        assert_same(tiles[n - 1], layout.render(maps["colour"]))
        assert_same(tl.imread(f"out_{n}_rough.png"), layout.render(maps["rough"], role="data"))
        assert_same(tl.SourceMap.load(f"saved_{n}.npz").coordinates(), layout.coordinates())
    cells = tl.imread("look.png").reshape(3, 128, 3, 128, 3).swapaxes(1, 2).reshape(9, 128, 128, 3)
    order = [[np.array_equal(cell, tile) for tile in tiles].index(True) for cell in cells]
    assert set(order) == {0, 1, 2, 3}
    assert order != [n % 4 for n in range(9)]
    assert not Path("out.png").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--map rough.png --role rough.png", "FILE=ROLE"),
        ("--map rough.png --role rough.png=shiny", "normal-directx"),
        ("--map rough.png --role height.png=data", "names height.png"),
        ("--map rough.png --role rough.png=data --role ./rough.png=height", "two roles"),
        ("--map rough.png --role rough.png=normal", "three channels"),
        ("--map-format png", "needs --map"),
        ("--map height.png --map-format jpg", "--map-format"),
        ("--variations 2 --axis x", "--axis"),
        ("--variations 2 --method wavelet", "--method"),
        ("--variations 2 --preview out_2.png", "both named"),
        ("--variations 999999999", "--variations"),
        ("--direction nan", "--direction"),
        ("--direction absent.png", "absent.png"),
        ("--direction hole.png --preview hole.png", "also an input"),
    ],
)
def test_a_refusal_is_one_line_before_any_output(run, maps, options, words):
    status, _, errors = run(f"synthesize colour.png -o out.png {options}")
    assert status != 0
    assert (words in errors, errors.count("\n")) == (True, 1)
    assert not list(Path().glob("out*"))
