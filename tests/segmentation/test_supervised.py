import pickle

import numpy as np
import pytest
from PIL import Image

import texloom as tl
from texloom.segmentation.methods import SUPERVISED

from ..helpers import assert_same, collage, on_every_machine

# The collage is 150 wide and has two borders. The published methods judge by windows of 9 pixels,
# so within 5 of a border they see both textures, and only the rest can be asked of them.
CLEAR_OF_BORDERS = 1 - 2 * 10 / 150

each_method = pytest.mark.parametrize("method", SUPERVISED)


@pytest.fixture(scope="module")
def scene():
    return collage((96, 150))


@each_method
def test_examples_label_a_collage(scene, method):
    image, truth, examples = scene
    result = on_every_machine(lambda: tl.segment(image, examples, method=method).labels)
    assert result.dtype == np.int32
    assert np.mean(result == truth) > (0.97 if method == "auto" else CLEAR_OF_BORDERS)


@each_method
def test_scribbles_keep_their_numbers_and_their_pixels(scene, method):
    image, truth, _ = scene
    numbers, strokes = np.array([0, 700, 3, 41]), np.zeros_like(truth)
    strokes[10:-10] = truth[10:-10] * (np.abs(np.arange(150) % 50 - 25) < 6)
    result = tl.segment(image, scribbles=numbers[strokes], method=method).labels
    assert_same(result[strokes > 0], numbers[strokes][strokes > 0].astype(np.int32))
    assert np.mean(result == numbers[truth]) > (0.97 if method == "auto" else CLEAR_OF_BORDERS)


def test_colour_and_palette_scribbles(scene):
    image, truth, _ = scene
    strokes = np.uint8(truth * (np.arange(150) % 50 == 25))
    palette = np.uint8([[255, 255, 255], [200, 0, 0], [0, 0, 0], [0, 90, 200]])
    indexed = Image.fromarray(strokes)
    indexed.putpalette(palette.ravel().tolist())
    forms = [
        palette[strokes],
        np.dstack([palette[strokes], np.uint8(255) * (strokes > 0)]),
        np.where(strokes[..., None], palette[strokes], image[..., None]),
        indexed,
    ]
    for form in forms:
        result = tl.segment(image, scribbles=form)
        assert np.mean(result.labels == truth) > 0.95
        assert result.colours == {1: (200, 0, 0), 2: (0, 0, 0), 3: (0, 90, 200)}


@pytest.mark.parametrize(("gain", "shift"), [(0.7, 0), (1.3, 0), (1, 50), (1, -50)])
def test_auto_tolerates_another_exposure(scene, gain, shift):
    image, truth, examples = scene
    assert (
        np.mean(
            tl.segment(image * float(gain) + shift, [e * 1.0 for e in examples]).labels == truth
        )
        > 0.95
    )


def test_colour_alone_tells_classes_apart(grey):
    red, blue = (grey[..., None] * np.array(tint) for tint in ((1, 0.8, 0.6), (0.6, 0.8, 1)))
    assert tl.segment(np.hstack([red, blue]), [blue[::-1], red[::-1]]).labels[
        32, [30, 110]
    ].tolist() == [2, 1]


def test_a_texture_without_an_example_is_an_outlier():
    image, truth, examples = collage((96, 330))
    labels = tl.segment(image, examples[1:], outliers=True).labels
    assert np.mean(labels[truth == 1] == 0) > 0.85
    assert np.mean(labels[truth != 1] == 0) < 0.05


def test_a_texture_without_strokes_is_an_outlier():
    image, truth, _ = collage((96, 330))
    strokes = truth * (truth > 1) * (np.abs(np.arange(330) % 110 - 55) < 30)
    strokes[np.arange(96) % 24 > 3] = 0
    labels = tl.segment(image, scribbles=strokes, outliers=True).labels
    assert np.mean(labels[truth == 1] == 0) > 0.85
    assert np.mean((labels == truth)[truth != 1]) > 0.9


def test_confidence_is_low_where_the_classes_are_alike(scene):
    image, _, examples = scene
    clear = tl.segment(image, examples, confidence=True)
    assert clear.confidence.shape == image.shape
    assert 0.8 < clear.confidence.mean() <= clear.confidence.max() <= 1
    doubtful = tl.segment(examples[0], [examples[0], examples[0]], method="patch", confidence=True)
    np.testing.assert_allclose(doubtful.confidence, 0.5, atol=0.01)


@pytest.mark.parametrize(
    "method", ["auto", tl.NearestWavelet(refined=True, smoothness=2)], ids=["auto", "wavelet"]
)
def test_a_segmenter_saves_pickles_and_serves_other_pictures(scene, tmp_path, method):
    image, truth, examples = scene
    strokes = truth * (np.abs(np.arange(150) % 50 - 25) < 8) * 5
    trained = [
        tl.train_segmenter(examples, method=method),
        tl.train_segmenter(image=image, scribbles=strokes, method=method),
    ]
    other = np.hstack(examples[::-1])
    for segmenter, step in zip(trained, (1, 5), strict=True):
        segmenter.save(tmp_path / "classes")
        expected = segmenter.segment(other).labels
        assert (expected[30, [30, 96, 160]] == step * np.array([3, 2, 1])).all()
        for copy in (
            tl.Segmenter.load(tmp_path / "classes"),
            pickle.loads(pickle.dumps(segmenter)),
        ):
            assert copy.method == segmenter.method
            assert_same(copy.segment(other).labels, expected)


@each_method
def test_one_class_constant_and_tiny_pictures(grey, method):
    assert tl.segment(grey, [grey], method=method).shares == {1: 1.0}
    dark, light = np.zeros((2, 24, 24)) + np.array([1e-9, 2e-9])[:, None, None]
    for shape in [(1, 1), (2, 37), (30, 30)]:
        labels = tl.segment(np.full(shape, 2e-9), [dark, light], method=method).labels
        assert_same(labels, np.full(shape, 2, np.int32))


def test_a_tiny_example_suits_auto_and_is_refused_by_name_elsewhere(grey):
    assert tl.segment(grey, [grey[:3, :2] * 0, grey[:5, :5]]).shares == {2: 1.0}
    with pytest.raises(ValueError, match=r"at least 9x9.*\(5, 5\)"):
        tl.segment(grey, [grey, grey[:5, :5]], method="patch")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"scribbles": np.zeros((64, 72))}, ValueError, "scribbles is empty"),
        ({"scribbles": np.ones((9, 9))}, ValueError, r"\(9, 9\).*\(64, 72\)"),
        ({"scribbles": np.full((64, 72), -1)}, ValueError, "scribbles holds -1"),
        ({"scribbles": np.arange(64 * 72).reshape(64, 72)}, ValueError, "limit is 255"),
        ({"examples": []}, ValueError, "examples has 0 images"),
        ({"examples": [np.zeros((20, 20))]}, TypeError, "image has dtype uint8"),
        ({"examples": [np.zeros((20, 20), np.uint8)], "classes": 2}, ValueError, "classes"),
        (
            {"scribbles": np.ones((64, 72)), "outliers": True, "method": "mignotte"},
            ValueError,
            "cannot honour outliers",
        ),
    ],
)
def test_refusals(grey, options, error, message):
    with pytest.raises(error, match=message):
        tl.segment(grey, **options)
