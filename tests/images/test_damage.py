"""Files that lack data, which the decoders would fill in, beside whole files that resemble them."""

import io
import logging
import re
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl

from ..helpers import assert_same

GRAVEL = tl.samples.gravel()[:250, :243]
COLOUR = np.dstack([GRAVEL, GRAVEL[::-1], GRAVEL[:, ::-1]])


@pytest.fixture(params=["logging", "silenced"])
def path(tmp_path, request):
    """Where to put a TIFF. Programs often silence tifffile's log, which must change nothing."""
    if request.param == "silenced":
        logging.disable()
    yield tmp_path / "a.tif"
    logging.disable(logging.NOTSET)


def change_table(path, suffix, change):
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        page = tiff.pages[-1]
        tag = page.tags[("Tile" if page.is_tiled else "Strip") + suffix]
        tag.overwrite(change(list(tag.value)))


DAMAGE = {
    "short": ("ByteCounts", lambda counts: [counts[0], counts[1] // 2, *counts[2:]]),
    "short at the edge": ("ByteCounts", lambda counts: [*counts[:-1], counts[-1] // 3]),
    "no length": ("ByteCounts", lambda counts: [counts[0], 0, *counts[2:]]),
    "no place": ("Offsets", lambda offsets: [offsets[0], 0, *offsets[2:]]),
    "not listed": ("Offsets", lambda offsets: offsets[:-1]),
}
SEGMENTS = [{"rowsperstrip": 64}, {"tile": (64, 64)}]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("segments", SEGMENTS, ids=["strips", "tiles"])
@pytest.mark.parametrize("compression", ["lzw", "packbits", "zlib", "zstd", "jpeg"])
def test_a_tiff_that_lacks_data_is_refused(path, compression, segments, damage):
    tifffile.imwrite(path, COLOUR, compression=compression, **segments)
    assert_same(tl.imread(path), tifffile.imread(path))
    change_table(path, *DAMAGE[damage])
    with pytest.raises(ValueError, match=r"a\.tif: the file is damaged"):
        tl.imread(path)


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (GRAVEL, {"compression": None, "tile": (64, 64)}),
        (GRAVEL > 99, {}),
        (GRAVEL * np.uint16(257), {"predictor": True}),
        (GRAVEL / np.float32(255), {"predictor": True}),
        (np.moveaxis(COLOUR, 2, 0), {"photometric": "rgb", "planarconfig": "separate"}),
        (np.stack([GRAVEL, GRAVEL]), {"photometric": "minisblack"}),
    ],
    ids=["uncompressed", "bits", "differences", "floats", "planes", "stack"],
)
def test_a_short_segment_is_found_in_any_layout(path, pixels, options):
    tifffile.imwrite(path, pixels, **{"compression": "lzw", "rowsperstrip": 64} | options)
    last = int(len(pixels) == 2)
    assert tl.imread(path, frame=last).shape[:2] == GRAVEL.shape
    change_table(path, *DAMAGE["short"])
    with pytest.raises(ValueError, match="damaged"):
        tl.imread(path, frame=last)


@pytest.mark.parametrize("compression", ["lzma", "lerc", "png", "jpeg2000"])
def test_rarer_compressions_are_not_taken_for_damage(path, compression):
    tifffile.imwrite(path, GRAVEL, compression=compression, tile=(64, 64))
    assert_same(tl.imread(path), GRAVEL)


def test_sparse_and_cropped_tiles_are_no_damage(path):
    corners = [(top, left) for top in (0, 128) for left in (0, 128)]
    tiles = [imagecodecs.lzw_encode(GRAVEL[y : y + 128, x : x + 128].tobytes()) for y, x in corners]
    options = {"shape": GRAVEL.shape, "dtype": "u1", "tile": (128, 128), "compression": "lzw"}
    tifffile.imwrite(path, iter([tiles[0], b"", *tiles[2:]]), **options)
    expected = GRAVEL.copy()
    expected[:128, 128:] = 0
    assert_same(tl.imread(path), expected)


def test_a_predictor_without_compression_is_ignored(tmp_path):
    Image.fromarray(GRAVEL).save(tmp_path / "a.tif", tiffinfo={317: 2})
    assert_same(tl.imread(tmp_path / "a.tif"), GRAVEL)


KINDS = {
    "baseline": {},
    "full chroma": {"subsampling": 0, "optimize": True},
    "progressive": {"progressive": True},
    "restarts": {"restart_marker_rows": 1},
    "progressive restarts": {"progressive": True, "restart_marker_blocks": 7},
}


def jpeg(mode="RGB", **options):
    Image.fromarray(COLOUR).convert(mode).save(data := io.BytesIO(), "JPEG", quality=90, **options)
    return data.getvalue()


def read_jpeg(folder, data):
    (folder / "a.jpg").write_bytes(data)
    return tl.imread(folder / "a.jpg")


def by_pillow(data):
    picture = Image.open(io.BytesIO(data))
    return np.array(picture.convert("RGB") if picture.mode == "CMYK" else picture)


def without_the_middle(data):
    """Half of the longest scan is lost."""
    scans = re.finditer(rb"\xff\xda(?:[^\xff]|\xff[\0\xd0-\xd7])*", data)
    start, end = max((scan.span() for scan in scans), key=lambda span: span[1] - span[0])
    quarter = (end - start) // 4
    return data[: start + quarter] + data[end - quarter :]


def without_the_end(data):
    return data[:-2000] + b"\xff\xd9"


def with_a_larger_header(data):
    size = re.search(rb"\xff[\xc0\xc2]\0.\x08", data).end()
    return data[:size] + struct.pack(">HH", 900, 900) + data[size + 4 :]


@pytest.mark.parametrize("damage", [without_the_middle, without_the_end, with_a_larger_header])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_a_jpeg_that_lacks_data_is_refused(tmp_path, mode, kind, damage, capfd):
    data = jpeg(mode, **KINDS[kind])
    assert_same(read_jpeg(tmp_path, data), by_pillow(data))
    with pytest.raises(ValueError, match=r"a\.jpg: the file is damaged"):
        read_jpeg(tmp_path, damage(data))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "flaw",
    [
        lambda data: data + b"a phone's video \xff\xd8\xff",
        lambda data: data[:-2] + bytes(40) + data[-2:],
        lambda data: data.replace(b"\xff\xdb", b"\0\0\0\xff\xdb", 1),
        lambda data: data.replace(b"\xff\xd3", bytes(20) + b"\xff\xd3"),
        lambda data: data.replace(b"JFIF\0\1", b"JFIF\0\3", 1),
    ],
    ids=["trailer", "padded scan", "stray bytes", "padded restarts", "unknown version"],
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_harmless_flaw_in_a_jpeg_is_passed_over(tmp_path, kind, flaw):
    data = jpeg(**KINDS[kind])
    assert_same(read_jpeg(tmp_path, flaw(data)), by_pillow(data))


@pytest.mark.parametrize("size", [1, 3, 17, 243])
@pytest.mark.parametrize(
    "options",
    [
        *({"subsampling": factors} for factors in ("420", "422", "440", "411")),
        {"colorspace": "rgb", "outcolorspace": "rgb"},
        {"colorspace": "cmyk", "outcolorspace": "ycck"},
        {"colorspace": "rgb", "outcolorspace": "rgb", "lossless": True},
    ],
    ids=str,
)
def test_rarer_jpegs_have_the_pixels_that_pillow_gives(tmp_path, size, options):
    pixels = np.dstack([COLOUR, GRAVEL]) if options.get("colorspace") == "cmyk" else COLOUR
    data = bytes(imagecodecs.jpeg_encode(pixels[: size + 1, :size].copy(), **options))
    assert_same(read_jpeg(tmp_path, data), by_pillow(data))
