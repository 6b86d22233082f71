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
    links = mft_boundaries._region_links(mft_boundaries.gradient(noisy), np.ones((16, 16), bool))
    error = mft_boundaries._averaged(noisy, links) - step
    assert error.std() < (noisy - step).std()


def test_region_averaging_quietens_a_level_inside_its_regions():
    step = np.float32(np.indices((32, 32))[1] >= 16)[..., None, None]
    noisy = step + np.random.default_rng(0).normal(0, 1, (32, 32, 8, 5)).astype(np.float32)
    once = mft_boundaries._enhanced(mft_boundaries.gradient(mft_boundaries._smoothed(noisy)))
    first, last = np.abs(once), mft_boundaries.relaxed(noisy, None).strength
    inside, edge = np.s_[:, np.r_[:10, 22:32]], np.s_[:, 15:17]
    # Without equation 5.24 each iteration sees the same spectra, and the last is as the first.
    assert last[inside].mean() / last[edge].mean() < first[inside].mean() / first[edge].mean() / 2


def test_the_links_of_settled_blocks_are_on_whatever_the_gradient(monkeypatch):
    step = np.float32(np.indices((16, 16))[1] >= 8)[..., None, None]
    coarse = mft_boundaries.gradient(step[::2, ::2])
    above = mft_boundaries.Level(coarse, unsure=np.indices((8, 8))[0] < 4)
    across, averaged = [], mft_boundaries._averaged

    def recorded(magnitudes, links):
        across.append(links[0, 1][:, 7])
        return averaged(magnitudes, links)

    monkeypatch.setattr(mft_boundaries, "_averaged", recorded)
    mft_boundaries.relaxed(step, above)
    assert np.max(np.array(across)[:, :8]) < 0.5
    assert np.min(np.array(across)[:, 8:]) == 1


def test_every_level_uses_the_window_asked_for(monkeypatch):
    asked, taper = [], tl.mft.taper
    monkeypatch.setattr(tl.mft, "taper", lambda *given: asked.append(given) or taper(*given))
    tl.segment(tl.samples.grass()[:64, :64], method=tl.MFT(window="relaxed"))
    assert asked == [("relaxed", 32), ("relaxed", 16), ("relaxed", 8)]
    with pytest.raises(ValueError, match=r"window.*hann"):
        tl.MFT(window="hann")


def test_the_relaxed_window_finds_the_regions_and_a_ridge_between_them():
    image, truth, _ = collage((160, 330))
    found = tl.segment(image, method=tl.MFT(window="relaxed"))
    assert found.labels.max() == 3
    ridge = found.boundary_strength[:, :165].argmax(1)
    assert np.median(np.abs(ridge - (truth == 1).sum(1))) <= FINEST_BLOCK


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
