import csv
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import texloom as tl
from texloom.images.files.csv_files import as_text

from ..helpers import assert_same
from ..segmentation.test_segmenter import BRICK, GRASS, GRAVEL, PHOTO, STROKES, thirds


def test_a_folder_of_swatches_with_a_mask_probabilities_and_a_table(run):
    Path("rough").mkdir()
    mask = np.indices(PHOTO.shape)[0] >= 24
    pictures = {"=é,1": PHOTO, "rough/a": GRASS, "rough/b": BRICK, "007": GRAVEL, "mask": mask}
    for name, picture in pictures.items():
        tl.imwrite(f"{name}.png", picture)
    status, _, errors = run(
        "segment =é,1.png bad.png --example rough --example 007.png --mask mask.png --detail 8 "
        "-o out/ --probabilities out/ --table areas.csv"
    )
    assert (status, errors.count("bad.png")) == (1, 1)
    examples = [[GRASS, BRICK], [GRAVEL]]
    expected = tl.segment(PHOTO, examples, mask=mask, detail=8, probabilities=True)
    assert_same(tl.imread("out/=é,1.probabilities.tif"), expected.probabilities)
    text = Path("areas.csv").read_text("utf-8")
    assert text[0] == "\ufeff"
    rows = list(csv.DictReader(text[1:].splitlines()))
    assert {row["image"] for row in rows} == {"'=é,1.png"}
    assert [row["name"] for row in rows] == ["rough", "'007"]
    assert {int(row["class"]): int(row["pixels"]) for row in rows} == {
        label: expected.areas[label] for label in (1, 2)
    }
    assert int(rows[0]["pixels_left_out"]) == PHOTO.size / 4
    assert sum(float(row["share"]) for row in rows) == pytest.approx(1)
    assert sum(float(row["share_of_labelled"]) for row in rows) == pytest.approx(1)


def test_scribbles_go_with_the_pictures_in_order(run):
    pictures = {"a": PHOTO[:, :192], "b": PHOTO[:, 192:], "c": PHOTO}
    for name, picture in (pictures | {"on_a": STROKES[:, :192], "on_b": STROKES[:, 192:]}).items():
        tl.imwrite(f"{name}.png", picture)
    strokes = "--scribbles on_a.png --scribbles on_b.png"
    assert run(f"segment a.png b.png c.png {strokes} -o out/")[0] == 0
    assert thirds(np.array(Image.open("out/c.labels.png"))) == [9, 4, 6]
    assert "more than there are pictures" in run(f"segment a.png {strokes} -o out/")[2]


def test_names_stay_text_in_a_spreadsheet():
    for name in "=1", "+a", "-a", "@a", "\ta", "\ra", "1e5", "2024-03-01", "MARCH1", "5%", "TRUE":
        assert as_text(name) == f"'{name}"
    for name in "a.png", "001.png", "class 1", "marble":
        assert as_text(name) == name
