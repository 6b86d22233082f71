"""Strokes as paint programs make them."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

import texloom as tl
from texloom.segmentation.scribbles import as_scribbles

PHOTO = np.hstack([tl.samples.grass()[:128, :128], tl.samples.gravel()[:128, :128]])
PAINTS = [(255, 0, 0), (0, 0, 255), (0, 170, 0)]
LINES = [(60, 60, 400, 300), (600, 450, 950, 100), (100, 450, 160, 450)]


def drawn(ground, softness=0, quality=None, width=28, paints=PAINTS):
    """The sheet, and how much each paint covers each pixel."""
    sheet, covers = ground, []
    for paint, line in zip(paints, LINES, strict=False):
        cover = Image.new("L", (1024, 512))
        ImageDraw.Draw(cover).line(line, 255, width)
        covers.append(cover.reduce(4).filter(ImageFilter.GaussianBlur(softness)))
        sheet = Image.composite(
            Image.new("RGB", ground.size, paint).convert(ground.mode), sheet, covers[-1]
        )
    if quality:
        sheet.save(file := io.BytesIO(), "JPEG", quality=quality)
        sheet = Image.open(file)
    return np.array(sheet), np.array(covers) / 255


GROUNDS = {
    "white": Image.new("RGB", (256, 128), "white"),
    "black": Image.new("RGB", (256, 128)),
    "photo": Image.fromarray(PHOTO).convert("RGB"),
    "brightened": Image.fromarray(PHOTO // 2 + 120).convert("RGB"),
    "clear": Image.new("RGBA", (256, 128)),
}
BRUSHES = [(0, None, 28), (0, None, 10), (2, None, 28), (0, 90, 28), (1, 70, 28), (0, 75, 16)]


@pytest.mark.parametrize(
    ("ground", "brush"),
    [(g, b) for g in GROUNDS for b in BRUSHES if not (g == "clear" and b[1])],
    ids=str,
)
def test_the_classes_are_those_that_were_drawn(ground, brush):
    sheet, covers = drawn(GROUNDS[ground], *brush)
    (marks,), numbers, _ = as_scribbles([(sheet, "scribbles")], [PHOTO])
    assert numbers == [1, 2, 3]
    for number, cover in enumerate(covers, 1):
        assert np.mean(cover[marks == number] > 0.2) > 0.98
        assert np.mean(marks[cover > 0.85 * cover.max()] == number) > 0.7


def test_a_paint_and_its_tint_are_two_classes():
    sheet, _ = drawn(GROUNDS["white"], 1, paints=[(0, 0, 0), (128, 128, 128)])
    assert as_scribbles([(sheet, "scribbles")], [PHOTO]).numbers == [1, 2]


def test_soft_greys_are_not_numbers():
    sheet, _ = drawn(Image.new("L", (256, 128)), 1, paints=[(255,) * 3, (128,) * 3])
    with pytest.warns(UserWarning, match="soft brush"):
        assert as_scribbles([(sheet, "scribbles")], [PHOTO]).numbers == [1, 2]


def test_a_colour_names_one_class_across_pictures():
    first, _ = drawn(GROUNDS["white"], paints=PAINTS[:2])
    second, covers = drawn(GROUNDS["photo"], quality=80, paints=PAINTS[::-1])
    marks, numbers, _ = as_scribbles([(first, "a"), (second, "b")], [PHOTO, PHOTO])
    assert numbers == [1, 2, 3]
    assert [np.median(marks[1][cover == 1]) for cover in covers] == [3, 2, 1]
