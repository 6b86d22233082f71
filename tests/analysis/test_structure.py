import pickle

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error
from texloom.analysis.structure.interaction import unimodal_threshold

from ..helpers import SHEARED, assert_same


@pytest.mark.parametrize(
    "periods",
    [SHEARED, [(8, 0), (0, 8)], [(6.3, 5.1), (-21.5, 30.2)], [(0.4, 11.37)], [(24.6, -17.2)]],
)
def test_basis_is_primitive_and_within_a_tenth_of_a_pixel(rng, periods):
    found = tl.analyze(periodic(rng, periods, (170, 190), noise=1))
    assert lattice_error(found.lattice, periods) < 0.1
    assert found.confidence > 0.6


def test_a_chequerboards_period_is_diagonal():
    y, x = np.indices((120, 120)) // 10
    assert lattice_error(tl.analyze((y + x) % 2).lattice, [(10, 10), (10, -10)]) < 0.1


def test_hue_alone_under_uneven_lighting(rng):
    pattern, (y, x) = periodic(rng, SHEARED, (160, 160)), np.indices((160, 160)) / 160
    image = (12 + pattern[..., None] * [1, -0.5, 0]) * (0.3 + 2 * x * y)[..., None]
    assert lattice_error(tl.analyze(image).lattice, SHEARED) < 0.1


@pytest.mark.parametrize(
    ("periods", "scale"), [([(210.5, 20), (-33, 260.25)], 6), ([(5, 1), (-1, 6.2)], 1)]
)
def test_a_large_photo(rng, periods, scale):
    found = tl.analyze(periodic(rng, periods, (1100, 1300), harmonics=1))
    assert lattice_error(found.lattice, periods) < 0.1
    assert found.scale == scale


def test_offsets_and_texel_of_a_lattice(rng):
    found = pickle.loads(pickle.dumps(tl.analyze(periodic(rng, [(12, 0), (6, 11)], (128, 128)))))
    assert found.interaction_map.shape == (125, 125)
    assert_same(found.interaction_map, found.interaction_map[::-1, ::-1])
    assert {(12, 0), (6, 11), (6, -11)} <= set(map(tuple, found.offsets.tolist()))
    points = np.argwhere(found.texel) - np.array(found.texel.shape) // 2
    assert points.tolist() == [[-12, 0], [-6, -11], [-6, 11], [0, 0], [6, -11], [6, 11], [12, 0]]


def test_a_stochastic_texel_follows_the_grain(rng):
    found = tl.analyze(ndimage.gaussian_filter(rng.normal(size=(128, 128)), (4, 1)))
    assert not found.regular
    assert found.texel.shape[0] > 2 * found.texel.shape[1] > 2


def test_the_published_energy_has_a_hill():
    image = tl.samples.gravel()[:128, :128] ** 3.0

    def fall(energy):
        energies = tl.analyze(image, energy=energy).interaction_map
        return np.median(energies[40:50, 40:50]) / np.median(energies[:10, :10])

    assert fall("published") > 4 > 2 > fall("independent")


@pytest.mark.parametrize("shape", [(1, 1), (2, 50), (5, 5), (13, 400), (64, 64, 3), (150, 150)])
def test_constant_tiny_and_noise_have_no_lattice(rng, shape):
    for image in (np.full(shape, 0.3), rng.random(shape)):
        found = tl.analyze(image)
        assert (found.lattice.shape, found.confidence) == ((0, 2), 0)
        assert np.isfinite(found.interaction_map).all()


def test_unimodal_threshold_lies_at_the_foot_of_the_peak(rng):
    values = np.concatenate([rng.normal(10, 1, 20000), rng.uniform(10, 60, 500)])
    assert 12 < unimodal_threshold(values) < 14.5
