"""OME-Zarr and tiled TIFF through the command. They need the dask extra, unlike tests/cli."""

import csv
import os
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import tifffile
import zarr
from scipy import ndimage

import texloom as tl
from texloom.cli import slides
from texloom.images.axes import Axes, Stack
from texloom.images.files.slides.zarr_reader import read_zarr
from texloom.images.files.slides.zarr_writer import write_zarr

from .cli.conftest import run  # noqa: F401
from .scenes import depth_only

MICRON = "\N{MICRO SIGN}m"


def scene(seed, shape=(300, 1700)):
    rng = np.random.default_rng(seed)
    truth = 1 + (ndimage.gaussian_filter(rng.normal(size=shape), 20) > 0)
    return (60 * truth + rng.normal(0, 5, shape)).astype(np.uint8), truth.astype(np.uint8)


def strokes_on(truth):
    return truth * (np.arange(len(truth)) % 40 == 20)[:, None]


IMAGE, TRUTH = scene(0)


@pytest.fixture
def segment(run):  # noqa: F811
    tl.train_segmenter(image=IMAGE[:, :400], scribbles=strokes_on(TRUTH)[:, :400]).save("s.npz")

    def call(line, status=0):
        code, _, errors = run(f"segment {line}")
        assert code == status, errors
        return errors

    return call


def ome_zarr(path, pixels, dims="yx", version="0.4"):
    """Written without texloom. The pixel's size is 0.5 and the first lies at 20."""
    group = zarr.open_group(path, mode="w", zarr_format=2 if version == "0.4" else 3)
    group.create_array("full", data=pixels, chunks=(*[1] * (len(dims) - 2), 200, 200))
    kinds = {"t": {"type": "time", "unit": "minute"}, "c": {"type": "channel"}}
    axes = [{"name": n} | kinds.get(n, {"type": "space", "unit": "micrometer"}) for n in dims]
    own = [
        {"type": "scale", "scale": [0.25] * len(dims)},
        {"type": "translation", "translation": [10] * len(dims)},
    ]
    image = {
        "axes": axes,
        "datasets": [{"path": "full", "coordinateTransformations": own}],
        "coordinateTransformations": [{"type": "scale", "scale": [2] * len(dims)}],
    }
    if version == "0.4":
        group.attrs["multiscales"] = [image | {"version": version}]
    else:
        group.attrs["ome"] = {"version": version, "multiscales": [image]}


def pyramid(path, pixels, **options):
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(pixels, tile=(128, 128), subifds=1, **options)
        tiff.write(pixels[::2, ::2], tile=(128, 128), subfiletype=1)


def labels_of(path):
    return zarr.open_group(path, mode="r")["0"][...]


@pytest.mark.parametrize("version", ["0.4", "0.5"])
def test_labels_lie_where_the_image_lies(segment, version):
    other, wanted = scene(1)
    ome_zarr("i.zarr", np.array([IMAGE, other])[:, None], "tcyx", version)
    (note,) = segment("i.zarr --segmenter s.npz -o l.ome.zarr --table t.csv").splitlines()
    assert "no intervals" in note
    group = zarr.open_group("l.ome.zarr", mode="r")
    ome = group.attrs["ome"] if version == "0.5" else group.attrs
    (image,) = ome["multiscales"]
    assert (ome if version == "0.5" else image)["version"] == version
    units = [(axis["name"], axis["unit"]) for axis in image["axes"]]
    assert units == [("t", "minute"), ("y", "micrometer"), ("x", "micrometer")]
    changes = [level["coordinateTransformations"] for level in image["datasets"]]
    assert [scale["scale"] for scale, _ in changes] == [[0.5, 0.5, 0.5], [0.5, 1, 1]]
    assert [shift["translation"] for _, shift in changes] == [[20, 20, 20]] * 2
    assert [colour["label-value"] for colour in ome["image-label"]["colors"]] == [1, 2]
    labels = group["0"][...]
    assert np.mean(labels == [TRUTH, wanted]) > 0.97
    assert np.array_equal(group["1"][...], labels[:, ::2, ::2])
    rows = list(csv.DictReader(Path("t.csv").read_text("utf-8-sig").splitlines()))
    areas = {int(row["time"]): int(row["pixels"]) for row in rows if row["class"] == "2"}
    assert areas == dict(enumerate(np.sum(labels == 2, (1, 2))))


def test_labels_within_an_image_are_listed_there(segment):
    ome_zarr("i.zarr", IMAGE)
    for name in "abb":
        segment(f"i.zarr --segmenter s.npz -o i.zarr/labels/{name}")
    assert zarr.open_group("i.zarr/labels", mode="r").attrs["labels"] == ["a", "b"]
    assert np.mean(labels_of("i.zarr/labels/b") == TRUTH) > 0.97


