import numpy as np
import pytest

import texloom as tl
from texloom.images.colour import has_few_values

gravel = tl.samples.gravel()


@pytest.mark.parametrize("dtype", ["?", "u1", "i2", "i8", "f2", "f8"])
def test_codes_are_few_values_in_any_dtype(dtype):
    assert has_few_values((gravel // 64).astype(dtype))


def test_pixel_art_and_many_labels_are_few_values():
    rng = np.random.default_rng(0)
    labels = rng.integers(40, size=(50, 50)).repeat(2, 0).repeat(2, 1)
    assert has_few_values(labels)
    assert has_few_values(rng.integers(256, size=(40, 3), dtype=np.uint8)[labels])


@pytest.mark.parametrize("divisor", [1, 4, 8])
def test_a_photograph_has_shades_even_at_low_contrast(divisor):
    assert not has_few_values(gravel // divisor + 20)
    assert not has_few_values(np.dstack([gravel // divisor] * 3) / 255)


def test_only_valid_and_finite_pixels_count():
    valid = np.broadcast_to(np.arange(256) < 100, gravel.shape)
    assert has_few_values(np.where(valid, gravel // 64, gravel), valid)
    assert has_few_values(np.where(valid, gravel // 64, np.nan))
