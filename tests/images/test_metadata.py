import os
import threading

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl
from texloom.images.files.access import replacing
from texloom.images.files.metadata import Metadata
from texloom.images.files.palettes import read_with_palette, write_with_palette
from texloom.images.files.reader import read_picture
from texloom.images.files.writer import write_picture

from ..helpers import assert_same

posix = pytest.mark.skipif(os.name != "posix", reason="needs named pipes and file modes")
DATE = "2020:01:01 00:00:00"
PLACE = [
    (33550, 12, 3, (30, 30, 0)),
    (34735, 3, 8, (1, 1, 0, 1, 3072, 0, 1, 32618)),
    (34736, 12, 1, 298.25),
    (34737, 2, 0, "WGS 84|"),
]


@pytest.mark.parametrize("extension", ["jpg", "png", "webp", "tif"])
def test_a_turned_photo_keeps_what_is_still_true(tmp_path, rgb, extension):
    exif, profile = Image.Exif(), imagecodecs.cms_profile("srgb")
    exif.update({274: 6, 306: DATE, 34665: {36867: DATE, 40962: 99}, 34853: {1: "N"}})
    Image.fromarray(rgb).save(tmp_path / "a.jpg", exif=exif, dpi=(300, 150), icc_profile=profile)
    pixels, metadata = read_picture(tmp_path / "a.jpg")
    write_picture(path := tmp_path / f"b.{extension}", pixels, metadata)
    assert read_picture(path).metadata == metadata
    assert (metadata.resolution, metadata.profile) == ((150, 300), profile)
    with Image.open(path) as written:
        exif = written.getexif()
        assert (exif.get(274), exif[306]) == (None, DATE)
        assert (exif.get_ifd(34665), exif.get_ifd(34853)) == ({36867: DATE}, {1: "N"})
    assert metadata.of_new_picture() == Metadata(profile=profile, resolution=(150, 300))


def test_gamma_is_kept_and_no_resolution_is_made_up(tmp_path, grey):
    write_picture(tmp_path / "a.png", grey, Metadata(gamma=0.5))
    with Image.open(tmp_path / "a.png") as written:
        assert written.info == {"gamma": 0.5}
    assert read_picture(tmp_path / "a.png").metadata == Metadata(gamma=0.5)
    tl.imwrite(tmp_path / "a.tif", grey)
    assert read_picture(tmp_path / "a.tif").metadata == Metadata()


def test_a_grey_profile_is_not_put_on_webp(tmp_path, grey):
    tl.imwrite(tmp_path / "a.webp", grey, profile=imagecodecs.cms_profile("gray", gamma=2.2))
    assert tl.read_profile(tmp_path / "a.webp") is None


@pytest.mark.parametrize(
    ("dtype", "void", "text"),
    [("i2", -9999, "-9999"), ("f4", np.nan, "nan"), ("f4", np.finfo("f4").min, "-3.40282e+38")],
)
def test_a_geotiff_keeps_its_place_and_its_voids(tmp_path, grey, dtype, void, text):
    heights = grey.astype(dtype)
    heights[grey > 150] = void
    tifffile.imwrite(tmp_path / "a.tif", heights, extratags=[*PLACE, (42113, 2, 0, text)])
    pixels, metadata = read_picture(tmp_path / "a.tif")
    np.testing.assert_array_equal(pixels.data, heights)
    write_picture(tmp_path / "b.tif", pixels, metadata)
    assert_same(tl.imread(tmp_path / "b.tif").mask, grey > 150)
    with tifffile.TiffFile(tmp_path / "a.tif") as old, tifffile.TiffFile(tmp_path / "b.tif") as new:
        for code, *_ in PLACE:
            assert new.pages.first.tags[code].value == old.pages.first.tags[code].value


def test_hidden_pixels_are_marked_or_warned_of(tmp_path, grey):
    hidden = grey > 150
    for dtype in ("u1", "i2", "f4"):
        tl.imwrite(tmp_path / "a.tif", np.ma.MaskedArray((grey // 2).astype(dtype), hidden))
        assert_same(tl.imread(tmp_path / "a.tif").mask, hidden)
    tl.imwrite(tmp_path / "a.npy", np.ma.MaskedArray(grey / 2, hidden))
    assert_same(np.isnan(tl.imread(tmp_path / "a.npy")), hidden)
    with pytest.warns(UserWarning, match="PNG cannot mark missing pixels"):
        tl.imwrite(tmp_path / "a.png", np.ma.MaskedArray(grey, hidden))


def test_pure_red_is_not_missing_where_black_is(tmp_path):
    write_picture(tmp_path / "a.tif", np.uint8([[[255, 0, 0], [0, 0, 0]]]), Metadata(nodata=0))
    assert tl.imread(tmp_path / "a.tif").mask.tolist() == [[[False] * 3, [True] * 3]]


def test_an_infrared_band_never_becomes_alpha_silently(tmp_path, rgb, grey):
    bands = np.dstack([rgb, grey])
    tifffile.imwrite(tmp_path / "a.tif", bands, photometric="rgb", extrasamples=["unspecified"])
    picture = read_picture(tmp_path / "a.tif")
    write_picture(tmp_path / "b.tif", *picture)
    assert read_picture(tmp_path / "b.tif").metadata.alpha is False
    with pytest.warns(UserWarning, match=r"into alpha; use \.tif"):
        write_picture(tmp_path / "b.png", *picture)


@posix
@pytest.mark.parametrize("extension", ["png", "tif", "npy", "bmp"])
def test_a_pipe_is_read_once(tmp_path, rgb, extension):
    tl.imwrite(path := tmp_path / f"a.{extension}", rgb)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[path.read_bytes()], daemon=True).start()
    assert_same(read_with_palette(pipe), rgb)


def test_labels_keep_the_resolution(tmp_path, grey):
    metadata = Metadata(resolution=(300, 300), gamma=0.5)
    write_with_palette(tmp_path / "a.png", grey > 99, [(0, 0, 0), (255, 0, 0)], metadata)
    kept = read_picture(tmp_path / "a.png").metadata
    assert kept == Metadata(resolution=(300, 300), palette=kept.palette)


@posix
def test_permissions_are_respected(tmp_path, grey):
    tl.imwrite(path := tmp_path / "a.png", grey)
    path.chmod(0o640)
    with replacing(path) as file:
        assert os.fstat(file.fileno()).st_mode & 0o077 == 0
    assert path.stat().st_mode & 0o777 == 0o640
    path.chmod(0o444)
    with pytest.raises(ValueError, match="read-only"):
        tl.imwrite(path, grey)
