import io
import struct

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from hypothesis import given
from PIL import Image

import texloom as tl
from texloom.images.files.metadata import Metadata
from texloom.images.files.reader import read_picture
from texloom.images.files.writer import write_picture

from ..helpers import assert_same, generators

Image.init()
needs_pillow_avif = pytest.mark.skipif("AVIF" not in Image.SAVE, reason="Pillow writes no AVIF")


@pytest.fixture
def read(tmp_path):
    def call(data, **options):
        (tmp_path / "picture").write_bytes(data)
        return tl.imread(tmp_path / "picture", **options)

    return call


def saved(picture, name, **options):
    picture.save(data := io.BytesIO(), name, **options)
    return data.getvalue()


def exr(*parts, **header):
    parts = [OpenEXR.Part(dict(header), part, f"part{i}") for i, part in enumerate(parts)]
    OpenEXR.File(parts).write(data := io.BytesIO())
    return data.getvalue()


def noise(rng, channels, dtype, bits=None):
    shape = (*rng.integers(1, 40, 2), channels)[: 2 + (channels > 1)]
    if np.dtype(dtype).kind == "f":
        return rng.random(shape).astype(dtype)
    limits = np.iinfo(dtype)
    return rng.integers(limits.min, 2**bits if bits else limits.max + 1, shape).astype(dtype)


@pytest.mark.parametrize("dtype", ["f2", "f4", "u4"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4, 5, 12])
def test_exr_round_trip(tmp_path, rng, dtype, channels):
    image = noise(rng, channels, dtype)[::-1]
    tl.imwrite(tmp_path / "a.exr", image)
    assert_same(tl.imread(tmp_path / "a.exr"), image)


@pytest.mark.parametrize("alpha", [True, False])
def test_exr_keeps_whether_the_last_channel_is_alpha(tmp_path, rng, alpha):
    write_picture(
        tmp_path / "a.exr", image := noise(rng, 4, "f4"), Metadata(alpha=alpha, premultiplied=alpha)
    )
    pixels, metadata = read_picture(tmp_path / "a.exr")
    assert_same(pixels, image)
    assert metadata.alpha is alpha
    assert ("A" in OpenEXR.File(str(tmp_path / "a.exr"), True).channels()) is alpha


def test_exr_channels_come_in_a_pictures_order(read):
    names = ["R", "G", "B", "A", "Z", "albedo.R", "albedo.G", "albedo.B"]
    planes = {n: np.full((3, 4), i, "f4" if n == "Z" else "f2") for i, n in enumerate(names)}
    pixels = read(exr(planes, compression=OpenEXR.PIZ_COMPRESSION))
    assert_same(pixels[0, 0], np.arange(8, dtype="f4"))


@pytest.mark.parametrize("width", [1, 7, 8, 300, 40000])
def test_radiance_round_trip(tmp_path, rng, width):
    light = rng.random((3, width, 3)) * 10.0 ** rng.uniform(-6, 6, (3, width, 1))
    tl.imwrite(tmp_path / "a.hdr", light)
    assert (abs(tl.imread(tmp_path / "a.hdr") - light).max(2) < 0.01 * light.max(2)).all()


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_radiance_refuses_what_is_not_light(tmp_path, value):
    with pytest.raises(ValueError, match=r"Radiance HDR cannot hold .*; use \.tif"):
        tl.imwrite(tmp_path / "a.hdr", np.float32([[1, value]]))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.exr", "a.hdr"])
