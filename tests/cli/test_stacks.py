import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl

from ..stacks import STROKES, TRUTH, VOLUME

MICRONS = "\N{MICRO SIGN}m"
HYPERSTACK = VOLUME.reshape(2, 3, 72, 96)
SIZES = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2000}
KINDS = {
    "ome": {"ome": True, "metadata": {**SIZES, "PhysicalSizeZUnit": "nm", "TimeIncrement": 3}},
    "imagej": {
        "imagej": True,
        "resolution": (4, 2),
        "metadata": {"unit": "micron", "spacing": 2, "finterval": 3},
    },
}


def write(path, pixels, kind, axes, **more):
    metadata = {"axes": axes, **KINDS[kind]["metadata"], **more}
    tifffile.imwrite(path, pixels, **KINDS[kind] | {"metadata": metadata})


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


@pytest.fixture
def saved(run):
    tl.train_segmenter(image=VOLUME[4], scribbles=STROKES[4]).save("s.npz")


@pytest.mark.parametrize("kind", KINDS)
def test_labels_keep_the_axes_and_the_table_parts_the_times(run, kind):
    write("a.tif", HYPERSTACK, kind, "TZYX")
    tifffile.imwrite("s.tif", STROKES.reshape(HYPERSTACK.shape), photometric="minisblack")
    more = "--overlay o.tif --probabilities p.tif --confidence c.tif --table t.csv"
    status, _, errors = run(f"segment a.tif --scribbles s.tif -o l.tif {more}")
    assert status == 0
    notes = "accuracy on strokes", "too small for", "not errors of labelling"
    assert all(any(note in line for note in notes) for line in errors.splitlines()), errors
    with tifffile.TiffFile("l.tif") as file:
        assert (file.series[0].kind, file.series[0].axes) == (kind, "TZYX")
        labels = file.asarray()
    assert np.mean(labels == TRUTH.reshape(HYPERSTACK.shape)) > 0.95
    for name, channels in ("l", ()), ("c", ()), ("o", (3,)), ("p", (2,)):
        whole = tl.imread(f"{name}.tif", whole=True)
        assert whole.data.shape == HYPERSTACK.shape + channels
        assert whole.axes.spacing == pytest.approx((2, 0.5, 0.25))
        assert (whole.axes.unit, whole.axes.interval) == (MICRONS, 3)
    areas = {(int(r["time"]), int(r["class"])): int(r["pixels"]) for r in rows("t.csv")}
    assert areas == {(t, k): (labels[t] == k).sum() for t in (0, 1) for k in (1, 2)}


def test_three_slices_of_strokes_saved_as_planes_of_colour_are_slices(run):
    write("a.tif", VOLUME[3:], "imagej", "ZYX")
    tifffile.imwrite("s.tif", STROKES[3:], photometric="rgb", planarconfig="separate")
    assert run("segment a.tif --scribbles s.tif -o l.tif")[0] == 0
    assert np.mean(tifffile.imread("l.tif") == TRUTH[3:]) > 0.95
    tifffile.imwrite("s.tif", STROKES)
    assert "has 6 slices" in run("segment a.tif --scribbles s.tif -o l.tif")[2]


def test_each_well_of_a_plate_has_its_own_labels_and_rows(run, saved):
    wells = {"=A1": VOLUME[0], "B2": VOLUME[1, :50]}
    with tifffile.TiffWriter("plate.ome.tif") as plate:
        for name, well in wells.items():
            plate.write(well, metadata={"axes": "YX", "Name": name})
    status, output, _ = run("segment plate.ome.tif --segmenter s.npz -o l.tif --table t.csv")
    assert (status, output.count("\n")) == (0, 2)
    assert [row["series"] for row in rows("t.csv")] == ["'=A1", "'=A1", "B2", "B2"]
    with tifffile.TiffFile("l.tif") as file:
        assert [series.name for series in file.series] == list(wells)
    assert np.mean(tl.imread("l.tif", whole=True, series=1).data == TRUTH[1, :50]) > 0.95


