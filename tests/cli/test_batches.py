"""Long batches, batches with one bad name, closed pipes, and runs side by side."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

import texloom as tl

from ..helpers import disc

GRASS, GRAVEL = tl.samples.grass()[:32, :32], tl.samples.gravel()[:32, :32]
JOBS = {"segment": "segment --segmenter model.npz", "inpaint": "inpaint --mask hole.png"}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes, links and limits")


@pytest.fixture(autouse=True)
def inputs(run):
    tl.train_segmenter([GRASS, GRAVEL]).save("model.npz")
    tl.imwrite("hole.png", disc(GRASS.shape, 16, 16, 3))


def pictures(count):
    names = [f"p{number}.png" for number in range(count)]
    for name in names:
        tl.imwrite(name, GRASS)
    return " ".join(names)


@pytest.mark.parametrize("job", JOBS)
def test_the_looks_at_files_grow_no_faster_than_the_batch(run, job, monkeypatch):
    looks, stat = {}, os.stat
    for count in (5, 30):
        line = f"{JOBS[job]} {pictures(count)} -o out{count}/"
        run(line)  # Outputs that exist are the ones to be compared with the inputs.
        seen = looks[count] = []
        with monkeypatch.context() as patch:
            patch.setattr(os, "stat", lambda *a, seen=seen, **k: seen.append(a) or stat(*a, **k))
            assert run(line)[0] == 0
    assert 0 < len(looks[30]) <= 6 * len(looks[5])


@posix
@pytest.mark.parametrize("output", ["hard.png", "soft.png", "missing/../photo.png"])
def test_an_input_is_known_under_its_other_names(run, output):
    os.link("photo.png", "hard.png")
    os.symlink("photo.png", "soft.png")
    assert "--overwrite" in run(f"tile photo.png -o {output}")[2]


@posix
@pytest.mark.parametrize(("job", "letters"), [("segment", 247), ("segment", 300), ("inpaint", 300)])
@pytest.mark.parametrize("order", ["{long} {others}", "{others} {long}"])
def test_a_name_too_long_fails_alone(run, job, letters, order):
    long = "x" * letters + ".png"
    if len(long) <= 255:
        tl.imwrite(long, GRASS)
    status, _, errors = run(f"{JOBS[job]} {order.format(long=long, others=pictures(2))} -o out/")
    assert (status, errors.count("\n"), "too long" in errors) == (1, 1, True)
    assert [name[:2] for name in sorted(os.listdir("out"))] == ["p0", "p1"]


@pytest.mark.parametrize(("job", "taken"), [("segment", "p0.labels.png"), ("inpaint", "p0.png")])
def test_an_output_that_cannot_be_written_fails_alone(run, job, taken):
    Path("out", taken).mkdir(parents=True)
    status, _, errors = run(f"{JOBS[job]} {pictures(2)} -o out/")
    assert (status, errors.count("\n"), taken in errors) == (1, 1, True)
    assert Path("out", taken.replace("0", "1")).is_file()


@posix
@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("folder", ["photo.png/out/", "broken/out/", "new/" + "x" * 300 + "/"])
def test_a_folder_that_cannot_be_made_is_one_line_for_the_batch(run, job, folder):
    os.symlink("unmounted/drive", "broken")
    names, before = pictures(3), set(os.listdir())
    status, _, errors = run(f"{JOBS[job]} {names} -o {folder}")
    assert (status, errors.count("\n"), set(os.listdir())) == (1, 1, before)


def test_the_library_still_makes_no_folder_after_a_command(run):
    assert run("tile photo.png -o a/b.png")[0] == 0
    with pytest.raises(FileNotFoundError, match="no folder"):
        tl.imwrite("missing/a.png", GRASS)


def test_every_kind_of_output_makes_its_folder(run):
    line = (
        "segment photo.png --scribbles strokes.png -o a/ --save-segmenter b/s.npz --table c/t.csv"
    )
    tl.imwrite("strokes.png", disc(tl.imread("photo.png").shape, 30, 30, 9))
    assert run(f"{line} --probabilities d/")[0] == 0
    assert [len(os.listdir(folder)) for folder in "abcd"] == [1, 1, 1, 1]


@posix
@pytest.mark.parametrize("closed", [["stdout"], ["stdout", "stderr"]])
def test_a_closed_pipe_costs_no_picture_and_no_row(closed):
    reader, writer = os.pipe()
    os.close(reader)
    line = f"{JOBS['segment']} gone.png {pictures(3)} -o out/ --table areas.csv"
    streams = {"stderr": subprocess.PIPE} | dict.fromkeys(closed, writer)
    done = subprocess.run([sys.executable, "-u", "-m", "texloom", *line.split()], **streams)
    os.close(writer)
    assert done.returncode == 1
    assert b"pipe" not in (done.stderr or b"").lower()
    with open("areas.csv", encoding="utf-8-sig", newline="") as file:
        assert {row["image"] for row in csv.DictReader(file)} == {"p0.png", "p1.png", "p2.png"}


def test_a_run_that_fails_leaves_a_folder_that_another_has_begun_to_use(run, monkeypatch):
    def failing(*_, **__):
        os.makedirs("out", exist_ok=True)  # Another run is about to write here.
        raise ValueError("no luck")

    monkeypatch.setattr("texloom.cli.synthesis.grow", failing)
    assert run("synthesize photo.png -o out/a.png")[0] == 1
    assert os.path.isdir("out")
