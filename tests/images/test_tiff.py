import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import texloom as tl
from texloom.images.files.metadata import Metadata
from texloom.images.files.reader import read_picture
from texloom.images.files.writer import write_stack

from ..helpers import assert_same

# For each layout: the order of the axes in the file, and tifffile's arguments.
LAYOUTS = {
    "defaults": ("ZYXC", {}),
    "contiguous": ("ZYXC", {"photometric": "minisblack", "planarconfig": "contig"}),
    "planar": ("ZCYX", {"photometric": "minisblack", "planarconfig": "separate"}),
    "bare": ("ZYXC", {"photometric": "minisblack", "planarconfig": "contig", "metadata": None}),
    "named": ("CZYX", {"photometric": "minisblack"}),
    "named, channels last": ("ZYXC", {"photometric": "minisblack"}),
    "volume": ("CZYX", {"photometric": "minisblack", "volumetric": True}),
    "imagej": ("ZCYX", {"imagej": True}),
    "large imagej": ("ZCYX", {"imagej": True, "truncate": True}),
    "ome": ("CZYX", {"ome": True, "photometric": "minisblack"}),
}
STORAGE = [
    {},
    {"byteorder": ">"},
    {"compression": "lzw"},
    {"compression": "zlib", "tile": (16, 16)},
    {"compression": "packbits", "rowsperstrip": 5},
]


@pytest.mark.filterwarnings("ignore:.*are stored as RGB:DeprecationWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    slices=st.sampled_from([1, 2, 5]),
    channels=st.sampled_from([1, 2, 3, 4, 5, 9]),
    dtype=st.sampled_from(["u1", "u2", "i2", "f4", "f8", "i4", "c8"]),
    storage=st.sampled_from(STORAGE),
)
def test_what_tifffile_writes_comes_back(
    tmp_path_factory, layout, slices, channels, dtype, storage
):
    path, (axes, options) = tmp_path_factory.getbasetemp() / "layout.tif", LAYOUTS[layout]
    if "imagej" in layout and dtype in ("f8", "i4", "c8"):
        dtype = "f4"
    if layout == "large imagej":
        storage = {}
    stack = np.random.default_rng(0).integers(0, 255, (slices, 19, 23, channels)).astype(dtype)
    stored = stack.transpose(["ZYXC".index(axis) for axis in axes]).squeeze()
    axes = "".join(axis for axis in axes if stack.shape["ZYXC".index(axis)] > 1)
    if channels == 1:
        options = {key: value for key, value in options.items() if key != "planarconfig"}
    if layout not in ("defaults", "contiguous", "planar", "bare"):
        options = options | {"metadata": {"axes": axes}}
    tifffile.imwrite(path, stored, **options, **storage)
    if dtype == "c8":
        with pytest.raises(ValueError, match=r"layout\.tif: a TIFF of complex64"):
            tl.imread(path)
        return
    expected = stack[..., 0] if channels == 1 else stack
    assert_same(np.stack([tl.imread(path, frame=n) for n in range(slices)]), expected)
    assert_same(tl.imread(path, frame=slices - 1), expected[-1])


