import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import texloom as tl
from benches.quality.cases import periodic
from texloom.analysis.structure.symmetries import find_symmetries

from ..helpers import SHEARED


def symmetries_of(picture):
    grey = (picture - picture.mean()) / (picture.std() + 1e-9)
    return find_symmetries(grey[None].astype(np.float32), np.ones(picture.shape, bool))


@pytest.mark.parametrize("zoom", [1, 5])
def test_every_exact_shift_of_a_slanted_lattice_is_a_sum_of_its_periods(rng, zoom):
    periods = np.multiply(SHEARED, 2 * zoom)
    found = symmetries_of(periodic(rng, periods, (230 * zoom, 250 * zoom), noise=0.3))
    counts = np.vstack([found.periods, found.exact_shifts]) @ np.linalg.inv(periods)
    assert np.abs((counts - np.rint(counts)) @ periods).max() < 0.3 * zoom
    cells, turns = (
        round(abs(np.linalg.det(counts[:2]))),
        found.exact_shifts @ np.linalg.inv(found.periods),
    )
    assert len(np.unique(np.rint(turns * cells) % cells, axis=0)) == cells
    assert not found.bend


def test_random_stripes_slide_along_themselves_and_are_loose_across(rng):
    stripes = ndimage.gaussian_filter1d(rng.normal(size=260), 2) + rng.normal(0, 0.02, (240, 260))
    found = symmetries_of(stripes)
    assert found.loose_axis == 1
    assert len(found.exact_shifts) > 100
    assert found.match_at(np.array([37.0, 0])) > 0.9 > 0.3 > found.match_at(np.array([0, 37.0]))


def test_the_bend_of_a_floor_in_perspective_makes_its_lines_straight(rng):
    def phases(places):
        y, x = np.moveaxis(places - 150, -1, 0)
        return np.array([y, x]) / (1 + y / 2500) / 25

    places = np.moveaxis(np.indices((300, 300), float), 0, -1)
    floor = np.sin(np.pi * phases(places)).prod(0) + rng.normal(0, 0.1, (300, 300))
    inner = places[20:-20:5, 20:-20:5].reshape(-1, 2)
    design = np.c_[inner, np.ones(len(inner))]

    def crookedness(where):
        fit = np.linalg.lstsq(design, phases(where).T)[0]
        return 25 * np.abs(design @ fit - phases(where).T).max()

    assert crookedness(inner) > 5
    assert crookedness(symmetries_of(floor).bend(inner)) < 1


@pytest.mark.parametrize("name", ["gravel", "grass", "moon", "plain", "noise"])
@pytest.mark.parametrize("side", [30, 100, 256, 512])
def test_a_random_texture_has_none(rng, name, side):
    made = {"plain": lambda: np.zeros((512, 512)), "noise": lambda: rng.normal(size=(512, 512))}
    picture = (made.get(name) or getattr(data, name))()[:side, :side]
    assert symmetries_of(picture) is None


def test_what_is_not_valid_has_no_say(rng):
    lattice = periodic(rng, np.multiply(SHEARED, 2), (256, 256), noise=0.3).astype(np.float32)
    valid = np.indices((256, 256))[1] < 128
    mixed = np.where(valid, tl.samples.gravel(), lattice * 60 / lattice.std()).astype(np.float32)
    assert find_symmetries(mixed[None], valid) is None
    assert find_symmetries(mixed[None], np.ones_like(valid)) is not None