def test_pictures_appended_one_by_one_are_one_stack(run, saved):
    for picture in VOLUME:
        tifffile.imwrite("a.tif", picture, append=True)
    assert run("segment a.tif --segmenter s.npz -o l.tif")[0] == 0
    assert np.mean(tifffile.imread("l.tif") == TRUTH) > 0.95


def test_labels_of_a_map_keep_its_pixel_size(run, saved):
    keys = 1, 1, 0, 1, 3076, 0, 1, 9001
    tags = [(33550, 12, 3, (10.0, 20.0, 0.0)), (34735, 3, 8, keys)]
    tifffile.imwrite("a.tif", VOLUME[0], extratags=tags, metadata=None)
    for name in "l.tif", "l.ome.tif":
        assert run(f"segment a.tif --segmenter s.npz -o {name}")[0] == 0
        axes = tl.imread(name, whole=True).axes
        assert (axes.spacing, axes.unit) == ((20, 10), "m")


def test_the_channels_of_a_file_are_matched_by_name(run):
    write("a.tif", VOLUME[[4, 0]], "ome", "CYX", Channel={"Name": ["DAPI", "GFP"]})
    write("b.tif", VOLUME[[1, 2]], "ome", "CYX", Channel={"Name": ["GFP", "DAPI"]})
    write("c.tif", VOLUME[[1, 2]], "ome", "CYX", Channel={"Name": ["GFP", "RFP"]})
    tl.imwrite("s.png", STROKES[4])
    status, _, errors = run("segment a.tif b.tif c.tif --scribbles s.png -o out/ --suffix tif")
    assert status == 1
    assert "c.tif: the picture has no channel named 'DAPI'" in errors
    assert np.mean(tl.imread("out/b.labels.tif") == TRUTH[2]) > 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_a_slice_mended_in_place_leaves_the_others(run, kind):
    before = VOLUME.reshape(3, 2, 72, 96)
    write(
        "a.tif", before, kind, "ZCYX", **{"Channel": {"Name": ["a", "b"]}} if kind == "ome" else {}
    )
    axes = tl.imread("a.tif", whole=True).axes
    hole = np.zeros((72, 96), bool)
    hole[30:40, 30:40] = True
    tl.imwrite("hole.png", hole)
    line = "inpaint a.tif --mask hole.png --frame 1 -o a.tif --overwrite"
    assert "would lose its other 2" in run(f"{line} --extend 4")[2]
    assert run(line)[0] == 0
    changed = tifffile.imread("a.tif") != before
    assert changed[1][:, hole].any()
    assert changed.sum() == changed[1][:, hole].sum()
    assert tl.imread("a.tif", whole=True).axes == axes


def test_an_animation_is_not_replaced_by_one_of_its_frames(run):
    first, *others = map(Image.fromarray, VOLUME)
    first.save("a.png", save_all=True, append_images=others)
    tl.imwrite("hole.png", STROKES[4] == 1)
    before = Path("a.png").read_bytes()
    assert run("inpaint a.png --mask hole.png --frame 1 -o a.png --overwrite")[0] == 1
    assert Path("a.png").read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="needs SIGTERM and a named pipe")
def test_a_terminated_batch_keeps_its_table(run, saved):
    tl.imwrite("a.png", VOLUME[0])
    os.mkfifo("waits.png")
    line = "segment a.png waits.png --segmenter s.npz -o out/ --table t.csv"
    with subprocess.Popen([sys.executable, "-m", "texloom", *line.split()]) as job:
        with open("waits.png", "wb"):  # This opens once the batch has come to it.
            job.send_signal(signal.SIGTERM)
        assert job.wait() == 128 + signal.SIGTERM
    assert {row["image"] for row in rows("t.csv")} == {"a.png"}
    assert not list(Path().rglob("*.part"))
