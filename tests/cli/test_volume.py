import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import texloom as tl
from texloom.cli import volume_preview
from texloom.cli.measures.label_reader import LabelReader

COLOURS = np.array([(0, 0, 0), (255, 0, 0), (0, 160, 0), (0, 0, 255)], np.uint8)


def phases(*shape, seed=0):
    """Labels 1 to 3."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 2)
    return (1 + np.digitize(noise / noise.std(), [-0.5, 0.5])).astype(np.uint8)


def save_calibrated(name, labels, across, down=None, **entries):
    resolution = 1 / across, 1 / (down or across)
    metadata = {"unit": "nm", "axes": "ZYX"[-labels.ndim :], **entries}
    tifffile.imwrite(name, labels, imagej=True, resolution=resolution, metadata=metadata)


def read(name):
    file = LabelReader().read(Path(name))
    return file.samples[0], file.colours


@pytest.fixture
def labels(run):
    labels = phases(96, 96)
    tl.imwrite("slice.png", labels)
    return labels


def test_the_volume_is_the_library_s_and_its_labels_are_listed(run, labels):
    status, printed, errors = run("volume slice.png --size 40x32x24 --tileable --seed 3 -o v.npy")
    assert (status, errors) == (0, "")
    made = np.load("v.npy")
    assert made.dtype == np.uint8
    assert np.array_equal(made, tl.synthesize_volume(labels, (24, 32, 40), tileable=True, seed=3))
    assert printed.splitlines() == ["v.npy: 40x32x24 voxels"] + [
        f"  label {n}: {np.mean(made == n):.1%} (example {np.mean(labels == n):.1%})"
        for n in (1, 2, 3)
    ]


def test_three_slices_and_a_stack_are_examples(run):
    stack = phases(40, 48, 56)
    slices = tuple(np.tile(phases(64, 64), (1, n)) for n in (1, 2, 3))
    slices = slices[0], slices[1].T, slices[2][::-1]
    for name, picture in zip("abc", slices, strict=True):
        tl.imwrite(f"{name}.png", picture)
    tifffile.imwrite("stack.tif", stack)
    for names, example in [("a.png b.png c.png", slices), ("stack.tif", stack)]:
        assert run(f"volume {names} --size 24 -o v.tif --preview p.png")[0] == 0
        assert np.array_equal(tifffile.imread("v.tif"), tl.synthesize_volume(example, (24,) * 3))
    np.save("stack.npy", stack)
    assert run("volume stack.npy --size 24 -o v.npy")[0] == 0
    assert np.array_equal(np.load("v.npy"), tifffile.imread("v.tif"))
    assert "stack.tif is a stack" in run("volume a.png b.png stack.tif --size 24 -o v.tif")[2]


@pytest.mark.parametrize("output", ["v.tif", "v.ome.tif", "v.ome.zarr"])
@pytest.mark.parametrize("kind", ["palette", "colours", "numbers"])
def test_the_pixel_size_and_the_colours_are_kept(run, labels, kind, output):
    if kind == "palette":
        picture = Image.fromarray(labels)
        picture.putpalette(COLOURS.tobytes())
        picture.save("slice.png")
    elif kind == "colours":
        tl.imwrite("slice.png", COLOURS[labels])
    save_calibrated("slice.tif", labels, 50)
    source = "slice.tif" if kind == "numbers" else "slice.png --pixel-size 50nm"
    status, printed, errors = run(f"volume {source} --size 24 -o {output}")
    assert (status, errors, "voxels of 50 nm" in printed) == (0, "", True)
    sample, colours = read(output)
    assert (sample.axes.space, sample.axes.unit) == ("ZYX", "nm")
    assert sample.axes.spacing == pytest.approx((50, 50, 50))
    example, wanted = read("slice.png")
    assert np.array_equal(sample.labels, tl.synthesize_volume(example.labels, (24, 24, 24)))
    if output.endswith("zarr"):
        import zarr

        notes = dict(zarr.open_group(output).attrs)
        entries = notes.get("ome", notes)["image-label"]["colors"]
        colours = {entry["label-value"]: tuple(entry["rgba"][:3]) for entry in entries}
    assert len(wanted) == (0 if kind == "numbers" else 3)
    assert wanted.items() <= colours.items()


def test_npy_says_what_it_loses(run, labels):
    errors = run("volume slice.png --size 16 --pixel-size 2um -o v.npy")[2]
    assert "does not keep the pixel size" in errors


def test_unequal_pixel_sizes_are_refused_unless_overruled(run, labels):
    save_calibrated("a.tif", labels, 50)
    save_calibrated("same.tif", labels, 0.05, unit="um")
    save_calibrated("coarse.tif", labels, 80)
    save_calibrated("oblong.tif", labels, 50, 80)
    save_calibrated("deep.tif", phases(32, 32, 32), 50, spacing=200)
    for source in ("a.tif a.tif coarse.tif", "oblong.tif", "deep.tif", "a.tif --pixel-size 2x1nm"):
        status, _, errors = run(f"volume {source} --size 16 -o v.tif")
        assert (status, "voxels are cubes" in errors) == (1, True)
    assert not Path("v.tif").exists()
    for source in ("a.tif same.tif slice.png", "oblong.tif --pixel-size 50nm"):
        assert "voxels of 50 nm" in run(f"volume {source} --size 16 -o v.tif")[1]


@pytest.mark.parametrize("option", ["--crop bottom=20", "--mask mask.png", "--ignore 0"])
def test_a_banner_can_be_left_out(run, labels, option):
    bannered = np.pad(labels, ((0, 20), (0, 0)))
    tl.imwrite("slice.png", bannered)
    tl.imwrite("mask.png", bannered > 0)
    _, printed, errors = run("volume slice.png --size 24 -o v.npy")
    assert ("label 0:" in printed, "--ignore 0" in errors) == (True, True)
    _, printed, errors = run(f"volume slice.png --size 24 -o v.npy {option}")
    assert ("label 0:" in printed, errors) == (False, "")
    wanted = tl.synthesize_volume(np.ma.masked_equal(bannered, 0), (24, 24, 24))
    assert np.array_equal(np.load("v.npy"), wanted)


@pytest.mark.parametrize("unknown", [np.uint8(0), np.uint8(255), np.float32("nan")])
def test_known_voxels_are_kept_and_give_the_size(run, labels, unknown):
    known = np.full((20, 24, 28), unknown)
    known[:, 5, 6] = borehole = labels[:20, 0]
    tifffile.imwrite("known.tif", known)
    status, printed, _ = run("volume slice.png --known known.tif -o v.npy")
    assert (status, "28x24x20 voxels, 20 of them known" in printed) == (0, True)
    assert np.array_equal(np.load("v.npy")[:, 5, 6], borehole)
    assert set(np.unique(np.load("v.npy"))) == {1, 2, 3}
    assert "is 28x24x20" in run("volume slice.png --known known.tif --size 24 -o v.npy")[2]
    known[0, 0, 0] = 7
    tifffile.imwrite("known.tif", known)
    assert "the example has only 1, 2, 3" in run("volume slice.png --known known.tif -o v.npy")[2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("slice.png -o v.tif", "--size is missing"),
        ("slice.png --size 16x16 -o v.tif", "WIDTHxHEIGHTxDEPTH"),
        ("slice.png --size 0 -o v.tif", "WIDTHxHEIGHTxDEPTH"),
        ("slice.png --size 16000 -o v.tif", "smaller"),
        ("slice.png --size 16 -o v.png", ".ome.zarr"),
        ("slice.png slice.png --size 16 -o v.tif", "2 examples"),
        ("photo.png --size 16 -o v.tif", "segment"),
        ("ramp.png --size 16 -o v.tif", "ramp.png has 12 different values"),
        ("halves.npy --size 16 -o v.tif", "halves.npy: labels are whole numbers"),
        ("missing.png --size 16 -o v.tif", "missing.png"),
        ("slice.png --size 16 -o v.tif --preview p.doc", "p.doc"),
        ("slice.png --size 16 -o v.tif --preview slice.png", "--overwrite"),
        ("slice.png --size 16 -o v.tif --preview v.tif", "two outputs"),
        ("slice.png --size 16 -o v.zarr --preview v.zarr/p.png", "within the output"),
        ("slice.png --size 16 -o v.tif --ignore 1 --ignore 2 --ignore 3", "left out"),
        ("slice.png --size 16 -o v.tif --mask slice.png --mask slice.png", "--mask"),
        ("slice.png --known slice.png -o v.tif", "one picture"),
        ("slice.png --known stack.tif -o v.tif", "no voxel to grow"),
        ("stack.tif --size 16 -o stack.tif", "--overwrite"),
    ],
)
def test_bad_input_is_refused_in_a_line_and_nothing_is_written(run, labels, line, words):
    tifffile.imwrite("stack.tif", phases(16, 24, 24))
    np.save("halves.npy", phases(16, 16, 16) / 2)
    tl.imwrite("ramp.png", np.indices((12, 12), np.uint8)[0])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = run(f"volume {line}")
    (message,) = errors.splitlines()
    assert status
    assert words in message
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("output", ["v.tif", "v.npy", "v.ome.zarr"])
def test_ctrl_c_while_writing_leaves_no_file(run, labels, monkeypatch, output):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    monkeypatch.setattr(Path, "rename", interrupt)
    assert run(f"volume slice.png --size 16 -o {output}")[0] == 130
    assert sorted(os.listdir()) == ["photo.png", "slice.png"]


def test_the_preview_shows_the_example_and_four_cuts_in_their_colours(run, labels):
    tl.imwrite("slice.png", COLOURS[labels])
    assert run("volume slice.png --size 32 -o v.tif --preview p.png")[0] == 0
    sample, colours = read("v.tif")
    made = np.array([colours.get(n, (0, 0, 0)) for n in range(4)])[sample.labels]
    steps = ((np.arange(6, 38) + 0.5) / np.sqrt(2)).astype(int)
    cuts = made[16], made[:, 16], made[:, :, 16], made[steps, steps]
    preview = tl.imread("p.png")
    assert np.array_equal(preview[38:326:9, 12:300:9], COLOURS[labels][32:64, 32:64])
    for left, cut in zip(range(12, 1200, 300), cuts, strict=True):
        assert np.array_equal(preview[364:652:9, left : left + 288 : 9], cut)


def test_the_two_point_curve_counts_only_pairs_that_are_not_left_out():
    stripes = np.ma.masked_equal([[1, 2, 1, 2], [1, 2, 1, 2], [0, 0, 0, 0]], 0)
    curve = volume_preview.two_point_curve([stripes], 1, 4)
    assert np.allclose(curve, [0.5, 0.25, 0.5, 0, np.nan], equal_nan=True)
