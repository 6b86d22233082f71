"""Seams go round objects and join lines."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree

import texloom as tl

from ..helpers import known_fault


def paving(seed, cell, grain, side=240):
    """Light stones with dark joints, and the grain that hides a joint from a match on colour."""
    rng = np.random.default_rng(seed)
    grid = np.argwhere(np.ones((side // cell + 3,) * 2)) - 1
    sites = (grid + rng.uniform(0.1, 0.9, grid.shape)) * cell
    stones = KDTree(sites).query(np.argwhere(np.ones((side, side))))[1].reshape(side, side)
    joints = ndimage.maximum_filter(stones, 2) != ndimage.minimum_filter(stones, 2)
    return (170 - 120 * joints + rng.normal(0, grain, joints.shape)).clip(0, 255).astype(
        np.uint8
    ), joints


def open_share(joints, grown):
    """The share of the grown area that lies in stones far larger than any of the example."""
    before, after = (np.bincount(ndimage.label(~j)[0].ravel())[1:] for j in (joints, grown))
    return after[after > 1.5 * before.max()].sum() / after.sum()


def grown_open_share(seed, grain):
    example, joints = paving(seed, 36, grain)
    grown = tl.arrange(example, (512, 512), seed=seed).render(joints, blend=False)
    return open_share(joints, grown)


@pytest.mark.parametrize("seed", [known_fault(0, "0.16 of the area lies open"), 1, 2])
def test_joints_stay_closed(seed):
    assert grown_open_share(seed, grain=5) <= 0.15


@pytest.mark.parametrize("seed", [0, known_fault(1, "it closes 44% of them"), 2])
def test_in_coarse_grain_the_distance_to_lines_closes_half_of_the_open_joints(seed, monkeypatch):
    with_distances = grown_open_share(seed, grain=30)
    monkeypatch.setattr("texloom.synthesis.auto.shapes._SAY", 1e-9)
    assert with_distances < grown_open_share(seed, grain=30) / 2


def pebbles(seed, side=240, radius=12):
    rng, centres = np.random.default_rng(seed), np.empty((0, 2))
    for point in rng.uniform(0, side, (90, 2)):
        if (np.hypot(*(centres - point).T) > 2 * radius + 5).all():
            centres = np.vstack([centres, point])
    distances = KDTree(centres).query(np.argwhere(np.ones((side, side))))[0].reshape(side, side)
    discs = distances <= radius
    return (180 - 110 * discs + rng.normal(0, 6, discs.shape)).astype(np.uint8), discs


@pytest.mark.parametrize("seed", range(3))
def test_objects_stay_whole(seed):
    example, discs = pebbles(seed)
    grown = tl.arrange(example, (512, 512), seed=seed).render(discs, blend=False)
    blobs, count = ndimage.label(grown)
    inner = np.setdiff1d(np.arange(1, count + 1), [blobs[[0, -1]], blobs.T[[0, -1]]])
    areas = np.bincount(blobs.ravel())[inner]
    assert np.mean(np.abs(areas / (np.pi * 12**2) - 1) < 0.06) >= 0.97
