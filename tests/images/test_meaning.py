"""A file's voids, units, names and colours, from the input to the mended output."""

import io
import os
import struct
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import texloom as tl
from texloom.cli import main
from texloom.images.files.formats.codecs import jpegxl
from texloom.images.files.reader import read_picture
from texloom.images.files.writer import write_picture

GREY = tl.samples.gravel()[:48, :80].copy()
COLOUR = np.dstack([GREY, GREY[::-1], GREY[:, ::-1]])
LIGHT = GREY / np.float32(255)
GAP = np.zeros(GREY.shape, bool)
GAP[10:20, 28:40] = True
P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tl.imwrite("gap.png", GAP)


def mend(source, target, *more):
    with pytest.raises(SystemExit) as ended:
        main(["inpaint", source, "--mask", "gap.png", "-o", target, *more])
    assert ended.value.code == 0


def save_exr(planes, **header):
    OpenEXR.File(header, {name: plane.copy() for name, plane in planes.items()}).write("in.exr")


def tiles(picture):
    padded = np.pad(picture, ((0, 16), (0, 16)))
    return [padded[y : y + 32, x : x + 32].copy() for y in (0, 32) for x in (0, 32, 64)]


@pytest.mark.parametrize("nodata", [None, "-9999"])
def test_lerc_masks_hide_pixels_in_every_tile(nodata):
    parts = zip(tiles(LIGHT + 5), tiles(~GAP), strict=True)
    streams = (imagecodecs.lerc_encode(tile, masks=valid) for tile, valid in parts)
    tags = [(42113, 2, 0, nodata)] if nodata else []
    tifffile.imwrite(
        "in.tif",
        streams,
        shape=GAP.shape,
        dtype="f4",
        tile=(32, 32),
        compression="lerc",
        extratags=tags,
    )
    heights = tl.imread("in.tif")
    np.testing.assert_array_equal(heights.mask, GAP)
    np.testing.assert_array_equal(heights == -9999, GAP & bool(nodata))


def test_an_empty_tile_is_missing():
    parts = tiles(GREY)
    parts[2] = None
    tifffile.imwrite("in.tif", iter(parts), shape=GREY.shape, dtype="u1", tile=(32, 32))
    hidden = tl.imread("in.tif").mask
    assert hidden[:32, 64:].all()
    assert hidden.sum() == 32 * 16


def test_a_mask_band_after_an_overview_turns_with_the_picture():
    with tifffile.TiffWriter("in.tif") as tiff:
        tiff.write(COLOUR, metadata=None, extratags=[(274, 3, 1, 3)])
        tiff.write(COLOUR[::2, ::2], subfiletype=1, metadata=None)
        tiff.write(~GAP, photometric="mask", subfiletype=4, metadata=None)
    np.testing.assert_array_equal(tl.imread("in.tif").mask.all(-1), GAP[::-1, ::-1])


@pytest.mark.parametrize("lost", [20, 4000])
def test_an_ome_tiff_without_its_end_is_refused(lost):
    tifffile.imwrite("in.ome.tif", np.stack([GREY] * 3), metadata={"axes": "CYX"})
    os.truncate("in.ome.tif", os.path.getsize("in.ome.tif") - lost)
    with pytest.raises(ValueError, match="cut short"):
        tl.imread("in.ome.tif")


