"""Segmentation with no examples."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.segmentation.auto.hierarchy import Hierarchy
from texloom.segmentation.methods import UNSUPERVISED

from ..helpers import collage, on_every_machine


def test_auto_finds_the_textures_and_their_number():
    image, truth, _ = collage((200, 330))
    labels = on_every_machine(lambda: tl.segment(image).labels)
    assert labels.max() == 3
    assert np.mean(labels == truth) > 0.97


@pytest.mark.parametrize(
    ("costs", "classes"),
    [
        ([], 1),
        ([0.0, 0.0], 1),
        ([0.2, 0.3, 0.4, 0.6], 1),
        ([0.2, 0.3, 30], 2),
        # Several doubtful merges are not all made because the last is not much dearer.
        ([0.3, 0.4, 0.5, 1.3, 2.0, 2.4, 2.7], 5),
        # A small early jump does not outweigh a gulf further on.
        ([0.5, 0.7, 0.9, 1.5, 1.7, 2.1, 2.5, 3.1, 4.5, 40, 150], 3),
    ],
)
def test_merging_stops_at_the_plain_jump(costs, classes):
    assert Hierarchy([], np.array([*costs, np.inf])).natural() == classes


@pytest.mark.parametrize("method", UNSUPERVISED)
def test_one_texture_or_none_gives_one_class(method):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(160, 160)), 0.6)
    for image in (noise, np.full((40, 50, 3), 7), np.zeros((1, 1)), np.ones((2, 33))):
        assert tl.segment(image, method=method).shares == {1: 1.0}


def _lit_from_the_right(texture):
    return texture * np.geomspace(0.15, 1, texture.shape[1])


def _blurred_to_the_right(texture):
    sigmas = np.linspace(0, 2.5, texture.shape[1])
    columns = [ndimage.gaussian_filter(texture, sigma)[:, x] for x, sigma in enumerate(sigmas)]
    return np.stack(columns, axis=1)


@pytest.mark.parametrize("drift", [_lit_from_the_right, _blurred_to_the_right])
def test_a_texture_under_drifting_light_or_focus_is_one_class(drift):
    image = drift(tl.samples.grass()[:256, :256].astype(float))
    assert tl.segment(image.astype(np.uint8)).shares == {1: 1.0}


@pytest.mark.parametrize("classes", [None, 2])
def test_a_boundary_settles_on_the_edge_of_an_object(classes):
    y, x = np.indices((256, 256)) - 128
    inside = np.hypot(y, x) < 70 + 6 * np.sin(7 * np.arctan2(y, x))
    stone, lawn = tl.samples.gravel()[:256, :256], tl.samples.grass()[:256, :256]
    image = np.where(
        inside[..., None], stone[..., None] * [1, 0.8, 0.7], lawn[..., None] * [0.4, 0.8, 0.3]
    )
    labels = tl.segment(image.astype(np.uint8), classes=classes).labels
    outline = inside & ~ndimage.binary_erosion(inside)
    # On average the boundary is less than half a pixel off.
    assert np.count_nonzero((labels == 2) != inside) < outline.sum() / 2


@pytest.mark.parametrize("classes", [1, 2, 3, 7])
def test_classes_is_honoured(classes):
    for image in (collage((96, 150))[0], np.zeros((5, 5))):
        result = tl.segment(image, classes=classes, confidence=True)
        assert list(result.shares) == list(range(1, classes + 1))


def test_auto_sees_two_colours_in_a_small_picture(mossy):
    image, spots = mossy
    assert np.mean((tl.segment(image).labels == 2) == spots) > 0.95


def test_options_that_need_examples_are_refused(grey):
    for options in (
        {"outliers": True},
        {"method": "patch"},
        {"method": "cliques", "classes": 2},
        {"classes": 0},
    ):
        with pytest.raises(ValueError, match=list(options)[-1]):
            tl.segment(grey, **options)
