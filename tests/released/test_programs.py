"""Programs written against the first release, in which nodata, soft masks and alpha were simpler."""

import io
import pickle

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage

import texloom as tl
from texloom.cli import main
from texloom.images.checks import as_mask
from texloom.images.colour import has_alpha

from ..helpers import assert_same, disc

GREY, GRASS = tl.samples.gravel()[:64, :64].clip(1, 254), tl.samples.grass()[:64, :64]
RGB = np.dstack([GREY, GREY[::-1], GREY.T])
VOID, SPIKE = disc((64, 64), 20, 22, 7), disc((64, 64), 48, 44, 4)
HEIGHTS = np.select([VOID, SPIKE], [-9999, 900], GREY.astype(np.int16))
SCENE = np.hstack([GREY, GRASS])
STROKES = np.zeros(SCENE.shape, np.uint8)
STROKES[30:34, 5:50], STROKES[30:34, 75:120] = 1, 2
GDAL_NODATA = 42113


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def geotiff(pixels, nodata, name="geo.tif"):
    tifffile.imwrite(name, pixels, extratags=[(GDAL_NODATA, 2, 0, str(nodata))], metadata=None)
    return tl.imread(name)


def status(line):
    with pytest.raises(SystemExit) as ended:
        main(line.split())
    return ended.value.code


@pytest.mark.parametrize(
    ("choose", "hole"),
    [
        (lambda h: h == -9999, VOID),
        (lambda h: ~(h != -9999), VOID),
        (lambda h: h.astype(np.float32) == -9999, VOID),
        (lambda h: (h == -9999).astype(np.uint8) * 255, VOID),
        (lambda h: np.where(h == -9999, 1, 0), VOID),
        (lambda h: h < -1000, VOID),
        (lambda h: (h == -9999) | (h > 800), VOID | SPIKE),
        (lambda h: h > 800, SPIKE),
        (lambda h: h == 900, SPIKE),
    ],
)
def test_the_pixels_that_are_chosen_by_value_are_filled_and_no_others(choose, hole):
    heights = geotiff(HEIGHTS, -9999)
    result = tl.inpaint(heights, choose(heights))
    assert_same(result.data != HEIGHTS, hole)
    assert_same(np.ma.getmaskarray(result), VOID & ~hole)
    assert (result == -9999).sum() == (VOID & ~hole).sum()


def test_voids_of_nan_and_of_black_are_chosen_by_value():
    floats = geotiff(np.where(VOID, np.float32("nan"), GREY), "nan")
    assert np.isfinite(tl.inpaint(floats, np.isnan(floats)).data).all()
    photo = geotiff(RGB * ~VOID[..., None], 0)
    for hole in (photo == 0).all(-1), (photo == 0).any(-1), photo == 0, photo[..., 0] == 0:
        assert tl.inpaint(photo, hole).data[VOID].any(-1).all()


def test_the_voids_of_one_picture_mask_another():
    heights, stained = geotiff(HEIGHTS, -9999), GREY * ~VOID
    assert tl.inpaint(stained, heights == -9999).all()
    source_map = tl.arrange(stained, (80, 80), source_mask=heights != -9999)
    assert source_map.render(stained, blend=False).all()
    assert_same(tl.segment(stained, classes=1, mask=heights == -9999).labels > 0, VOID)


def test_a_mask_whose_only_marks_are_nodata_is_warned_of():
    with pytest.warns(UserWarning, match="mask marks nothing"):
        assert_same(tl.inpaint(GREY, geotiff(VOID * np.uint8(255), 255)), GREY)


def test_a_picture_with_voids_is_pickled_as_a_plain_masked_array():
    data = pickle.dumps(geotiff(HEIGHTS, -9999))
    assert b"texloom" not in data
    heights = pickle.loads(data)
    assert_same(heights.mask, VOID)
    assert_same(heights.filled(), HEIGHTS)


@pytest.mark.parametrize("extension", ["png", "webp", "bmp", "tga", "npy", "jpg"])
def test_a_format_without_nodata_takes_the_stored_numbers(extension):
    stored = RGB * ~VOID[..., None]
    tl.imwrite(f"plain.{extension}", stored)
    with pytest.warns(UserWarning, match="voids are written as their stored numbers"):
        tl.imwrite(f"a.{extension}", geotiff(stored, 0))
    assert_same(tl.imread(f"a.{extension}"), tl.imread(f"plain.{extension}"))


def test_a_tiff_with_no_value_to_spare_takes_the_stored_numbers():
    with pytest.warns(UserWarning, match="no nodata value is free"):
        tl.imwrite("a.tif", geotiff(HEIGHTS, -9999) > 800)
    assert_same(tl.imread("a.tif"), SPIKE * np.uint8(255))


@pytest.mark.parametrize(
    "call",
    [
        lambda picture: tl.wavelet.forward(picture, 2).lowpass,
        lambda picture: tl.mft.inverse(tl.mft.forward(picture, 8)),
        lambda picture: tl.fit_affine(picture, 16).reconstruct(),
    ],
)
def test_a_call_that_needs_every_pixel_takes_the_stored_numbers(call):
    with pytest.warns(UserWarning, match="stored numbers are used"):
        result = call(geotiff(GREY * ~VOID, 0))
    assert_same(result, call(GREY * ~VOID))


