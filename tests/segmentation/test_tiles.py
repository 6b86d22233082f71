"""Working through a large picture in tiles changes nothing that matters."""

import numpy as np
import pytest

import texloom as tl
from texloom.segmentation.auto import descriptors
from texloom.segmentation.auto.pixels import marks, training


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


@pytest.mark.parametrize("mark", [1, 2])
def test_strokes_are_learnt_in_pictures_that_the_first_forest_does_not_label(monkeypatch, mark):
    grass, gravel = tl.samples.grass()[:128, :128], tl.samples.gravel()[:128, :128]
    stripes = np.tile(np.uint8([40, 40, 220, 220]), (128, 32))
    many, few = np.zeros((2, 128, 128), np.uint8)
    many[8::16], few[8::32] = 1, 1
    relit, original = [], training._relit
    monkeypatch.setattr(training, "_MOST_LABELLED", 128**2)
    monkeypatch.setattr(training, "_relit", lambda *given: relit.append(1) or original(*given))
    pictures = [stripes, grass, gravel]
    segmenter = tl.train_segmenter(image=pictures, scribbles=[mark * few, many, 2 * many])
    assert len(relit) == 2
    for picture, label in zip(pictures, (mark, 1, 2), strict=True):
        assert (segmenter.segment(picture).labels == label).mean() > 0.95
    # With a detail the cells have no say.
    assert (segmenter.segment(stripes, detail=4).labels == mark).mean() > 0.95
