"""Shares, their intervals, their mean over pictures, and their agreement with a truth."""

import pickle

import numpy as np
import pytest
import xarray
from scipy import ndimage

import texloom as tl
from texloom.measures.agreement import agreement
from texloom.measures.summary import mean_shares

pytestmark = pytest.mark.filterwarnings(
    "ignore:the picture is too small", "ignore:label .* is taken for a matrix"
)
QUARTILE = 0.6745


def field(rng, shape, *grains):
    """A crop of an endless Gaussian field of unit variance, with one part for each grain."""
    large, total = [2 * n for n in shape], 0
    for grain in grains:
        gains = ndimage.fourier_gaussian(np.ones(large), grain)
        waves = np.fft.fftn(rng.normal(size=large)) * gains / np.sqrt(np.mean(gains**2))
        total = total + np.fft.ifftn(waves).real[tuple(map(slice, shape))]
    return total / np.sqrt(len(grains))


def holds(table, share=0.25):
    return table["share_low"][1] <= share <= table["share_high"][1]


@pytest.mark.parametrize(
    ("shape", "grains"),
    [
        ((96, 96), [1]),
        ((96, 96), [4]),
        ((96, 96), [(0.7, 6)]),
        ((96, 96), [0.5, 5]),
        ((20,) * 3, [1]),
    ],
)
def test_the_interval_holds_the_true_share_19_times_in_20(shape, grains):
    rng, dims = np.random.default_rng(0), "ZYX"[-len(shape) :]
    pictures = (1 + (field(rng, shape, *grains) > QUARTILE) for _ in range(200))
    assert 0.88 <= np.mean([holds(tl.measure(p, dims=dims).classes) for p in pictures]) <= 0.99


def test_the_interval_does_not_depend_on_the_magnification():
    labels = 1 + (field(np.random.default_rng(1), (150, 150), 2) > QUARTILE)
    small, large = (tl.measure(own).classes for own in (labels, labels.repeat(7, 0).repeat(7, 1)))
    widths = [own["share_high"] - own["share_low"] for own in (small, large)]
    assert widths[0] == pytest.approx(widths[1], rel=0.1)


def test_a_picture_too_small_for_its_grain_draws_a_warning(recwarn):
    rng = np.random.default_rng(0)
    tl.measure(1 + (field(rng, (200, 200), 2) > 0))
    assert not recwarn
    with pytest.warns(UserWarning, match="too small for the grain"):
        tl.measure(1 + (field(rng, (200, 200), 50) > 0))


@pytest.mark.parametrize("gap", ["mask", "zero", "nan"])
def test_a_banner_is_in_no_share_and_no_interval(gap):
    labels = 1 + (field(np.random.default_rng(0), (120, 120), 2) > QUARTILE)
    whole = np.pad(labels, [(0, 40), (0, 0)])
    given = {
        "mask": np.ma.array(np.maximum(whole, 1), mask=whole == 0),
        "zero": whole,
        "nan": np.where(whole, whole, np.nan),
    }
    found = tl.measure(given[gap]).classes
    for name, column in tl.measure(labels).classes.items():
        assert found[name] == pytest.approx(column, rel=1e-3)


def test_the_ground_of_a_binary_picture_or_of_numbered_objects_has_its_share():
    y, x = np.indices((200, 200))
    spots = np.hypot(y % 20 - 10, x % 20 - 10) < 5
    found = tl.measure(spots)
    assert found.classes["share"].tolist() == [np.mean(~spots), np.mean(spots)]
    assert found.classes["objects"].tolist() == [0, 100]
    for labels in (255 * spots, 10**12 * ndimage.label(spots)[0].astype(np.int64)):
        with pytest.warns(UserWarning, match="taken for the background"):
            guessed = tl.measure(labels)
        assert guessed.classes["share"][0] == np.mean(~spots)
        assert np.array_equal(guessed.objects["label"], labels[10::20, 10::20].ravel())
        assert not guessed.objects["touches_edge"].any()
    assert tl.measure(spots, background=False).classes["share"].tolist() == [1]


def test_axes_in_any_order_and_their_spacing_give_the_same_figures():
    labels = 1 + (field(np.random.default_rng(0), (10, 20, 30), 1) > QUARTILE)
    plain = tl.measure(labels, dims="ZYX", spacing=(3, 2, 1))
    steps = {"x": np.arange(30), "z": 3 * np.arange(10), "y": 2 * np.arange(20)}
    named = tl.measure(xarray.DataArray(labels.transpose(2, 0, 1), steps, list(steps)))
    for name, column in pickle.loads(pickle.dumps(named)).objects.items():
        assert np.array_equal(column, plain.objects[name])


@pytest.mark.parametrize(
    "labels", [np.ma.masked_all((5, 5), int), np.ones((1, 1)), np.array([[1, 2, 1, 3]])]
)
def test_the_least_pictures_give_whole_tables(labels):
    found = tl.measure(labels, split=True)
    for table in (found.classes, found.objects, mean_shares([found])):
        assert len({len(column) for column in table.values()}) == 1
        assert all(np.isfinite(column).all() for column in table.values())
    assert found.objects["pixels"].sum() == np.ma.count(labels)


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (np.ones((8, 8, 3)), {}, "dims='ZYX'"),
        (np.ones((8, 8, 8)), {"dims": "TYX"}, "T is no axis of space"),
        (np.full((8, 8), 0.5), {}, "whole numbers"),
        (np.full((8, 8), np.inf), {}, "whole numbers"),
        (np.full((8, 8), -1), {}, "whole numbers"),
        (np.ones((8, 8)), {"spacing": (1, 0)}, "spacing"),
        (np.ones((8, 8)), {"smallest": -1}, "smallest"),
        (np.ones((8, 8)), {"background": "yes"}, "background"),
        ("labels.png", {}, "labels"),
    ],
)
def test_bad_input_is_refused(labels, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tl.measure(labels, **options)


def test_the_mean_over_pictures_allows_for_what_differs_between_them():
    rng = np.random.default_rng(0)

    def picture():
        return tl.measure(1 + (0.95 * field(rng, (40, 40), 0.7) + 0.312 * rng.normal() > QUARTILE))

    held = [holds(mean_shares([picture() for _ in range(6)])) for _ in range(100)]
    assert 0.88 <= np.mean(held) <= 0.99


def test_pictures_that_agree_by_chance_keep_their_own_doubt_and_an_absent_class_counts():
    one = tl.measure(1 + (field(np.random.default_rng(0), (96, 96), 2) > QUARTILE))
    mean = mean_shares([one] * 4)
    own = one.classes["share_high"] - one.classes["share_low"]
    assert mean["share_high"] - mean["share_low"] == pytest.approx(own / 2)
    mixed = mean_shares([one, tl.measure(np.ones((9, 9)))])
    assert mixed["share"][1] == one.classes["share"][1] / 2


def test_agreement_counts_only_what_the_truth_knows():
    labels = np.ma.array([[1, 1, 2, 2, 0, 1, 1]], mask=[[0, 0, 0, 0, 0, 0, 1]])
    table = agreement(labels, np.array([[1, 2, 2, 2, 2, 0, 2]]))
    assert table["label"].tolist() == [1, 2]
    assert table["iou"].tolist() == [0.5, 0.5]
    assert table["share_error"] == pytest.approx([0.2, -0.4])
    with pytest.raises(ValueError, match="shape"):
        agreement(labels, labels.T)