def test_a_mask_in_a_float_format_is_0_and_1(tmp_path, name):
    tl.imwrite(tmp_path / name, np.eye(3, dtype=bool))
    assert (np.atleast_3d(tl.imread(tmp_path / name))[..., 0] == np.eye(3)).all()


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P6 1 1 65535\n\1\2\3\4\5\6", np.uint16([[[258, 772, 1286]]])),
        (b"P5\n# 9 9\n2 1\n1023\n\3\xff\0\1", np.uint16([[65535, 64]])),
        (b"P5 2 1 15\n\n\x0f", np.uint8([[170, 255]])),
        (b"P3 1 1 65535\n1 300 # note\n65535\n", np.uint16([[[1, 300, 65535]]])),
        (b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", -1, 9), np.float32([[9], [-1]])),
        (b"PF\n1 1\n1.0\n" + struct.pack(">3f", 1, 2, 3), np.float32([[[1, 2, 3]]])),
        (
            b"#?RGBE\nGAMMA=1\n\n+Y 2 +X 1\n\x80\0\0\x81\0\x80\0\x82",
            np.float32([[[0, 2, 0]], [[1, 0, 0]]]),
        ),
    ],
)
def test_files_written_by_hand(read, data, expected):
    assert_same(read(data), expected)


@pytest.mark.parametrize("alpha_bits", [0, 8])
def test_tga_has_alpha_only_if_its_header_says_so(read, alpha_bits):
    header = struct.pack("<3B9xHHBB", 0, 0, 2, 4, 1, 32, alpha_bits)
    assert read(header + b"\3\2\1\0" * 4)[0, 0].tolist() == [1, 2, 3, 0][: 3 + bool(alpha_bits)]


LOSSLESS = {"avif": {"level": 100, "speed": 10}, "jpegxl": {"lossless": True, "effort": 1}}
CODEC_LAYOUTS = [
    ("avif", {}, ["u1"], [1, 2, 3, 4]),
    ("avif", {"bitspersample": 10}, ["u2"], [1, 2, 3, 4]),
    ("avif", {"bitspersample": 12}, ["u2"], [1, 2, 3, 4]),
    ("jpegxl", {}, ["u1", "u2", "f2", "f4"], [1, 2, 3, 4]),
    ("jpegxl", {"usecontainer": True, "bitspersample": 12}, ["u2"], [1, 2, 3, 4]),
    ("jpegxl", {"bitspersample": 4}, ["u1"], [1, 3]),
    ("jpegxl", {"planar": True, "photometric": "gray"}, ["u1", "u2"], [2, 3, 5]),
    ("jpeg2k", {"planar": False}, ["u1", "u2", "i1", "i2"], [1, 2, 3, 4, 7]),
    ("jpeg2k", {"planar": False, "codecformat": "j2k"}, ["u1", "u2"], [1, 2, 3, 4, 7]),
    ("jpeg2k", {"bitspersample": 4}, ["u1"], [1]),
    ("qoi", {}, ["u1"], [3, 4]),
    ("png", {}, ["u1", "u2"], [1, 2, 3, 4]),
    ("bmp", {}, ["u1"], [1, 3]),
]


@pytest.mark.parametrize(("codec", "options", "dtypes", "channels"), CODEC_LAYOUTS)
@given(generators)
def test_what_imagecodecs_writes_comes_back(read, codec, options, dtypes, channels, rng):
    bits = options.get("bitspersample")
    image = noise(rng, rng.choice(channels), rng.choice(dtypes), bits)
    stored = np.moveaxis(image, -1, 0).copy() if options.get("planar") else image
    data = getattr(imagecodecs, f"{codec}_encode")(stored, **options, **LOSSLESS.get(codec, {}))
    if bits:
        image = np.rint(image / (2**bits - 1) * np.iinfo(image.dtype).max).astype(image.dtype)
    assert_same(read(data), image)


PILLOW_LAYOUTS = {
    "PNG": "1 L LA P RGB RGBA I;16",
    "BMP": "1 L P RGB",
    "GIF": "L P",
    "TGA": "L LA P RGB RGBA",
    "PPM": "1 L RGB I;16 F",
    "WEBP": "RGB RGBA",
    "DDS": "L LA RGB RGBA",
    "JPEG2000": "L LA RGB RGBA I;16",
    "QOI": "RGB RGBA",
}
PILLOW_REFUSED = {"PCX": "1 L P RGB", "SGI": "L RGB RGBA", "PDF": "L P", "ICO": "RGB RGBA"}


