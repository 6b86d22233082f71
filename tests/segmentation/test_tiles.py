"""Working through a large picture in tiles changes nothing that matters."""

import numpy as np
import pytest

import texloom as tl
from texloom.segmentation.auto import descriptors
from texloom.segmentation.auto.pixels import marks


@pytest.mark.parametrize("channels", [1, 3])
def test_descriptors_are_those_of_the_whole_picture(monkeypatch, channels):
    pixels = np.random.default_rng(0).normal(size=(1301, 1290, channels)).astype(np.float32)
    describer = descriptors.Describer.fitted([pixels])
    tiled = describer.describe(pixels)
    monkeypatch.setattr(descriptors, "_TILE", 2048)
    np.testing.assert_array_equal(tiled, describer.describe(pixels))


def test_labels_from_strokes_are_those_of_the_whole_picture(monkeypatch):
    y, x = np.indices((1001, 1003))
    truth = (y // 90 + x // 130) % 2
    grass, gravel = (
        np.tile(a, (4, 4))[:1001, :1003] for a in (tl.samples.grass(), tl.samples.gravel())
    )
    image = np.where(truth, grass, gravel)
    strokes = ((truth + 1) * (y % 45 == 22))[:256, :256]
    segmenter = tl.train_segmenter(image=image[:256, :256], scribbles=strokes, detail=8)
    tiled = segmenter.segment(image).labels
    monkeypatch.setattr(marks, "_TILE", 2048)
    assert (tiled != segmenter.segment(image).labels).mean() < 1e-4
