import numpy as np
import pytest
from hypothesis import given

from texloom import _core, reference
from texloom.images.cells import box_means
from texloom.images.planes import mixed

from ..helpers import generators, on_every_machine


def any_shape(rng):
    """Now and then large enough for several tasks."""
    return rng.integers(9, rng.choice([30, 30, 30, 400]), 2)


@given(generators)
def test_mixes_match_twin(rng):
    depth, count = rng.integers(1, 6, 2)
    channels = (255 * rng.random((*any_shape(rng), depth))).astype(rng.choice(["u1", "f4"]))
    weights, centres = rng.normal(size=(depth, count)), 255 * rng.random(depth)
    twin = reference.mix_planes(channels=channels, centres=centres, weights=weights)
    planes = on_every_machine(lambda: mixed(channels, weights, centres))
    np.testing.assert_allclose(planes, twin, atol=1e-3)


@given(generators)
def test_box_means_match_twin(rng):
    planes = rng.random((rng.integers(1, 4), *any_shape(rng)), np.float32)
    factor = int(rng.integers(1, 10))
    means = on_every_machine(lambda: box_means(planes, factor))
    np.testing.assert_allclose(means, reference.box_means(planes=planes, factor=factor), atol=1e-5)


@pytest.mark.parametrize(("factor", "message"), [(0, "positive"), (3, "expected")])
def test_a_factor_that_does_not_give_the_output_is_refused(factor, message):
    planes, out = np.zeros((1, 8, 8), np.float32), np.zeros((1, 4, 4), np.float32)
    with pytest.raises(ValueError, match=message):
        _core.box_means(planes=planes, factor=factor, out=out)