@pytest.mark.parametrize("name", sorted((PILLOW_LAYOUTS | PILLOW_REFUSED).keys() & Image.SAVE))
@given(generators)
def test_what_pillow_writes_comes_back_or_is_refused_by_name(read, name, rng):
    mode = str(rng.choice((PILLOW_LAYOUTS | PILLOW_REFUSED)[name].split()))
    if mode in ("I;16", "F"):
        picture = Image.fromarray(noise(rng, 1, "f4" if mode == "F" else "u2"))
    else:
        picture = Image.fromarray(noise(rng, 4 if "A" in mode else 3, "u1")).convert(mode)
    if (name, mode) == ("PPM", "I;16"):
        data = saved(picture.convert("I"), name)
    else:
        data = saved(picture, name, lossless=True, exact=True, sizes=[picture.size])
    if name in PILLOW_REFUSED:
        with pytest.raises(ValueError, match=f"does not read {name}"):
            read(data)
        return
    expected = np.array(picture.convert({"1": "L", "P": "RGB"}.get(mode, mode)))
    # Some formats store grey as colour, or opaque alpha as none.
    pixels, expected = np.atleast_3d(read(data), expected)
    if name == "WEBP" and (expected[..., 3:] == 255).all():
        expected = expected[..., :3]
    assert_same(pixels, np.repeat(expected, pixels.shape[2] // expected.shape[2], axis=2))


@needs_pillow_avif
@pytest.mark.parametrize("orientation", range(1, 9))
def test_avif_is_upright_and_keeps_its_profile(tmp_path, rgb, orientation):
    exif, profile = Image.Exif(), imagecodecs.cms_profile("srgb")
    for name in ("a.png", "a.avif"):
        exif[274] = orientation
        options = {"quality": 100, "subsampling": "4:4:4", "speed": 10, "icc_profile": profile}
        Image.fromarray(rgb).save(tmp_path / name, exif=exif, **options)
    upright = tl.imread(tmp_path / "a.png")
    np.testing.assert_allclose(tl.imread(tmp_path / "a.avif"), upright, atol=4)
    assert tl.read_profile(tmp_path / "a.avif") == profile


def animation(name, frames):
    if name == "exr":
        return exr(*({"RGB": np.float32(frame)} for frame in frames))
    if name in LOSSLESS:
        return getattr(imagecodecs, f"{name}_encode")(frames, **LOSSLESS[name])
    first, *rest = map(Image.fromarray, frames)
    return saved(first, name, save_all=True, append_images=rest, lossless=True)


@pytest.mark.parametrize("name", ["avif", "jpegxl", "exr", "GIF", "WEBP"])
@pytest.mark.parametrize("count", [2, 5])
def test_frames_are_counted_and_chosen(read, rng, name, count):
    frames = rng.integers(256, size=(count, 8, 9, 3), dtype=np.uint8)
    data = animation(name, frames)
    with pytest.warns(UserWarning, match=f"holds {count} slices"):
        assert (read(data) == frames[0]).all()
    assert (read(data, frame=count - 1) == frames[-1]).all()
    with pytest.raises(ValueError, match=f"use 0 to {count - 1}"):
        read(data, frame=count)


ENCODERS = {
    "avif": lambda rgb: imagecodecs.avif_encode(rgb, speed=10),
    "exr": lambda rgb: exr({"RGB": np.float32(rgb)}),
    "hdr": lambda rgb: imagecodecs.rgbe_encode(np.float32(rgb)),
    "jp2": imagecodecs.jpeg2k_encode,
    "j2k": lambda rgb: imagecodecs.jpeg2k_encode(rgb, codecformat="j2k"),
    "jxl": imagecodecs.jpegxl_encode,
    "pfm": lambda rgb: b"PF\n72 64\n-1\n" + rgb.astype("<f4").tobytes(),
    "ppm": lambda rgb: b"P6 72 64 255\n" + rgb.tobytes(),
    "qoi": imagecodecs.qoi_encode,
}


@pytest.mark.parametrize("name", ENCODERS)
@pytest.mark.parametrize("kept", [14, 100, 1000, -20])
def test_a_truncated_file_is_refused_in_one_line(read, rgb, name, kept, capfd):
    with pytest.raises(ValueError, match=r"^cannot read .*picture: [^\n]*cut short[^\n]*$"):
        read(ENCODERS[name](rgb)[:kept])
    assert capfd.readouterr() == ("", "")


HUGE = 10**6
JXL_HUGE = 3 << 1 | (HUGE - 1) << 3 | 1 << 33 | 1 << 36
# Each format's bytes for the size of ``rgb``, and for a million pixels each way.
SIZES = {
    "exr": (struct.pack("<ii", 71, 63), struct.pack("<ii", HUGE, HUGE)),
    "hdr": (b"-Y 64 +X 72", b"-Y %d +X %d" % (HUGE, HUGE)),
    "jxl": (b"\xff\x0a", b"\xff\x0a" + JXL_HUGE.to_bytes(5, "little")),
    **dict.fromkeys(["pfm", "ppm"], (b"72 64", b"%d %d" % (HUGE, HUGE))),
    **dict.fromkeys(
        ["avif", "jp2", "j2k", "qoi"], (struct.pack(">II", 72, 64), struct.pack(">II", HUGE, HUGE))
    ),
}


@pytest.mark.parametrize("name", ENCODERS)
def test_a_header_past_the_limit_is_refused(read, rgb, name):
    with pytest.raises(ValueError, match="past the limit"):
        read(bytes(ENCODERS[name](rgb)).replace(*SIZES[name]))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("PSD", b"8BPS\0\1"),
        ("HEIC", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"),
        ("CR2", b"II*\0\x10\0\0\0CR\2\0"),
        ("CR3", b"\0\0\0\x18ftypcrx "),
        ("SVG", b'<?xml version="1.0"?>\n<!-- drawn -->\n<svg width="9">'),
        ("DICOM", bytes(128) + b"DICM"),
        ("CZI", b"ZISRAWFILE"),
        ("ND2", b"\xda\xce\xbe\x0a"),
        ("deep EXR", b"v/1\1\2\x08\0\0"),
        ("XYZE", b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\n"),
    ],
)
def test_other_formats_are_refused_by_name(read, name, start):
    with pytest.raises(ValueError, match=f"texloom does not read .*{name}.*; "):
        read(start + bytes(200))


def test_raw_and_logluv_tiffs_are_refused_by_name(tmp_path, rgb, grey):
    tifffile.imwrite(tmp_path / "DNG", rgb, extratags=[(50706, "B", 4, (1, 4, 0, 0))])
    with tifffile.TiffWriter(tmp_path / "NEF") as file:
        file.write(rgb[::4, ::4], subifds=1, subfiletype=1)
        file.write(grey.astype(np.uint16), photometric="cfa")
    tifffile.imwrite(tmp_path / "LogLuv", rgb)
    with tifffile.TiffFile(tmp_path / "LogLuv", mode="r+") as file:
        file.pages.first.tags["PhotometricInterpretation"].overwrite(32845)
    for name in ("DNG", "NEF", "LogLuv"):
        with pytest.raises(ValueError, match=f"texloom does not read .*{name}.*; "):
            tl.imread(tmp_path / name)


@pytest.mark.parametrize("extension", ["webp", "jpg", "bmp", "tga", "png", "tif"])
def test_pillows_own_pixel_limit_does_not_apply(tmp_path, rgb, extension, monkeypatch):
    tl.imwrite(path := tmp_path / f"a.{extension}", rgb)
    expected = tl.imread(path)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    assert_same(tl.imread(path), expected)
    assert Image.MAX_IMAGE_PIXELS == 100


def test_group_4_tiff(read, grey):
    data = saved(Image.fromarray(grey > 99), "TIFF", compression="group4")
    assert ((read(data) != 0) == (grey > 99)).all()


def test_radiance_says_that_it_cannot_mark_missing_pixels(tmp_path):
    masked = np.ma.masked_equal(np.float32([[1, 2]]), 2)
    with pytest.warns(UserWarning, match="Radiance HDR cannot mark missing pixels"):
        tl.imwrite(tmp_path / "a.hdr", masked)