@pytest.mark.filterwarnings("error")
def test_a_masked_picture_of_float16_is_filled_and_written_without_a_warning():
    picture = np.ma.MaskedArray(GREY.astype(np.float16), VOID | SPIKE)
    tl.imwrite("a.tif", tl.inpaint(picture, VOID))
    assert_same(tl.imread("a.tif").mask, SPIKE)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("dtype", "nodata"), [("u1", 0), ("u1", 255), ("i2", -9999), ("f4", np.nan)]
)
def test_nodata_among_strokes_is_unmarked(dtype, nodata):
    strokes = geotiff(np.where(STROKES, STROKES.astype(float), nodata).astype(dtype), nodata)
    labels = tl.segment(SCENE, scribbles=STROKES).labels
    assert_same(tl.segment(SCENE, scribbles=strokes).labels, labels)
    tl.imwrite("scene.png", SCENE)
    assert status("segment scene.png --scribbles geo.tif -o labels.tif") == 0
    np.testing.assert_array_equal(tl.imread("labels.tif"), labels)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ground", [0, 255])
def test_nodata_among_coloured_strokes_is_the_ground(ground):
    paints = np.uint8([[ground] * 3, [255, 0, 0], [255 - ground] * 3])
    result = tl.segment(SCENE, scribbles=geotiff(paints[STROKES], ground))
    assert result.colours == {1: (255, 0, 0), 2: (255 - ground,) * 3}


def test_translucent_strokes_of_uneven_opacity_are_strokes():
    opacity = (STROKES > 0) * np.linspace(150, 220, 128).astype(np.uint8)
    paints = np.uint8([[0, 0, 0], [0, 0, 0], [0, 0, 200]])
    result = tl.segment(SCENE, scribbles=np.dstack([paints[STROKES], opacity]))
    assert result.colours == {1: (0, 0, 0), 2: (0, 0, 200)}


def test_a_command_writes_four_bands_as_png():
    bands = np.dstack([RGB, GRASS])
    tifffile.imwrite("a.tif", bands, photometric="rgb", extrasamples=["unspecified"])
    tl.imwrite("hole.png", VOID)
    assert status("inpaint a.tif --mask hole.png -o b.png") == 0
    assert_same(tl.imread("b.png")[~VOID], bands[~VOID])


def numbered(shape):
    """Marks of this shape on a grid, numbered from 1 to 169."""
    marks = np.zeros((13, 10, 13, 10))
    marks[:, : shape[0], :, : shape[1]] = np.arange(1, 170).reshape(13, 1, 13, 1)
    return marks.reshape(130, 130)


NUMBERED = {
    "dots": numbered((1, 1)),
    "specks": numbered((3, 3)),
    "scratches": numbered((1, 8)),
    "touching cells": np.pad(np.arange(1, 170).reshape(13, 13).repeat(3, 0).repeat(3, 1), 40),
    "piece of a picture": GREY * disc((64, 64), 30, 30, 14),
}


@pytest.mark.parametrize("name", NUMBERED)
@pytest.mark.parametrize(
    ("dtype", "step"),
    [("u1", 1), ("u2", 1), ("u2", 257), ("i4", 1), ("u8", 1), ("f2", 1 / 255), ("f8", 1 / 255)],
)
def test_every_number_of_a_mask_counts(name, dtype, step):
    mask = (NUMBERED[name].astype(float) * step).astype(dtype)
    for form in mask, np.dstack([mask] * 3):
        assert_same(as_mask(form, mask.shape, "mask"), mask > 0)


@pytest.mark.parametrize(("blur", "quality"), [(2, None), (0, 50), (0, 90), (0, 98), (2, 75)])
def test_a_soft_or_ringing_mask_still_gives_the_crisp_hole(blur, quality):
    hole, file = disc((96, 96), 45, 50, 24), io.BytesIO()
    picture = Image.fromarray(hole * np.uint8(255)).filter(ImageFilter.GaussianBlur(blur))
    picture.save(file, "JPEG" if quality else "PNG", quality=quality)
    mask = np.array(Image.open(file))
    outline = ndimage.binary_dilation(hole) & ~ndimage.binary_erosion(hole)
    assert mask[~hole & ~outline].any()
    assert_same(as_mask(mask, mask.shape, "mask")[~outline], hole[~outline])


def test_a_smooth_hairline_is_not_widened_by_the_ringing_of_a_fine_jpeg():
    sheet, file = Image.new("L", (1024, 1024)), io.BytesIO()
    ImageDraw.Draw(sheet).line((100, 130, 900, 700), 255, 5)
    ImageDraw.Draw(sheet).line((100, 802, 900, 802), 255, 4)
    sheet.reduce(4).save(file, "JPEG", quality=100)
    drawn = np.array(sheet.reduce(4))
    mask = as_mask(np.array(Image.open(file)), drawn.shape, "mask")
    assert mask[drawn > 140].all()
    assert not mask[drawn == 0].any()


@pytest.mark.parametrize("opacity", [40, 200, 254])
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257), np.float32(1 / 255)])
def test_colour_under_alpha_0_has_no_say_in_a_translucent_picture(opacity, scale, rng):
    alpha = np.broadcast_to(np.linspace(-2, 6, 64).clip(0, 1) * opacity, (64, 64))
    one = np.dstack([RGB, alpha.astype(np.uint8)])
    other, clear = one.copy(), one[..., 3] == 0
    other[clear, :3] = rng.integers(0, 256, (clear.sum(), 3))
    assert_same(*(tl.arrange(x * scale, (64, 64)).coordinates() for x in (one, other)))


def test_a_band_of_codes_or_one_that_saturates_is_still_a_measurement():
    for band in VOID.astype(np.uint8), GREY.clip(0, 160), (GREY * np.uint16(64)).clip(0, 4095):
        assert not has_alpha(np.dstack([GREY, band]))
