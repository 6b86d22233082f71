"""A segmenter through the command: corrected, saved, at another exposure and through depth."""

import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl

from ..helpers import FIXTURES
from ..scenes import depth_only, phases, strokes_on

IMAGE, TRUTH = phases(0)
OTHER, WANTED = phases(1)
PAINTS = np.array([[0, 0, 0], [255, 0, 0], [0, 0, 255]], np.uint8)


@pytest.fixture
def segment(run):
    tl.imwrite("a.tif", IMAGE)
    tl.imwrite("b.tif", OTHER)
    tl.imwrite("on_a.tif", strokes_on(TRUTH))

    def call(line):
        status, _, errors = run(f"segment {line}")
        assert status == 0, errors
        return errors

    return call


def test_further_strokes_add_to_a_saved_segmenter(segment):
    spotted = OTHER.copy()
    spotted[30:70, 30:90] += 110
    strokes = np.zeros_like(WANTED)
    strokes[35:70:10, 35:85] = 5
    tl.imwrite("c.tif", spotted)
    tl.imwrite("on_c.tif", strokes)
    segment("a.tif --scribbles on_a.tif --save-segmenter s.npz -o l.tif")
    segment("c.tif --segmenter s.npz --scribbles on_c.tif --save-segmenter t.npz -o l.tif")
    segment("c.tif --segmenter t.npz -o again.tif")
    for name in "l.tif", "again.tif":
        assert np.mean(tl.imread(name) == np.where(spotted != OTHER, 5, WANTED)) > 0.9


def test_a_released_file_goes_on_learning(segment):
    shutil.copy(FIXTURES / "segmenter_1.npz", "old.npz")
    textures = tl.samples.gravel(), tl.samples.brick(), tl.samples.grass()
    picture = np.hstack([texture[128:, :128] for texture in textures])
    strokes = np.zeros(picture.shape, np.uint8)
    strokes[16::32, 272:368] = 9
    tl.imwrite("c.tif", picture)
    tl.imwrite("on_c.tif", strokes)
    segment("c.tif --segmenter old.npz --scribbles on_c.tif --save-segmenter new.npz -o l.tif")
    segment("c.tif --segmenter new.npz -o l.tif")
    assert np.mean(tl.imread("l.tif") == np.repeat([7, 3, 9], 128)) > 0.85


@pytest.mark.parametrize("number", [1, 2])
def test_a_correction_in_one_colour_is_of_that_colours_class(segment, number):
    tl.imwrite("on_a.png", PAINTS[strokes_on(TRUTH)])
    tl.imwrite("on_b.png", PAINTS[strokes_on(WANTED) * (number == WANTED)])
    segment("a.tif --scribbles on_a.png --save-segmenter s.npz -o l.png")
    segment("b.tif --segmenter s.npz --scribbles on_b.png -o l.png")
    shown = np.array(Image.open("l.png").convert("RGB"))
    assert np.mean((shown == PAINTS[WANTED]).all(-1)) > 0.95


def test_the_painted_picture_keeps_a_stroke_that_the_model_doubts(segment):
    strokes = strokes_on(TRUTH)
    strokes[5::20, 5::20] = 3 - TRUTH[5::20, 5::20]
    tl.imwrite("on_a.tif", strokes)
    segment("a.tif --scribbles on_a.tif -o l.tif")
    assert np.array_equal(tl.imread("l.tif")[strokes > 0], strokes[strokes > 0])


def test_detail_is_saved_and_can_be_changed(segment):
    segment("a.tif b.tif --scribbles on_a.tif --detail 40 --save-segmenter s.npz -o one/")
    segment("b.tif --segmenter s.npz -o two.png")
    segment("b.tif --segmenter s.npz --detail 1 --save-segmenter t.npz -o fine.png")
    first, again, fine = map(tl.imread, ["one/b.labels.png", "two.png", "fine.png"])
    assert np.array_equal(first, again)
    assert not np.array_equal(first, fine)
    assert tl.Segmenter.load("t.npz").detail == 1


def test_exposure_is_allowed_for_unless_values_are_calibrated(segment):
    tl.imwrite("c.tif", OTHER + 45)
    segment("a.tif --scribbles on_a.tif --save-segmenter s.npz -o l.tif")
    segment("c.tif --segmenter s.npz -o fitted.tif")
    segment("c.tif --segmenter s.npz --no-exposure -o plain.tif")
    assert np.mean(tl.imread("fitted.tif") == WANTED) > 0.95
    assert np.mean(tl.imread("plain.tif") == 2) > 0.9


def test_an_unfamiliar_stack_gets_one_line_with_its_name(segment):
    static = np.random.default_rng(0).choice(np.uint8([0, 255]), (5, *IMAGE.shape))
    tifffile.imwrite("static.tif", static)
    _accuracy, line = segment("a.tif static.tif b.tif --scribbles on_a.tif -o out/").splitlines()
    assert line.startswith("texloom: static.tif: ")


@pytest.mark.parametrize("suffix", ["png", "ome.zarr"])
def test_each_unfamiliar_picture_of_a_batch_is_named(segment, suffix):
    static = np.random.default_rng(0).choice(np.uint8([0, 255]), IMAGE.shape)
    tl.imwrite("c.tif", static)
    tl.imwrite("d.tif", static[::-1])
    errors = segment(f"a.tif c.tif b.tif d.tif --scribbles on_a.tif --suffix {suffix} -o out/")
    assert [line.split(": ")[1] for line in errors.splitlines()[1:]] == ["c.tif", "d.tif"]


def test_a_stack_is_labelled_through_its_depth_at_its_spacing(segment):
    volume, truth, strokes = depth_only()
    tifffile.imwrite(
        "z.tif",
        volume,
        imagej=True,
        metadata={"axes": "ZYX", "spacing": 0.5, "unit": "um"},
        resolution=(1, 1),
    )
    tifffile.imwrite("on_z.tif", strokes)
    segment("z.tif --scribbles on_z.tif -o l.tif")
    labels = tifffile.imread("l.tif")
    assert np.mean(labels == truth) > 0.9
    wanted = tl.segment(volume, scribbles=strokes, dims="ZYX", spacing=(0.5, 1, 1))
    assert np.array_equal(labels, wanted.labels)
