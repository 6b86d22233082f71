import os
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

import texloom as tl

from ..helpers import assert_same


def png(width, height, depth, kind, rows, **chunks):
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    header = struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + bytes(row) for row in rows))
    chunks = {"IHDR": header, **chunks, "IDAT": pixels, "IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        chunk(name.encode(), data) for name, data in chunks.items()
    )


@pytest.mark.parametrize(
    ("extension", "dtype", "channels"),
    [("png", dtype, c) for dtype in ("u1", "u2") for c in (1, 2, 3, 4)]
    + [("tif", dtype, c) for dtype in ("u1", "u2", "i4", "f4", "f8") for c in (1, 2, 3, 4, 9)]
    + [("npy", "f8", 9), ("webp", "u1", 3), ("webp", "u1", 4), ("bmp", "u1", 3), ("tga", "u1", 4)],
)
def test_round_trip(tmp_path, extension, dtype, channels):
    image = (
        np.random.default_rng(0)
        .uniform(0, 2**16, (13, 7, channels))
        .astype("u2" if "u" in dtype else dtype)
    )
    image, path = image.astype(dtype).squeeze(), tmp_path / f"bé tón.{extension.upper()}"
    tl.imwrite(path, image)
    assert_same(tl.imread(path.rename(tmp_path / "wrong.jpg")), image)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (png(2, 1, 1, 0, [[0b10000000]]), [[255, 0]]),
        (png(2, 1, 4, 0, [[0x1F]]), [[17, 255]]),
        (png(2, 1, 8, 0, [[5, 6]], tRNS=b"\0\5"), [[[5, 0], [6, 255]]]),
        (png(1, 1, 16, 2, [[1, 2, 3, 4, 5, 6]]), [[[258, 772, 1286]]]),
        (png(1, 1, 8, 2, [[9, 90, 200]], gAMA=struct.pack(">I", 250000)), [[[9, 90, 200]]]),
        (
            png(2, 1, 2, 3, [[0b01000000]], PLTE=b"abcdef", tRNS=b"\7"),
            [[[100, 101, 102, 255], [97, 98, 99, 7]]],
        ),
    ],
    ids=["1-bit", "4-bit", "colour key", "16-bit", "gamma", "palette"],
)
def test_png_kinds(tmp_path, data, expected):
    (tmp_path / "a.png").write_bytes(data)
    assert tl.imread(tmp_path / "a.png").tolist() == expected


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("extension", ["jpg", "png", "webp", "tif"])
def test_orientation_is_applied(tmp_path, rgb, extension, orientation):
    picture, path = Image.fromarray(rgb), tmp_path / f"a.{extension}"
    picture.getexif()[274] = orientation
    faithful = {"quality": 100, "subsampling": 0} if extension == "jpg" else {"lossless": True}
    picture.save(path, exif=picture.getexif(), **faithful)
    expected = np.array(ImageOps.exif_transpose(picture))
    np.testing.assert_allclose(tl.imread(path), expected, atol=4)


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("a.jpg", "CMYK", {"quality": 100}),
        ("a.jpg", "RGB", {"quality": 100, "subsampling": 0, "progressive": True}),
        ("a.tif", "CMYK", {}),
        ("a.tif", "RGB", {"compression": "tiff_lzw"}),
        ("a.tif", "RGB", {"compression": "jpeg", "quality": 100}),
        ("a.tif", "YCbCr", {}),
        ("a.tif", "P", {}),
        ("a.gif", "P", {}),
    ],
)
def test_colours_are_right(tmp_path, rgb, name, mode, options):
    picture = Image.fromarray(rgb).convert(mode)
    picture.save(tmp_path / name, **options)
    result = tl.imread(tmp_path / name)
    assert result.dtype == np.uint8
    np.testing.assert_allclose(result, np.array(picture.convert("RGB")), atol=4)


def test_tiff_layouts(tmp_path, rgb, grey):
    path = tmp_path / "a.tif"
    tifffile.imwrite(
        path, np.moveaxis(rgb / 9, -1, 0), photometric="rgb", planarconfig="separate", byteorder=">"
    )
    assert_same(tl.imread(path), rgb / 9)
    tifffile.imwrite(path, grey, photometric="miniswhite")
    assert_same(tl.imread(path), 255 - grey)
    tifffile.imwrite(path, grey > 99, photometric="minisblack")
    assert_same(tl.imread(path), (grey > 99) * np.uint8(255))
    tifffile.imwrite(
        path, np.uint8([[[10, 20, 30, 51]]]), photometric="rgb", extrasamples=["assocalpha"]
    )
    assert tl.imread(path).tolist() == [[[50, 100, 150, 51]]]


@pytest.mark.parametrize("extension", ["png", "jpg", "tif", "webp", "bmp", "npy"])
@pytest.mark.parametrize("share", [0.002, 0.5, 0.95])
def test_a_truncated_file_is_refused_in_one_line(tmp_path, rgb, extension, share, capfd):
    tl.imwrite(path := tmp_path / f"cut.{extension}", rgb)
    os.truncate(path, int(path.stat().st_size * share))
    with pytest.raises(ValueError, match=rf"^cannot read .*cut\.{extension}: [^\n]+$"):
        tl.imread(path)
    assert capfd.readouterr().err == ""


def test_other_unreadable_paths(tmp_path):
    (tmp_path / "notes.png").write_text("These are only words, and no picture at all.")
    (tmp_path / "huge.png").write_bytes(png(10**6, 10**6, 8, 2, [[0]]))
    for name, cause in [
        ("notes.png", "not a picture"),
        ("huge.png", "past the limit"),
        ("", "folder"),
    ]:
        with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
            tl.imread(tmp_path / name)
    with pytest.raises(FileNotFoundError, match=r"gone\.png: no such file"):
        tl.imread(tmp_path / "gone.png")


@pytest.mark.parametrize(
    ("name", "image", "message"),
    [
        ("a.jpg", np.zeros((5, 5), np.uint16), r"JPEG cannot hold uint16 values; use \.png"),
        ("a.jpg", np.zeros((5, 5, 4), np.uint8), r"alpha\); use \.png"),
        ("a.png", np.zeros((5, 5)), r"PNG cannot hold float64 values; use \.tif"),
        ("a.webp", np.zeros((1, 20000), np.uint8), r"20000 pixels; use \.png"),
        ("a.doc", np.zeros((5, 5), np.uint8), r"one of \.png"),
        ("missing/a.png", np.zeros((5, 5), np.uint8), "no folder"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, image, message):
    with pytest.raises(ValueError, match=message):
        tl.imwrite(tmp_path / name, image)
    assert not list(tmp_path.iterdir())


def test_an_interrupted_write_loses_nothing(tmp_path, grey, monkeypatch):
    def interrupted(file, *_):
        file.write(b"half")
        raise KeyboardInterrupt

    tl.imwrite(path := tmp_path / "a.png", grey)
    monkeypatch.setattr("texloom.images.files.formats.png.write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tl.imwrite(path, grey.T)
    assert list(tmp_path.iterdir()) == [path]
    assert_same(tl.imread(path), grey)
