"""The check on held-out strokes, and the names of classes."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import texloom as tl
from tests.scenes import phases, strokes_on


def stripes(shape, first=1):
    """Strokes across a picture, of two classes by turns."""
    strokes = np.zeros(shape, np.uint8)
    for turn, row in enumerate(range(8, shape[0] - 4, 16)):
        strokes[row : row + 2, 8:-8] = first + turn % 2
    return strokes


@pytest.fixture(scope="module")
def painted():
    image, truth = phases(0)
    return image, np.array([0, 3, 7])[strokes_on(truth)]


@pytest.fixture(scope="module")
def segmenter(painted):
    return tl.train_segmenter(image=painted[0], scribbles=painted[1], names={7: "=grain"})


def test_distinct_phases_score_high(segmenter):
    assert list(segmenter.accuracy) == [3, 7]
    assert min(segmenter.accuracy.values()) > 0.9


def test_two_classes_on_one_texture_score_no_better_than_chance():
    image = tl.samples.gravel()[:256, :256]
    accuracy = tl.train_segmenter(image=image, scribbles=stripes((256, 256))).accuracy
    assert np.mean(list(accuracy.values())) < 0.6


def test_only_the_confused_classes_score_low():
    image = np.hstack([tl.samples.gravel()[:256, :128], tl.samples.brick()[:256, :128]])
    strokes = np.hstack([stripes((256, 128)), 3 * (stripes((256, 128)) == 1)])
    accuracy = tl.train_segmenter(image=image, scribbles=strokes).accuracy
    assert accuracy[1] + accuracy[2] < 1.2
    assert accuracy[3] > 0.9


def test_a_volume_is_checked_through_its_depth():
    """The classes look alike in each slice, but one keeps its pattern from slice to slice."""
    volume = np.random.default_rng(0).random((7, 96, 128), np.float32)
    volume[..., 64:] = volume[0, :, 64:]
    strokes = np.zeros(volume.shape, np.uint8)
    for row in range(8, 96, 16):
        strokes[3, row : row + 2, 4:52], strokes[3, row : row + 2, 76:124] = 1, 2
    deep = tl.train_segmenter(image=volume, scribbles=strokes, dims="ZYX").accuracy
    flat = tl.train_segmenter(image=volume[3], scribbles=strokes[3]).accuracy
    assert sum(deep.values()) > sum(flat.values()) + 0.2


def test_a_dot_is_too_little_to_tell(painted):
    image, strokes = painted[0], painted[1].copy()
    strokes[2:6, 2:6] = 9
    accuracy = tl.train_segmenter(image=image, scribbles=strokes).accuracy
    assert [math.isnan(value) for value in accuracy.values()] == [False, False, True]


def test_examples_and_published_methods_have_no_check(painted):
    image, strokes = painted
    assert tl.train_segmenter([image[:64], image[64:]], detail=4).accuracy == {}
    assert tl.train_segmenter(image=image, scribbles=strokes, method="mignotte").accuracy == {}


def test_files_and_pickles_keep_accuracy_and_names(segmenter, tmp_path):
    named = replace(segmenter, names={np.int32(3): "é <b>\0", 7: "=grain"})
    named.save(tmp_path / "s.npz")
    for copy in tl.Segmenter.load(tmp_path / "s.npz"), pickle.loads(pickle.dumps(named)):
        assert copy.names == {3: "é <b>\0", 7: "=grain"}
        assert copy.accuracy == segmenter.accuracy


def test_learning_keeps_names_and_adds_to_them(segmenter):
    strokes = np.zeros((64, 64), int)
    strokes[30:33, 4:60] = 5
    image = tl.samples.brick()[:64, :64].astype(phases(0)[0].dtype)
    assert segmenter.learn(image, strokes, names={5: "wall"}).names == {5: "wall", 7: "=grain"}
    assert segmenter.names == {7: "=grain"}


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({1: "pore"}, r"label 1; the classes are \[3, 7\]"),
        ({"3": "pore"}, "label '3'"),
        ({3: 4}, r"names\[3\] is 4"),
        (["pore", "grain"], "give a dict"),
    ],
)
def test_bad_names_are_refused(segmenter, names, message):
    with pytest.raises((TypeError, ValueError), match=message):
        replace(segmenter, names=names)
