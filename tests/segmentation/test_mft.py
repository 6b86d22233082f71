import numpy as np
import pytest

import texloom as tl
from texloom.segmentation.published import mft, mft_boundaries

from ..helpers import collage

FINEST_BLOCK = 8


def test_boundary_links_run_along_an_edge_and_region_links_are_cut_across_it():
    field = mft_boundaries.gradient((np.indices((9, 9))[1] > 4)[..., None, None] * 1.0)
    assert (
        mft_boundaries.crossing(field, 0, 1)[4, 4]
        > 1
        > -1
        > mft_boundaries.crossing(field, 1, 0)[4, 4]
    )


def test_enhancement_bridges_a_gap_along_an_edge_and_hardly_widens_the_edge():
    field = np.zeros((9, 9), complex)
    field[:, 4] = 1
    field[4, 4] = 0
    enhanced = np.abs(mft_boundaries._enhanced(field))
    # A plain mean of eight neighbours gives the gap 2/8, and a block beside the edge 3/8.
    assert enhanced[4, 4] > 2 / 8
    assert enhanced[1, 3] < 3 / 8
    assert enhanced[4, 4] > enhanced[4, 3]


def test_the_process_carries_an_edge_into_blocks_that_show_none():
    # Two spectra meet in the top rows only. The rest is their mean, so nothing changes across it.
    magnitudes = np.zeros((24, 24, 1, 1), np.float32)
    magnitudes[:12, :12], magnitudes[:12, 12:] = -1, 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mft_boundaries, "_enhanced", lambda field: field)
        plain = mft_boundaries.relaxed(magnitudes, None).field
    enhanced = mft_boundaries.relaxed(magnitudes, None).field
    # The real part is positive for an upright edge.
    assert enhanced[13, 11].real > plain[13, 11].real


def test_region_links_smooth_each_side_of_an_edge_and_keep_the_step():
    step = np.float32(np.indices((16, 16))[1] >= 8)[..., None, None]
    noisy = step + np.random.default_rng(0).normal(0, 0.01, step.shape).astype(np.float32)
    links = mft_boundaries._region_links(mft_boundaries.gradient(noisy))
    error = mft_boundaries._averaged(noisy, links) - step
    assert error.std() < (noisy - step).std()


def test_mft_finds_regions_and_their_boundaries():
    image, truth, _ = collage((160, 330))
    found = tl.segment(image, method="mft")
    assert found.labels.max() == 3
    # The first border, the ridge of the map, and the border that follows it, in each row.
    border = (truth == 1).sum(1)
    ridge = found.boundary_strength[:, :165].argmax(1)
    assert np.median(np.abs(ridge - border)) <= FINEST_BLOCK
    assert np.mean(found.labels != truth) * 330 / 2 <= FINEST_BLOCK / 2
    assert np.cos(2 * found.boundary_orientation[:, 105:115]).mean() > np.cos(np.pi / 4)


@pytest.mark.parametrize("shift", [-16, 16])
def test_borders_move_with_the_boundary_map(monkeypatch, shift):
    def displaced(magnitudes, above):
        hop = magnitudes.shape[2] // 2
        return mft_boundaries.relaxed(np.roll(magnitudes, shift // hop, 1), above)

    image, _, _ = collage((160, 330))
    before = tl.segment(image, method="mft").labels
    monkeypatch.setattr(mft, "relaxed", displaced)
    after = tl.segment(image, method="mft").labels
    moved = np.mean((after == 1).sum(1) - (before == 1).sum(1))
    # Nearer to where the ridge went than to where it was.
    assert moved / shift > 0.5


def test_one_texture_is_one_region():
    assert tl.segment(tl.samples.grass(), method="mft").labels.max() == 1
