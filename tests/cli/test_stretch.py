"""A pattern is stretched to tile, and the commands say so."""

import os
import re

import numpy as np
import pytest
from PIL import Image

import texloom as tl

from ..helpers import assert_same

GROW = "synthesize floor.png --size 300x260 --tileable"


@pytest.fixture
def floor(run):
    """5.5 periods down and 6.5 across, in floor.png at 300 dpi across and 200 down."""
    y, x = np.indices((220, 260))
    grain = np.random.default_rng(0).normal(0, 5, y.shape)
    pixels = (np.where((y // 20 + x // 20) % 2, 190, 70) + grain).astype(np.uint8)
    Image.fromarray(pixels).save("floor.png", dpi=(300, 200))
    Image.fromarray(255 - pixels).save("rough.png", dpi=(300, 200))
    return pixels


def dpi(path):
    with Image.open(path) as picture:
        return picture.info["dpi"]


def said_stretch(errors):
    """The factors across and down that the one line gives."""
    (line,) = (line for line in errors.splitlines() if "--role" not in line)
    assert "--no-stretch" in line
    width, height = re.search(r"([\d.]+) % of its width and ([\d.]+) % of its h", line).groups()
    return np.array([float(width), float(height)]) / 100


def squares(picture):
    """The sides of a checked floor's squares, across and down."""
    light = picture > 130
    lines = (light, light.T)
    return [p.shape[1] / np.median((p != np.roll(p, 1, 1)).sum(1)) for p in lines]


@pytest.mark.parametrize(
    "line", ["tile floor.png", "tile floor.png --size 512x384", GROW, f"{GROW} --map rough.png"]
)
def test_the_stretch_that_is_said_is_that_of_the_squares_and_of_the_resolution(run, floor, line):
    status, _, errors = run(f"{line} -o out.png")
    assert status == 0
    factors = said_stretch(errors)
    assert squares(tl.imread("out.png")) == pytest.approx(20 * factors, rel=0.005)
    assert dpi("out.png") == pytest.approx(factors * (300, 200), rel=0.001)


@pytest.mark.parametrize(("flag", "stretch"), [("", "auto"), ("--no-stretch", False)])
def test_the_commands_equal_the_library(run, floor, flag, stretch):
    grown = tl.synthesize(floor, (260, 300), tileable=True, stretch=stretch)
    for line, expected in [
        (GROW, grown),
        ("tile floor.png", tl.make_tileable(floor, stretch=stretch)),
    ]:
        status, _, errors = run(f"{line} {flag} -o out.png")
        assert (status, bool(errors)) == (0, bool(stretch))
        assert_same(tl.imread("out.png"), expected)


def test_no_stretch_keeps_the_middle_and_the_resolution(run, floor):
    run("tile floor.png --no-stretch -o out.png")
    assert_same(tl.imread("out.png")[80:-80, 80:-80], floor[80:-80, 80:-80])
    assert dpi("out.png") == dpi("floor.png")


def test_a_random_texture_is_resized_only_when_asked(run, rgb):
    assert run("tile photo.png -o out.png") == (0, "", "")
    assert run("tile photo.png -o out.png --size 72x64 --no-stretch") == (0, "", "")
    errors = run("tile photo.png -o out.png --size 144x96")[2]
    assert said_stretch(errors).tolist() == [2, 1.5]
    assert_same(tl.imread("out.png"), tl.make_tileable(rgb, shape=(96, 144)))


def test_maps_previews_and_saved_arrangements_are_stretched_alike(run, floor):
    extras = "--map rough.png --match-maps --preview look.png --save-arrangement tile.npz"
    assert run(f"tile floor.png -o out.png --size 256 {extras}")[0] == 0
    assert run("render tile.npz rough.png -o again.png")[0] == 0
    assert run("render tile.npz rough.png -o part.png --window 50x40+10+20")[0] == 0
    tile, rough = tl.imread("out.png"), tl.imread("out_rough.png")
    assert tile.shape == (256, 256)
    assert np.abs(tile.astype(int) + rough - 255).max() <= 2
    assert_same(tl.imread("look.png"), np.tile(tile, (2, 2)))
    assert_same(tl.imread("again.png"), rough)
    assert_same(tl.imread("part.png"), rough[20:60, 10:60])
    resolutions = {dpi(f"{name}.png") for name in ("out", "out_rough", "look", "again", "part")}
    assert len(resolutions) == 1
    assert dpi("floor.png") not in resolutions


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o out.png --size big", "WIDTHxHEIGHT"),
        ("-o out.png --size 512 --no-stretch", "--no-stretch forbids"),
        ("-o out.tif --size 999999", "past the limit"),
        ("-o out.webp --size 20000x100", "a side of 20000"),
    ],
)
def test_a_size_that_cannot_be_made_is_refused(run, words, message):
    status, _, errors = run(f"tile photo.png {words}")
    assert status != 0
    assert message in errors
    assert os.listdir() == ["photo.png"]