def test_scale_and_band_names_are_kept_and_statistics_are_not(capsys):
    notes = (
        '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.25</Item>'
        '<Item name="DESCRIPTION" sample="0" role="description">Höhe &lt;m&gt;</Item>'
        '<Item name="STATISTICS_MEAN" sample="0">7</Item></GDALMetadata>'
    )
    tifffile.imwrite("in.tif", GREY, extratags=[(42112, 2, 0, notes.encode())])
    mend("in.tif", "out.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        kept = tiff.pages.first.tags.valueof(42112)
    assert 'role="scale">0.25<' in kept
    assert "Höhe &lt;m&gt;" in kept
    assert "STATISTICS" not in kept
    assert not capsys.readouterr().err
    mend("in.tif", "out.png")
    (line,) = capsys.readouterr().err.splitlines()
    assert "scale" in line
    assert "channel names" in line


def test_the_channel_names_of_an_ome_tiff_are_kept():
    described = {"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    tifffile.imwrite("in.ome.tif", np.stack([GREY, GREY[::-1]]), metadata=described)
    mend("in.ome.tif", "out.tif")
    assert read_picture("out.tif").metadata.channel_names == ("DAPI", "GFP")


@pytest.mark.parametrize("source", ["in.tif", "in.png"])
@pytest.mark.parametrize("target", ["out.tif", "out.png"])
def test_a_map_of_classes_keeps_its_codes(source, target):
    codes = GREY // 64 * 7 + 3
    classes = Image.fromarray(codes)
    classes.putpalette(np.random.default_rng(1).bytes(768))
    classes.save(source)
    mend(source, target)
    with Image.open(target) as mended:
        np.testing.assert_array_equal(np.array(mended)[~GAP], codes[~GAP])
        assert mended.getpalette() == classes.getpalette()


def test_codes_that_share_a_colour_are_not_merged_in_silence():
    tifffile.imwrite("in.tif", GREY // 128, colormap=np.zeros((3, 256), "u2"))
    with pytest.warns(UserWarning, match="palette codes"):
        write_picture("out.tif", *read_picture("in.tif"))
    assert tifffile.imread("out.tif").shape == COLOUR.shape


def test_an_extended_render_keeps_its_names_colours_and_place():
    windows = {"dataWindow": [[20, 30], [99, 77]], "displayWindow": [[0, 0], [199, 149]]}
    header = {name: tuple(np.array(box, "i4")) for name, box in windows.items()}
    planes = {name: LIGHT + level for level, name in enumerate(["r", "g", "b", "a", "depth.Z"])}
    save_exr(planes, chromaticities=P3, colorInteropID="lin_p3d65_scene", **header)
    assert tl.imread("in.exr")[0, 0].tolist() == [plane[0, 0] for plane in planes.values()]
    mend("in.exr", "out.exr", "--extend", "4,2,0,0")
    result = OpenEXR.File("out.exr", separate_channels=True)
    assert {n: c.pixels[2, 4] for n, c in result.channels().items()} == {
        name: plane[0, 0] for name, plane in planes.items()
    }
    assert np.ravel(result.header()["dataWindow"]).tolist() == [16, 28, 99, 77]
    assert np.ravel(result.header()["displayWindow"]).tolist() == [0, 0, 199, 149]
    assert result.header()["chromaticities"] == pytest.approx(P3)
    assert result.header()["colorInteropID"] == "lin_p3d65_scene"


def test_premultiplied_colour_goes_from_exr_to_tiff_and_back():
    save_exr(dict.fromkeys("RGB", LIGHT / 2) | {"A": np.full_like(LIGHT, 0.5)}, chromaticities=P3)
    write_picture("out.tif", *read_picture("in.exr"))
    np.testing.assert_allclose(tl.imread("out.tif")[..., 0], LIGHT)
    write_picture("out.exr", *read_picture("out.tif"))
    np.testing.assert_allclose(tl.imread("out.exr"), tl.imread("in.exr"))
    assert read_picture("out.exr").metadata.primaries == pytest.approx(P3)


def test_a_png_keeps_its_colour_space():
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"cICP", bytes([9, 16, 0, 1]))
    chunks.add(b"cHRM", struct.pack(">8I", *(round(x * 1e5) for x in P3[6:] + P3[:6])))
    Image.fromarray(COLOUR).save("in.png", pnginfo=chunks)
    mend("in.png", "out.png")
    assert b"cICP\x09\x10\0\1" in Path("out.png").read_bytes()
    with Image.open("out.png") as mended:
        assert mended.info["chromaticity"] == pytest.approx(P3[6:] + P3[:6])


@pytest.mark.parametrize("target", ["out.jpg", "out.png", "out.webp", "out.tif"])
def test_exif_text_keeps_its_accents(target):
    artist, lens, exif = "Société".encode(), "Göttingen 50".encode(), Image.Exif()
    exif.update({315: artist, 34665: {42036: lens}})
    Image.fromarray(COLOUR).save("in.jpg", exif=exif, dpi=(300, 300))
    mend("in.jpg", target)
    assert artist in Path(target).read_bytes()
    assert lens in Path(target).read_bytes()


@pytest.mark.parametrize(
    ("last", "alpha", "kind"), [(GREY, None, 0), (GREY, True, 2), (~GAP * np.uint8(255), None, 2)]
)
def test_a_fourth_band_is_called_alpha_only_if_it_is(last, alpha, kind):
    tl.imwrite("out.tif", np.dstack([COLOUR, last]), alpha=alpha)
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages.first.extrasamples == (kind,)


def test_a_jpeg_xl_made_from_a_jpeg_has_its_profile():
    profile, jpeg = imagecodecs.cms_profile("adobergb"), io.BytesIO()
    Image.fromarray(COLOUR).save(jpeg, "JPEG", icc_profile=profile)
    Path("in.jxl").write_bytes(imagecodecs.jpegxl_encode_jpeg(jpeg.getvalue()))
    assert tl.read_profile("in.jxl") == profile


def test_linear_light_from_the_jpeg_xl_decoder_becomes_srgb(monkeypatch):
    # The encoder takes no profile, so the header is made to claim one.
    header = jpegxl._header
    monkeypatch.setattr(jpegxl, "_header", lambda bits: header(bits)._replace(has_profile=True))
    light = np.full((16, 16, 4), 55, np.uint8)
    Path("in.jxl").write_bytes(imagecodecs.jpegxl_encode(light, distance=0.5, lossless=False))
    with pytest.warns(UserWarning, match="lossy JPEG XL"):
        np.testing.assert_allclose(tl.imread("in.jxl")[8, 8], [128, 128, 128, 55], atol=2)


def test_an_avif_is_cut_to_its_clean_aperture():
    exif, saved = Image.Exif(), io.BytesIO()
    exif[274] = 3
    Image.fromarray(COLOUR).save(saved, "AVIF", subsampling="4:4:4", exif=exif)
    Path("whole.avif").write_bytes(data := saved.getvalue())
    # The crop takes the place of the turn, and everything after it moves.
    crop = struct.pack(">I4s4IiIiI", 40, b"clap", 20, 1, 10, 1, -6, 1, 4, 1)
    turn = data.index(b"irot") - 4
    edited = bytearray(data[:turn] + crop + data[turn + 9 :])
    places = [data.index(name) - 4 for name in (b"meta", b"iprp", b"ipco")]
    table = data.index(b"iloc")
    places += [table + 18 + 14 * item for item in range(data[table + 11])]
    for place in places:
        edited[place : place + 4] = (int.from_bytes(data[place : place + 4]) + 31).to_bytes(4)
    Path("in.avif").write_bytes(edited)
    stored = tl.imread("whole.avif")[::-1, ::-1]
    np.testing.assert_array_equal(tl.imread("in.avif"), stored[23:33, 24:44])


def test_a_jpeg_tiff_is_read_band_by_band():
    bands = np.moveaxis(COLOUR, -1, 0).copy()
    streams = (imagecodecs.jpeg8_encode(band, level=100) for band in bands)
    unmarked = (stream[:2] + stream[20:] for stream in streams)
    layout = {"photometric": "rgb", "planarconfig": "separate", "rowsperstrip": 48}
    tifffile.imwrite(
        "in.tif", unmarked, shape=bands.shape, dtype="u1", compression="jpeg", **layout
    )
    np.testing.assert_allclose(tl.imread("in.tif").astype(int), COLOUR, atol=2)


def test_rare_kinds_are_refused_as_such():
    deep = GREY.astype("u2") * 16
    Path("in.jpg").write_bytes(imagecodecs.jpeg8_encode(deep, bitspersample=12))
    tifffile.imwrite("in.tif", np.dstack([deep] * 3), photometric="cielab")
    for name, kind in ("in.jpg", "12-bit"), ("in.tif", "16-bit CIELAB"):
        with pytest.raises(ValueError, match=f"does not read.*{kind}"):
            tl.imread(name)


@pytest.mark.skipif(os.name != "posix", reason="closes the standard streams")
def test_exr_needs_no_console():
    tl.imwrite("in.exr", LIGHT)
    code = (
        "import os, texloom as tl; os.closerange(0, 3); tl.imwrite('out.npy', tl.imread('in.exr'))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    np.testing.assert_array_equal(np.load("out.npy"), LIGHT)