@pytest.mark.parametrize("extension", ["tif", "npy", "png"])
def test_dropped_slices_draw_a_warning(tmp_path, grey, extension):
    path, slices = tmp_path / f"a.{extension}", [grey, grey // 2, grey // 3]
    if extension == "png":
        first, *others = map(Image.fromarray, slices)
        first.save(path, save_all=True, append_images=others)
    else:
        write_stack(path, iter(slices), Metadata())
    with pytest.warns(UserWarning, match="3 slices"):
        assert_same(tl.imread(path), grey)
    assert_same(tl.imread(path, frame=2), slices[2])
    with pytest.raises(ValueError, match="frame is 3"):
        tl.imread(path, frame=3)


def test_a_stack_is_one_for_tifffile_and_refuses_odd_slices(tmp_path, grey):
    write_stack(path := tmp_path / "a.tif", [grey, grey // 2], Metadata())
    with pytest.raises(ValueError, match="slice 1"):
        write_stack(path, [grey, grey[1:]], Metadata())
    assert_same(tifffile.imread(path), np.stack([grey, grey // 2]))


def test_channels_that_are_cut_off_are_not_dropped(tmp_path, rgb):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, np.moveaxis(rgb, 2, 0), imagej=True, metadata={"axes": "CYX"})
    path.write_bytes(path.read_bytes()[: rgb.size // 2])
    with pytest.raises(ValueError, match="cut short"):
        tl.imread(path)


def test_previews_are_passed_over(tmp_path, rgb):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(rgb[::4, ::4], subfiletype=1, metadata=None)
        file.write(rgb, metadata=None)
        file.write(rgb[::2, ::2], subfiletype=1, metadata=None)
    assert_same(tl.imread(tmp_path / "a.tif"), rgb)


def test_black_and_white_is_as_its_writer_meant(tmp_path, grey):
    path, mask = tmp_path / "a.tif", grey > 99
    for options in ({}, {"metadata": None}):
        tifffile.imwrite(path, mask, **options)
        assert_same(tl.imread(path), mask * np.uint8(255))
    for photometric in (0, 1):
        Image.fromarray(mask).save(path, compression="group4", tiffinfo={262: photometric})
        assert_same(tl.imread(path), mask * np.uint8(255))


def test_twelve_bits_are_inverted_within_their_range(tmp_path, grey):
    deep = grey.astype(np.uint16) * 16
    tifffile.imwrite(path := tmp_path / "a.tif", deep, photometric="miniswhite")
    with tifffile.TiffFile(path, mode="r+b") as file:
        page = file.pages.first
        page.tags["BitsPerSample"].overwrite(12)
        bits = np.unpackbits(deep.astype(">u2")[..., None].view("u1"), axis=2)[..., 4:]
        file.filehandle.seek(page.dataoffsets[0])
        file.filehandle.write(np.packbits(bits.reshape(len(deep), -1), axis=1).tobytes())
    assert_same(tl.imread(path), 4095 - deep)


def test_a_palette_with_alpha(tmp_path, rgb, grey):
    picture = Image.fromarray(rgb).convert("P").convert("PA")
    picture.putalpha(Image.fromarray(grey))
    picture.save(tmp_path / "a.tif")
    assert_same(tl.imread(tmp_path / "a.tif"), np.array(picture.convert("RGBA")))


def test_planar_ycbcr(tmp_path, rgb):
    planes = np.moveaxis(np.array(Image.fromarray(rgb).convert("YCbCr")), 2, 0)
    options = {"photometric": "ycbcr", "planarconfig": "separate", "subsampling": (1, 1)}
    tifffile.imwrite(tmp_path / "a.tif", planes, **options)
    np.testing.assert_allclose(tl.imread(tmp_path / "a.tif"), rgb, atol=4)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_inks_go_through_their_profile(tmp_path, dtype):
    """The profile is of a press that prints full ink as the grey of lightness 50."""
    ramp, identity = bytes(range(256)), (np.eye(3) * 65536).astype(">i4").tobytes()
    table = b"mft1\0\0\0\0\4\3\2\0" + identity + ramp * 4 + b"\x80" * 48 + ramp * 3
    header = bytearray(imagecodecs.cms_profile("srgb")[:128])
    header[:4], header[12:24] = struct.pack(">I", 144 + len(table)), b"prtrCMYKLab "
    profile = bytes(header) + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
    path, inks = tmp_path / "a.tif", np.full((5, 6, 4), np.iinfo(dtype).max, dtype)
    tifffile.imwrite(path, inks, photometric="separated", iccprofile=profile)
    np.testing.assert_allclose(tl.imread(path) / np.iinfo(dtype).max, 0.47, atol=0.03)


@pytest.mark.parametrize(("photometric", "name"), [(32803, "camera raw"), (32844, "LogLuv")])
def test_valid_files_that_are_not_read_are_named(tmp_path, grey, photometric, name):
    tifffile.imwrite(path := tmp_path / "a.tif", grey)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages.first.tags["PhotometricInterpretation"].overwrite(photometric)
    with pytest.raises(ValueError, match=name):
        read_picture(path)


@pytest.mark.parametrize(
    ("units", "per_inch"),
    [
        ("unit=\\u00B5m", (101_600, 50_800)),
        ("unit=\\u03bcm", (101_600, 50_800)),
        ("unit=\N{MICRO SIGN}m", (101_600, 50_800)),
        ("unit=micron\nyunit=mm", (101_600, 50.8)),
        ("unit=pixel", None),
    ],
)
def test_imagej_names_its_units_in_the_description(tmp_path, grey, units, per_inch):
    description = f"ImageJ=1.54f\n{units}\n".encode()
    options = {"resolution": (4, 2), "resolutionunit": 1, "metadata": None}
    tifffile.imwrite(tmp_path / "a.tif", grey, description=description, **options)
    assert read_picture(tmp_path / "a.tif").metadata.resolution == per_inch
