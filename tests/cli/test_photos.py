from pathlib import Path

import numpy as np
import pytest

import texloom as tl

from ..helpers import assert_same
from ..photos.slanted import photo

CORNERS = '--corners "5,3 66,8 70,60 2,55"'
POINTS = [(3, 5), (8, 66), (60, 70), (55, 2)]


def test_prepare_straightens_and_evens_and_skips_either(run):
    tl.imwrite("wall.png", wall := photo("perspective"))
    flat = tl.straighten(wall)
    steps = {
        "": tl.even_lighting(flat),
        "--no-even": flat,
        "--no-straighten": tl.even_lighting(wall),
    }
    for flag, expected in steps.items():
        assert run(f"prepare wall.png -o out.png {flag}") == (0, "", "")
        assert_same(tl.imread("out.png"), expected)


def test_prepare_without_a_pattern_evens_and_says_so_each_time(run, rgb):
    for _ in range(2):
        status, _, errors = run("prepare photo.png -o out.png")
        assert (status, errors.count("\n")) == (0, 1)
        assert errors.startswith("texloom: could not straighten photo.png")
    assert_same(tl.imread("out.png"), tl.even_lighting(rgb))


def test_corners_say_x_first(run, rgb):
    run(f"prepare photo.png -o out.png --no-even {CORNERS}")
    assert_same(tl.imread("out.png"), tl.straighten(rgb, corners=POINTS))


def test_maps_get_the_warp_of_the_example(run):
    tl.imwrite("wall.png", wall := photo("bent"))
    tl.imwrite("copy.tif", wall.astype(np.float32))
    line = "tile wall.png -o out.png --map copy.tif --role copy.tif=colour"
    assert run(f"{line} --straighten --no-even")[0] == 0
    assert_same(tl.imread("out.png"), tl.make_tileable(tl.straighten(wall), even=False))
    assert np.abs(tl.imread("out_copy.tif") - tl.imread("out.png")).mean() < 0.5


def test_guides_are_warped_too(run, rgb):
    labels = np.indices(rgb.shape[:2])[1] > 35
    tl.imwrite("labels.png", labels)
    line = "synthesize photo.png -o out.png --guide labels.png --target-guide labels.png"
    assert run(f"{line} {CORNERS}")[0] == 0
    target = tl.imread("labels.png")
    example, guide = (tl.straighten(x, corners=POINTS) for x in (rgb, target))
    assert_same(tl.imread("out.png"), tl.synthesize(example, target.shape, guides=(guide, target)))


def test_nothing_masked_bleeds_into_the_result(run, rgb):
    stained, allowed = rgb // 4, np.ones(rgb.shape[:2], bool)
    stained[10:20, 10:20], allowed[10:20, 10:20] = (255, 0, 0), False
    stained[allowed, 0] = 0
    tl.imwrite("stained.png", stained)
    tl.imwrite("mask.png", allowed)
    line = "synthesize stained.png -o out.png --size 200 --source-mask mask.png --no-even"
    assert run(f"{line} {CORNERS}")[0] == 0
    assert not tl.imread("out.png")[..., 0].any()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("prepare photo.png --corners 1,2,3", "--corners is '1,2,3'"),
        ("prepare photo.png --corners 0,0,99,0,50,50,0,50", "--corners has a point at x=99, y=0"),
        (f"prepare photo.png --no-straighten {CORNERS}", "--no-straighten"),
        ("prepare photo.png --no-straighten --no-even", "nothing to do"),
        (f"synthesize photo.png photo.png {CORNERS}", "single example"),
        ("tile photo.png --straighten --save-arrangement a.npz", "--save-arrangement"),
        (f"tile photo.png --map small.png {CORNERS}", "small.png has shape"),
        ("tile photo.png --preview photo.png", "also an input"),
        ("synthesize photo.png --preview out.png", "both named"),
        ("synthesize photo.png --preview look.xyz", "look.xyz"),
        ("synthesize photo.png --size 9000x8 --preview look.webp", "18000"),
    ],
)
def test_refusals_come_before_any_output(run, rgb, line, words):
    tl.imwrite("small.png", rgb[:40])
    status, _, errors = run(f"{line} -o out.png")
    assert status == 1
    assert words in errors
    assert not Path("out.png").exists()


@pytest.mark.parametrize("command", ["tile", "synthesize --tileable"])
def test_preview_repeats_the_result_at_its_depth(run, rgb, command):
    tl.imwrite("deep.png", rgb * np.uint16(257))
    assert run(f"{command} deep.png -o out.png --preview look.png")[0] == 0
    assert_same(tl.imread("look.png"), np.tile(tl.imread("out.png"), (2, 2, 1)))


def test_preview_shows_floats_in_a_png(run, rgb):
    tl.imwrite("height.tif", rgb[..., 0] * np.float32(40) - 900)
    assert run("tile height.tif -o out.tif --preview look.png")[0] == 0
    result, look = np.tile(tl.imread("out.tif"), (2, 2)), tl.imread("look.png")
    expected = 255 * (result - result.min()) / np.ptp(result)
    assert np.abs(np.atleast_3d(look)[..., 0] - expected).max() < 0.51
