"""Volumes grown from slices and from volumes."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import on_every_machine

SHAPE = (48, 52, 56)


def noise(shape, blur, seed=0):
    field = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=shape), blur, mode="wrap"
    )
    return field / field.std()


def balls():
    """Overlapping balls of radius 5, which no Gaussian field resembles."""
    return (
        ndimage.distance_transform_edt(np.random.default_rng(0).random((40, 160, 160)) > 8e-4) <= 5
    )


BALLS = balls()
SLICE = BALLS[20]
LAYERS = noise((96, 96, 96), (1.2, 6, 3)) > 0.3


def crossings(labels):
    return np.array([np.mean(np.diff(labels, axis=axis) != 0) for axis in range(labels.ndim)])


def correlation(labels, *lag):
    centred = labels - labels.mean()
    first, second = (
        centred[
            tuple(
                slice(max(s * n, 0), size + min(s * n, 0))
                for n, size in zip(lag, labels.shape, strict=True)
            )
        ]
        for s in (1, -1)
    )
    return np.mean(first * second) / centred.var()


def thick(labels):
    """The share of a phase that a disc of radius 3 reaches, in the slices along the first axis."""
    disc = np.hypot(*np.indices((7, 7)) - 3) <= 3
    return (
        ndimage.binary_opening(labels, disc.reshape((1,) * (labels.ndim - 2) + (7, 7))).sum()
        / labels.sum()
    )


def test_every_cut_has_the_shares_surface_and_grain_of_the_slice():
    volume = tl.synthesize_volume(SLICE, SHAPE)
    assert (volume.shape, volume.dtype) == (SHAPE, bool)
    assert volume.mean() == pytest.approx(SLICE.mean(), abs=0.002)
    assert crossings(volume) == pytest.approx([crossings(SLICE).mean()] * 3, rel=0.04)
    along = (correlation(SLICE, 0, 4) + correlation(SLICE, 4, 0)) / 2
    for lag in [(4, 0, 0), (0, 4, 0), (0, 0, 4), (3, 3, 0), (0, 3, -3), (2, 2, 3)]:
        assert correlation(volume, *lag) == pytest.approx(along, abs=0.06)


def test_grains_are_not_confused_with_the_ground_between_them():
    """At equal shares, a Gaussian field would make both phases alike."""
    y, x = np.indices((140, 140))
    example = np.hypot(y % 14 - 6.5, (x + 7 * (y // 14)) % 14 - 6.5) < 5.6
    volume = tl.synthesize_volume(example, SHAPE)
    assert thick(volume) > thick(~volume) + 0.25


def test_three_slices_give_each_axis_its_own_grain():
    slices = tuple(LAYERS.take(40, axis) for axis in range(3))
    volume = tl.synthesize_volume(slices, SHAPE)
    assert crossings(volume) == pytest.approx(crossings(LAYERS), rel=0.15)


@pytest.fixture(scope="module")
def fibres():
    """Thin ones along a diagonal of space, and a volume grown from them."""
    z, y, x = np.indices((64, 64, 64))
    example = noise((64,) * 3, (5, 1.2, 1.2))[z, (y + z) % 64, (x + z) % 64] > 0
    return example, tl.synthesize_volume(example, SHAPE)


@pytest.mark.xfail(strict=True, reason="thin oblique fibres come out shorter: 0.61 against 0.73")
def test_thin_fibres_keep_their_length(fibres):
    wanted, found = (correlation(own, 3, -3, -3) for own in fibres)
    assert found == pytest.approx(wanted, abs=0.05)


def test_a_volume_passes_on_a_grain_that_no_axis_shows_and_is_not_copied(fibres):
    example, volume = fibres
    for lag in [(3, 3, 3), (10, -10, -10)]:
        assert correlation(volume, *lag) == pytest.approx(correlation(example, *lag), abs=0.05)
    spectra = [np.fft.fftn(own - 0.5, example.shape, (0, 1, 2)) for own in (volume, example)]
    assert np.fft.ifftn(spectra[0] * spectra[1].conj()).real.max() < 0.3 * volume.size / 4


@pytest.mark.parametrize(
    ("dtype", "codes"), [(np.uint16, [0, 7, 900]), (np.float32, [-1.5, 0, 1, 2, 3, 4, 5, 9])]
)
def test_the_codes_and_their_shares_are_kept(dtype, codes):
    gains = np.linspace(0, 0.8, len(codes))[:, None, None]
    example = np.array(codes, dtype)[(noise((len(codes), 96, 96), (0, 3, 3)) + gains).argmax(0)]
    volume = tl.synthesize_volume(example, (24, 32, 40))
    found, counts = np.unique(volume, return_counts=True)
    assert (found.dtype, found.tolist()) == (dtype, codes)
    assert counts / volume.size == pytest.approx([np.mean(example == k) for k in codes], abs=0.003)


@pytest.mark.parametrize("shape", [(48, 48, 48), (37, 45, 50)])
def test_only_a_tileable_volume_joins_itself(shape):
    for tileable in (True, False):
        volume = tl.synthesize_volume(SLICE, shape, tileable=tileable)
        joins = np.mean([np.mean(volume.take(0, a) != volume.take(-1, a)) for a in range(3)])
        assert (joins < 1.3 * crossings(volume).mean()) == tileable


@pytest.mark.parametrize("where", [np.s_[:, 5::14, 7::15], np.s_[20]])
@pytest.mark.parametrize("example", [SLICE, BALLS[:, 80:]], ids=["slice", "volume"])
def test_the_volume_grows_round_what_is_known(example, where):
    truth, hidden = BALLS[:, :48, :48], np.ones((40, 48, 48), bool)
    hidden[where] = False
    volume = tl.synthesize_volume(example, truth.shape, known=np.ma.array(truth, mask=hidden))
    assert np.array_equal(volume[where], truth[where])
    cross = ndimage.generate_binary_structure(3, 1).astype(int)
    free, ones = (
        ndimage.convolve((hidden & own).astype(int), cross, mode="constant")
        for own in (True, volume)
    )
    assert np.mean((2 * np.where(truth, ones, free - ones) < free)[where]) <= 0.01


def test_missing_pixels_of_the_example_are_left_out():
    example = np.ma.array(np.pad(SLICE * 1, [(0, 30), (0, 0)], constant_values=5))
    example[160:] = example[:50, :50] = np.ma.masked
    volume = tl.synthesize_volume(example, SHAPE)
    assert volume.mean() == pytest.approx(example.mean(), abs=0.002)
    assert crossings(volume) == pytest.approx([crossings(SLICE).mean()] * 3, rel=0.08)


def test_a_seed_gives_the_same_bytes_on_every_machine_and_another_seed_others():
    example = SLICE + 2 * (noise(SLICE.shape, 2) > 1)
    volume = on_every_machine(lambda: tl.synthesize_volume(example, (30, 31, 32), seed=3))
    assert np.mean(volume == tl.synthesize_volume(example, (30, 31, 32), seed=4)) < 0.5


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 40, 3), (2, 3, 300)])
@pytest.mark.parametrize("tileable", [False, True])
@pytest.mark.parametrize("example", [SLICE[:8, 20:60], BALLS[:8, :40, :40], np.full((9, 9), 4)])
def test_small_examples_and_shapes_work(example, shape, tileable):
    volume = tl.synthesize_volume(example, shape, tileable=tileable)
    assert volume.shape == shape
    assert np.isin(volume, example).all()


def test_progress_rises_to_its_end_and_can_stop_the_work():
    seen = []
    tl.synthesize_volume(SLICE, (8, 8, 8), progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert len(seen) > 10
    assert seen[-1] == 1

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tl.synthesize_volume(SLICE, SHAPE, progress=stop)


def test_slices_that_disagree_draw_a_warning():
    with pytest.warns(UserWarning, match="of the three slices"):
        tl.synthesize_volume((SLICE, SLICE, ~SLICE), (8, 8, 8))


@pytest.mark.parametrize(
    ("example", "shape", "known", "message"),
    [
        (tl.samples.gravel(), SHAPE, None, "texloom.segment"),
        (np.dstack([SLICE] * 3), SHAPE, None, "in place of colours"),
        ((SLICE, SLICE), SHAPE, None, "holds 2 pictures"),
        (np.ma.masked_all((9, 9)), SHAPE, None, "missing"),
        (SLICE, (8, 8), None, "depth, height, width"),
        (SLICE, (8, 8, 0), None, "a side of shape"),
        (SLICE, (16000,) * 3, None, "memory"),
        (SLICE, (8, 8, 8), np.ma.zeros((8, 8, 9)), "known has shape"),
        (SLICE, (8, 8, 8), np.zeros((8, 8, 8)), "no mask"),
        (SLICE, (8, 8, 8), np.ma.array(np.full((8, 8, 8), 3)), "which the example lacks"),
    ],
)
def test_bad_input_is_refused(example, shape, known, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tl.synthesize_volume(example, shape, known=known)