def test_a_pyramid_is_read_in_tiles_and_keeps_its_pixel_size(segment, monkeypatch):
    sizes = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
    pyramid("i.ome.tif", IMAGE, metadata={"axes": "YX", **sizes})
    monkeypatch.setattr(tifffile.TiffPage, "asarray", None)
    segment("i.ome.tif --segmenter s.npz -o l.tif")
    with slides.opened(Path("l.tif")) as labels:
        assert (labels.axes.spacing, labels.axes.unit) == ((0.5, 0.25), MICRON)
        assert len(labels.levels) == 2
        assert np.mean(labels.levels[0].compute() == TRUTH) > 0.97


def test_an_imagej_stack_keeps_its_axes_in_a_zarr(segment):
    notes = {"axes": "TZYX", "unit": "nm", "spacing": 3000}
    stack = np.tile(IMAGE[:99, :99], (2, 3, 1, 1))
    tifffile.imwrite("i.tif", stack, imagej=True, resolution=(0.002, 0.002), metadata=notes)
    segment("i.tif --segmenter s.npz -o l.zarr")
    axes = read_zarr(Path("l.zarr")).axes
    assert (axes.dims, axes.unit) == ("TZYX", MICRON)
    assert axes.spacing == pytest.approx((3, 0.5, 0.5))


def test_nodata_and_empty_tiles_get_no_label(segment):
    image = IMAGE.copy()
    image[200:250, 800:900] = 7
    corners = [(y, x) for y in range(0, 300, 128) for x in range(0, 1700, 128)]
    tiles = (image[y : y + 128, x : x + 128] if (y, x) != (0, 128) else None for y, x in corners)
    with tifffile.TiffWriter("i.tif") as tiff:
        options = {"tile": (128, 128), "compression": "zlib", "extratags": [(42113, 2, 0, "7")]}
        tiff.write(tiles, shape=image.shape, dtype=image.dtype, subifds=1, **options)
        tiff.write(image[::2, ::2], subfiletype=1, **options)
    segment("i.tif --segmenter s.npz -o l.zarr")
    missing = image == 7
    missing[:128, 128:256] = True
    assert np.array_equal(labels_of("l.zarr") == 0, missing)


@pytest.mark.parametrize("kind", ["full", "smaller", "painted"])
def test_strokes_on_any_level_are_learnt(segment, kind):
    ome_zarr("i.zarr", IMAGE)
    step = 1 if kind == "full" else 2
    sheet = strokes_on(TRUTH[::step, ::step])
    wanted = TRUTH * 3
    if kind == "painted":
        sheet = np.array([[0, 0, 0], [255, 0, 0], [0, 0, 255]], np.uint8)[sheet]
    tl.imwrite("strokes.png", sheet if kind == "painted" else sheet * 3)
    segment("i.zarr --scribbles strokes.png -o l.zarr")
    if kind == "painted":
        colours = zarr.open_group("l.zarr", mode="r").attrs["image-label"]["colors"]
        (red,) = (c["label-value"] for c in colours if c["rgba"] == [255, 0, 0, 255])
        wanted = np.where(TRUTH == 1, red, 3 - red)
    assert np.mean(labels_of("l.zarr") == wanted) > 0.95
    if kind == "full":
        assert np.array_equal(labels_of("l.zarr")[sheet > 0], wanted[sheet > 0])


def test_strokes_may_be_a_zarr_with_marks_on_a_later_slice(segment):
    other, wanted = scene(1)
    ome_zarr("i.zarr", np.array([IMAGE, other]), "zyx")
    ome_zarr("strokes.zarr", np.array([0 * TRUTH, strokes_on(wanted)]), "zyx")
    segment("i.zarr --scribbles strokes.zarr -o l.tif")
    assert np.mean(tifffile.imread("l.tif") == [TRUTH, wanted]) > 0.97


def test_examples_label_a_folder_of_slides(segment):
    grass, gravel = tl.samples.grass(), tl.samples.gravel()
    tl.imwrite("grass.png", grass[:200])
    tl.imwrite("gravel.png", gravel[:200])
    image = np.hstack([grass[200:], gravel[200:]])
    wanted = 1 + (np.arange(image.shape[1]) >= grass.shape[1])
    ome_zarr("a.ome.zarr", image)
    tl.imwrite("b.png", image)
    segment("a.ome.zarr b.png --example grass.png --example gravel.png -o out/")
    for name in "ab":
        assert np.mean(labels_of(f"out/{name}.labels.ome.zarr") == wanted) > 0.9


