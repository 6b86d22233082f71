import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import texloom as tl
from texloom import _core, reference
from texloom.images import regions
from texloom.segmentation import potts
from texloom.segmentation.auto import descriptors, gaussians

from ..helpers import assert_same, generators, on_every_machine

shapes = st.tuples(st.integers(1, 90), st.integers(1, 50))


@given(generators, shapes, st.integers(1, 9), st.integers(1, 12))
def test_blur_matches_twin(rng, shape, depth, count):
    problem = {"values": rng.random((*shape, depth), "f"), "taps": rng.random(count, "f")}

    def blur():
        _core.blur(out=(out := np.empty_like(problem["values"])), **problem)
        return out

    np.testing.assert_allclose(on_every_machine(blur), reference.blur(**problem), rtol=1e-5)


def test_blurred_is_scipys_gaussian():
    values = np.random.default_rng(0).random((200, 300, 20), "f")
    expected = ndimage.gaussian_filter(values, (1.5, 1.5, 0), truncate=2.5)
    got = on_every_machine(lambda: descriptors.blurred(values, 1.5))
    np.testing.assert_allclose(got, expected, atol=1e-6)


@given(generators, shapes, st.integers(1, 5), st.sampled_from([0.01, 1, 30]))
def test_descriptors_match_twin(rng, shape, channels, scale):
    pixels = rng.normal(0, scale, (*shape, channels)).astype(np.float32)
    describer = descriptors.Describer.fitted([pixels])
    planes, got = describer.planes(pixels), on_every_machine(lambda: describer.describe(pixels))
    expected = reference.describe(planes=planes, bands=tl.wavelet.forward(planes[0], 4).highpasses)
    rows, columns = (-(-n // 4) for n in shape)
    np.testing.assert_allclose(got, expected[:rows, :columns], atol=2e-3)


@given(generators, st.integers(1, 37), st.lists(st.integers(1, 700), min_size=1, max_size=3))
def test_moments_match_twin(rng, size, counts):
    sets = [(100 + rng.normal(size=(n, size)).cumsum(1)).astype(np.float32) for n in counts]
    got = on_every_machine(lambda: gaussians.moments(sets))
    for ours, theirs in zip(got, reference.moments(sets=sets), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-5)


@given(generators, st.integers(1, 700), st.integers(1, 37), st.integers(1, 9), st.booleans())
def test_class_costs_match_twin(rng, count, size, classes, student):
    problem = {
        "samples": rng.standard_normal((count, size), "f"),
        "means": rng.standard_normal((classes, size), "f"),
        "whiteners": rng.standard_normal((classes, size, size), "f"),
        "student": (rng.standard_normal(classes, "f"), 8.0, 6.0) if student else None,
    }

    def score():
        _core.class_costs(costs=(costs := np.empty((count, classes), "f")), **problem)
        return costs

    expected = reference.class_costs(**problem)
    np.testing.assert_allclose(on_every_machine(score), expected, rtol=1e-5, atol=1e-4)


@given(generators, shapes, st.integers(0, 4))
def test_masks_grow_as_scipys_filters_make_them(rng, shape, radius):
    labels, side = (rng.random(shape) < 0.02) * rng.integers(3, size=shape), 2 * radius + 1
    highest, lowest = ndimage.maximum_filter(labels, side), ndimage.minimum_filter(labels, side)
    assert_same(potts.near_boundary(labels, radius), highest != lowest)
    assert_same(regions.dilated(labels > 0, radius), highest > 0)
