"""``measure``, on labels as other tools save them."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import texloom as tl
from texloom.cli.measures.crop import Crop
from texloom.cli.measures.pixel_size import PixelSize
from texloom.images.files.palettes import write_with_palette

from .test_stacks import MICRONS, rows, write

Y, X = np.indices((120, 160))
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def discs(radius=6):
    """48 discs of class 2 in class 1."""
    return 1 + (np.hypot(Y % 20 - 10, X % 20 - 10) <= radius).astype(np.uint8)


def column(path, name, kind=float):
    return [kind(row[name]) for row in rows(path)]


def shares(output):
    return [line["shares"] for line in map(json.loads, output.splitlines()) if "shares" in line]


SHARE = np.mean(discs() == 2)


def test_the_tables_hold_the_librarys_figures_in_the_unit_given(run):
    tl.imwrite("l.png", discs())
    status, output, errors = run(
        "measure l.png --pixel-size 5nm --name 2==pore --table t.csv --objects o.csv"
    )
    assert status == 0
    expected = tl.measure(discs(), spacing=(5, 5))
    assert ",".join(rows("t.csv")[0]).startswith(
        "image,class,name,pixels,share,share_of_labelled,series,time,"
    )
    for name in "pixels", "size", "share", "share_low", "share_high", "objects", "border":
        assert column("t.csv", name) == pytest.approx(expected.classes[name])
    for name in expected.objects:
        assert column("o.csv", name) == pytest.approx(expected.objects[name].astype(float))
    assert {*column("t.csv", "unit", str), *column("o.csv", "unit", str)} == {"nm"}
    assert column("t.csv", "name", str) == ["class 1", "'=pore"]
    assert rows("o.csv")[-1]["name"] == "'=pore"
    assert f"=pore {100 * SHARE:.1f} % (" in output
    assert "in 48 objects" in output
    assert "not errors of labelling" in errors


@pytest.mark.parametrize("name", ["l.png", "l.tif", "l.gif"])
def test_a_palette_is_read_as_its_codes(run, name):
    picture = Image.fromarray(discs() * 3)
    picture.putpalette([*[9] * 9, *RED, *[9] * 6, *BLUE])
    picture.save(name, optimize=False)
    assert run(f"measure {name} --name '#0000ff=pore' --table t.csv")[0] == 0
    found = [(row["class"], row["name"], row["colour"]) for row in rows("t.csv")]
    assert found == [("3", "class 3", "#ff0000"), ("6", "pore", "#0000ff")]


def test_a_gif_that_its_writer_renumbered_keeps_its_classes(run):
    Image.fromarray(discs()).save("grey.gif")
    assert shares(run("measure grey.gif --json")[1]) == [{"1": 1 - SHARE, "2": SHARE}]
    Image.fromarray(np.uint8([RED, GREEN, BLUE])[discs() * (Y < 60)]).save("colour.gif")
    assert len(shares(run("measure colour.gif --json")[1])[0]) == 3


def test_a_colour_is_one_class_throughout_a_folder(run):
    Path("in").mkdir()
    tl.imwrite("in/a.png", np.uint8([RED, GREEN])[discs() - 1])
    tl.imwrite("in/b.png", np.uint8([BLUE, RED])[discs() - 1])
    assert run("measure in --name '#ff0000=red' --summary s.csv")[0] == 0
    means = {row["colour"]: (row["name"], float(row["share"])) for row in rows("s.csv")}
    assert means["#ff0000"] == ("red", pytest.approx(0.5))
    assert means["#00ff00"][1] == pytest.approx(SHARE / 2)


def test_palettes_that_disagree_are_pointed_out(run):
    write_with_palette("a.png", discs(), [BLUE, RED, GREEN])
    write_with_palette("b.png", discs(), [BLUE, GREEN, RED])
    assert "class 1 is #00ff00 here and #ff0000 in an earlier" in run("measure a.png b.png")[2]


def test_a_folder_has_a_mean_and_its_overlays_are_passed_over(run, rgb):
    Path("out").mkdir()
    pictures = [discs(radius) for radius in (5, 6, 7)]
    for number, labels in enumerate(pictures):
        tl.imwrite(f"out/{number}.labels.png", labels)
        tl.imwrite(f"out/{number}.overlay.png", rgb)
    status, output, _ = run("measure out --summary s.csv --json")
    *lines, last = map(json.loads, output.splitlines())
    assert (status, len(lines), last["pictures"]) == (0, 3, 3)
    own = [np.mean(labels == 2) for labels in pictures]
    high = np.mean(own) + 4.303 * np.std(own, ddof=1) / np.sqrt(3)
    assert column("s.csv", "share_high")[1] == last["mean"][1]["share_high"]
    assert last["mean"][1]["share_high"] == pytest.approx(high, abs=1e-3)
    assert "mean of 3 pictures: class 1" in run("measure out")[1]


def test_zero_means_the_same_in_a_whole_batch(run):
    tl.imwrite("binary.png", discs() == 2)
    tl.imwrite("empty.png", discs() == 3)
    tl.imwrite("classes.png", discs() * (Y < 60))
    _, output, errors = run("measure empty.png binary.png --json")
    assert shares(output) == [{"0": 1}, {"0": 1 - SHARE, "255": SHARE}]
    assert "--no-background" in errors
    _, output, errors = run("measure binary.png classes.png --json")
    assert shares(output) == [{"255": 1}, {"1": 1 - SHARE, "2": SHARE}]
    assert "in no share" in errors
    assert shares(run("measure classes.png --background --json")[1])[0]["0"] == 0.5


@pytest.mark.parametrize("others", [[1], [2], [1, 2], range(1, 65), range(1, 66)])
def test_the_background_is_guessed_as_the_library_guesses_it(run, others):
    labels = np.uint8([0, *others])[(Y // 10 * 16 + X // 10) % (len(others) + 1)]
    tl.imwrite("l.png", np.vstack([labels, np.full((16, 160), 99, np.uint8)]))
    run("measure l.png --crop bottom=16 --table t.csv")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert column("t.csv", "share") == pytest.approx(tl.measure(labels).classes["share"])
    assert not any("=" in str(warning.message) for warning in caught)


def test_a_dense_bed_is_split_when_its_class_is_named(run):
    y, x = np.indices((200, 300)) % 50
    tl.imwrite("l.png", np.uint8(2 + (np.hypot(y - 24.5, x - 24.5) < 26.5)))
    assert "labels to split with --split-class" in run("measure l.png --split")[2]
    _, output, errors = run("measure l.png --split-class 3 --report r.html")
    assert (output.endswith("in 24 objects\n"), "matrix" in errors) == (True, False)
    assert "split in class 3" in Path("r.html").read_text("utf-8")


def test_the_report_has_the_command_and_keeps_times_apart(run):
    write("l.tif", np.array([discs(5), discs(7)]), "ome", "TYX")
    assert run("measure l.tif --name '2=a pore' --report r.HTM")[0] == 0
    page = Path("r.HTM").read_text("utf-8")
    assert "measure l.tif --name '2=a pore' --report r.HTM" in page
    assert ("<h3>Time 1</h3>" in page, "The mean over" in page) == (True, False)


def test_a_picture_too_small_for_its_grain_is_marked_in_the_report_and_table(run):
    tl.imwrite("coarse.png", np.uint8(1 + (X > 70)))
    tl.imwrite("fine.png", np.random.default_rng(0).integers(1, 3, X.shape, np.uint8))
    run("measure coarse.png fine.png --report r.html --table t.csv")
    page = Path("r.html").read_text("utf-8")
    assert "1 of the 2 pictures is too small for the grain" in page
    assert page.count("The picture is too small for the grain") == 1
    assert column("t.csv", "coarse_grain") == [1, 1, 0, 0]


def test_the_help_says_which_share_has_the_interval(run):
    assert "interval is that of the column share," in " ".join(run("measure --help")[1].split())


def test_what_is_cropped_masked_or_missing_is_in_no_share(run):
    for name, height in ("a", 120), ("b", 60):
        tl.imwrite(f"{name}.png", np.vstack([discs()[:height], np.full((16, 160), 7, np.uint8)]))
    output = run("measure a.png b.png --crop bottom=16 --background --json --table t.csv")[1]
    assert shares(output) == [{"1": 1 - SHARE, "2": SHARE}] * 2
    assert set(column("t.csv", "pixels_left_out")) == {16 * 160}
    tifffile.imwrite("c.tif", np.where(Y < 20, np.nan, np.where(X < 40, 7, discs())))
    tl.imwrite("m.png", X >= 40)
    output = run("measure c.tif --mask m.png --background --json")[1]
    assert shares(output) == [{"1": 1 - SHARE, "2": SHARE}]


def test_specks_are_dropped_and_particles_split(run):
    labels = 1 + (np.hypot(Y - 60, abs(X - 80) - 17) <= 20).astype(np.uint8)
    labels[5, 5] = 2
    tl.imwrite("l.png", labels)
    for options, count in ("", 2), ("--smallest 2", 1), ("--smallest 2 --split", 2):
        run(f"measure l.png {options} --table t.csv")
        assert column("t.csv", "objects")[1] == count


@pytest.mark.parametrize("kind", ["ome", "imagej"])
def test_each_time_is_a_volume_in_the_files_unit(run, kind):
    write("l.tif", np.array([[discs(5)] * 3, [discs(7)] * 3]), kind, "TZYX")
    assert run("measure l.tif --table t.csv --objects o.csv")[0] == 0
    pores = [row for row in rows("t.csv") if row["class"] == "2"]
    found = [(row["time"], row["objects"], row["unit"], row["dimensions"]) for row in pores]
    assert found == [("0", "48", MICRONS, "3"), ("1", "48", MICRONS, "3")]
    assert float(pores[1]["size"]) == pytest.approx(3 * np.sum(discs(7) == 2) * 2 * 0.5 * 0.25)
    assert "centroid_z" in rows("o.csv")[0]


def test_plain_pages_are_a_volume_unless_they_are_named(run):
    tifffile.imwrite("l.tif", np.array([discs()] * 5))
    assert "as one volume" in run("measure l.tif --pixel-size 2umx5x5nm --table t.csv")[2]
    assert column("t.csv", "size")[1] == pytest.approx(5 * np.sum(discs() == 2) * 2000 * 25)
    assert "in voxels" in run("measure l.tif --pixel-size 5x5nm --table t.csv")[2]
    assert column("t.csv", "unit", str) == ["px", "px"]
    _, output, errors = run("measure l.tif --dims tyx")
    assert (output.count("48 objects"), "volume" in errors, "mean" in output) == (5, False, False)


def test_three_slices_saved_as_planes_of_colour_are_slices(run):
    volume = np.array([discs(5), discs(6), discs(7)])
    tifffile.imwrite("l.tif", volume, photometric="rgb", planarconfig="separate")
    assert shares(run("measure l.tif --json")[1])[0]["2"] == np.mean(volume == 2)


def test_each_sample_of_a_file_has_its_rows(run):
    with tifffile.TiffWriter("l.ome.tif") as plate:
        for name, well in ("B1", discs()), ("B2", discs()[:60]):
            plate.write(well, metadata={"axes": "YX", "Name": name})
    assert "mean of 2" in run("measure l.ome.tif --table t.csv")[1]
    assert [(row["series"], row["objects"]) for row in rows("t.csv")][1::2] == [
        ("B1", "48"),
        ("B2", "24"),
    ]


def test_a_truth_is_matched_by_name_and_by_colour(run):
    Path("truth").mkdir()
    for name in "ab":
        write_with_palette(f"{name}.labels.png", discs(), [(0, 0, 0), RED, GREEN])
    write_with_palette("truth/b_gt.png", 3 - discs(7), [(0, 0, 0), GREEN, RED])
    output = run("measure a.labels.png b.labels.png --truth truth --table t.csv")[1]
    assert output.count("against the truth") == 1
    _, unscored, _, scored = rows("t.csv")
    true_share = np.mean(discs(7) == 2)
    assert unscored["iou"] == ""
    assert float(scored["iou"]) == pytest.approx(SHARE / true_share)
    assert float(scored["share_error"]) == pytest.approx(SHARE - true_share)


def test_a_binary_truth_counts_what_was_found_on_its_ground(run):
    tl.imwrite("l.png", discs(7) - 1)
    tl.imwrite("t.png", discs() == 2)
    _, found = json.loads(run("measure l.png --truth t.png --json")[1])["truth"]
    assert found["iou"] == pytest.approx(SHARE / np.mean(discs(7) == 2))


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("photo.png", "no picture of labels"),
        ("grey.png", "no picture of labels"),
        ("l.jpg", "JPEG"),
        ("halves.tif", "holds 0.5"),
        ("empty", "without pictures"),
        ("l.png --table l.png", "also an input"),
        ("l.png --truth small.png --objects small.png", "also an input"),
        ("l.png --report r.pdf", "end its name with .html"),
        ("l.png --name 3=pore", "--name 3=pore is for no class; there are class 1"),
        ("l.png --split-class 3", "--split-class 3 is for no class"),
        ("l.png --split-class 0", "--split-class is 0"),
        ("l.png --objects t.csv --summary t.csv", "both named"),
        ("l.png --truth small.png", "--truth small.png: it has"),
        ("l.png --truth gone.png", "no such file"),
        ("l.png --crop top=50%,bottom=60", "leaves nothing"),
        ("l.png --name pore", "--name is 'pore'"),
        ("l.png --name 1=a --name 1=b", "more than once"),
        ("l.png --dims ZYX", "--dims is 'ZYX'"),
    ],
)
def test_what_cannot_be_measured_is_refused_by_name(run, line, named):
    pictures = {"l.png": discs(), "l.jpg": discs(), "small.png": discs()[:9]}
    pictures |= {"halves.tif": discs() / 2, "grey.png": tl.samples.grass()}
    for name, picture in pictures.items():
        tl.imwrite(name, picture)
    Path("empty").mkdir()
    status, _, errors = run(f"measure {line}")
    assert (status, named in errors) == (1, True), errors


@pytest.mark.parametrize(
    "text", ["5", "0nm", "-1nm", "5px", "nm", "", "1x1x1x1nm", "1e999m", "1mx"]
)
def test_a_pixel_size_is_a_length(text):
    with pytest.raises(ValueError, match="--pixel-size is"):
        PixelSize.parse(text)


@pytest.mark.parametrize("text", ["", "64", "bottom=-1", "bottom=1.5", "top=1,top=2", "under=3"])
def test_a_crop_names_its_sides(text):
    with pytest.raises(ValueError, match="--crop is"):
        Crop.parse(text)


def test_each_side_is_cropped_from_its_own_edge():
    expected = np.zeros((20, 50), bool)
    expected[1:18, 5:46] = True
    assert np.array_equal(Crop.parse("top=1, bottom=10%,left=10%,right=4").kept((20, 50)), expected)


@pytest.mark.parametrize(("name", "save"), [("v.npy", np.save), ("v.tif", tifffile.imwrite)])
def test_a_bare_array_is_a_volume_if_its_axes_are_named(run, name, save):
    volume = np.random.default_rng(0).integers(1, 3, (16, 16, 16), np.uint8)
    save(name, volume)
    assert run(f"measure {name} --dims ZYX --table t.csv")[0] == 0
    assert column("t.csv", "pixels") == np.bincount(volume.ravel())[1:].tolist()