def test_channels_are_matched_by_name(segment):
    pixels = np.array([IMAGE, scene(1)[0]])[..., :400]
    write_zarr(Path("a.zarr"), Stack(pixels, Axes("CYX", channels=("DAPI", "GFP"))))
    write_zarr(Path("b.zarr"), Stack(pixels[::-1], Axes("CYX", channels=("GFP", "DAPI"))))
    tl.imwrite("strokes.png", strokes_on(TRUTH)[:, :400])
    segment("a.zarr b.zarr --scribbles strokes.png -o out/")
    assert np.mean(labels_of("out/b.labels.ome.zarr") == TRUTH[:, :400]) > 0.95


def test_a_failure_leaves_the_old_labels_and_nothing_else(segment):
    ome_zarr("i.zarr", IMAGE)
    segment("i.zarr --segmenter s.npz -o l.zarr")
    before, listed = labels_of("l.zarr"), set(os.listdir())
    Path("i.zarr/full/1.8").write_bytes(b"broken")
    assert "cannot read i.zarr" in segment("i.zarr --segmenter s.npz -o l.zarr", 1)
    assert np.array_equal(labels_of("l.zarr"), before)
    assert set(os.listdir()) == listed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-o i.zarr", "--overwrite"),
        ("-o i.zarr/full", "within an input"),
        ("-o notes.zarr", "is no Zarr"),
        ("-o l.png", ".ome.zarr or .tif"),
        ("-o l.zarr --overlay o.png", "--overlay"),
    ],
)
def test_what_would_be_lost_or_ignored_is_refused(segment, line, message):
    ome_zarr("i.zarr", IMAGE)
    Path("notes.zarr/kept").mkdir(parents=True)
    assert message in segment(f"i.zarr --segmenter s.npz {line}", 1)


def test_a_missing_extra_is_one_line(segment, monkeypatch):
    monkeypatch.setitem(sys.modules, "zarr", None)
    (line,) = segment("photo.png --segmenter s.npz -o l.zarr", 1).splitlines()
    assert "'dask' extra" in line


@pytest.mark.parametrize("version", ["0.4", "0.5"])
def test_any_array_is_written_with_its_axes(tmp_path, version):
    pixels = np.random.default_rng(0).random((3, 5, 1101, 2), np.float32)
    axes = Axes("ZYXC", (2.0, 0.5, 0.5), MICRON, ("DAPI", "GFP"))
    write_zarr(tmp_path / "v.zarr", Stack(pixels, axes), version=version)
    slide = read_zarr(tmp_path / "v.zarr")
    assert slide.axes == Axes("CZYX", axes.spacing, MICRON, axes.channels)
    assert np.array_equal(slide.levels[0].compute(), np.moveaxis(pixels, -1, 0))
    assert slide.levels[1].compute()[1, 2, 0, 1] == pytest.approx(pixels[2, :2, 2:4, 1].mean())


def test_dask_labels_each_slice_in_the_order_of_the_axes():
    images, truths = zip(scene(0), scene(1), strict=True)
    segmenter = tl.train_segmenter(image=IMAGE, scribbles=strokes_on(TRUTH))
    volume = da.from_array(np.array(images).transpose(2, 0, 1)[None], 600)
    labels = tl.dask.segment(volume, segmenter, dims="CXZY", spacing=(1, 2, 1))
    assert np.mean(labels.compute() == np.transpose(truths, (2, 0, 1))) > 0.97


def test_a_saved_segmenter_goes_on_learning_on_a_slide(segment):
    other, wanted = scene(1)
    ome_zarr("i.zarr", other)
    tl.imwrite("strokes.png", strokes_on(wanted) * (wanted == 2))
    segment("i.zarr --segmenter s.npz --scribbles strokes.png -o l.zarr")
    assert np.mean(labels_of("l.zarr") == wanted) > 0.95


def test_exposure_can_be_turned_off_for_a_slide(segment):
    ome_zarr("i.zarr", IMAGE + 55)
    segment("i.zarr --segmenter s.npz -o fitted.zarr")
    segment("i.zarr --segmenter s.npz --no-exposure -o plain.zarr")
    assert np.mean(labels_of("fitted.zarr") == TRUTH) > 0.95
    assert np.mean(labels_of("plain.zarr") == 2) > 0.9


def test_a_volume_is_learnt_and_labelled_through_its_depth(segment):
    volume, truth, strokes = depth_only()
    ome_zarr("i.zarr", volume, "zyx")
    ome_zarr("strokes.zarr", strokes, "zyx")
    segment("i.zarr --scribbles strokes.zarr -o l.zarr")
    assert np.mean(labels_of("l.zarr") == truth) > 0.9


def test_a_depth_of_unknown_spacing_is_written_without_one(tmp_path):
    axes = Axes("ZYX", (np.nan, 0.5, 0.5), MICRON)
    write_zarr(tmp_path / "l.zarr", Stack(da.ones((2, 8, 8), dtype=np.uint8), axes))
    depth = read_zarr(tmp_path / "l.zarr").rulers["Z"]
    assert (depth.step, depth.unit) == (1, None)
