"""Objects and borders."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage.measure import label, regionprops

import texloom as tl

pytestmark = pytest.mark.filterwarnings(
    "ignore:the picture is too small", "ignore:label 1 is taken"
)
Y, X = np.indices((200, 300))


def discs(*circles):
    return 1 + np.any([np.hypot(Y - y, X - x) <= r for y, x, r in circles], 0)


def of_class(measures, column, number=2):
    return measures.objects[column][measures.objects["label"] == number]


@given(st.integers(0, 999), st.sampled_from([(31, 40), (9, 12, 14)]), st.floats(0.3, 3))
def test_objects_equal_those_of_regionprops(seed, shape, step):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1)
    labels = np.array([2, 5, 900])[np.digitize(field, np.quantile(field, [0.2, 0.8]))]
    dims, spacing = "ZYX"[-len(shape) :], (step, *[0.5] * (len(shape) - 1))
    found = tl.measure(labels, dims=dims, spacing=spacing)
    for row, number in enumerate([2, 5, 900]):
        regions = regionprops(label(labels == number), spacing=spacing)
        assert found.classes["objects"][row] == len(regions)
        centroids = [of_class(found, f"centroid_{axis}", number) for axis in dims.lower()]
        assert np.allclose(np.transpose(centroids), [region.centroid for region in regions])
        for ours, theirs in {
            "size": "area",
            "diameter": "equivalent_diameter_area",
            "major_axis": "axis_major_length",
        }.items():
            wanted = [region[theirs] for region in regions]
            assert np.allclose(of_class(found, ours, number), wanted, atol=1e-5)


@pytest.mark.parametrize("degrees", [0, 30, -60, 89])
def test_an_ellipse_has_its_axes_and_its_angle_as_shown(degrees):
    turned = (X - 150 + 1j * (100 - Y)) * np.exp(-1j * np.radians(degrees))
    found = tl.measure(1 + (np.hypot(turned.real / 60, turned.imag / 20) <= 1))
    axes = [of_class(found, name)[0] for name in ("major_axis", "minor_axis")]
    assert axes == pytest.approx([120, 40], rel=0.01)
    assert np.degrees(of_class(found, "orientation")) == pytest.approx([degrees], abs=0.3)


def test_a_rod_has_its_elevation():
    z, y, x = np.indices((40, 12, 40))
    rod = (np.abs(z - x) < 2) & (np.abs(y - 6) < 2)
    found = tl.measure(1 + rod, dims="ZYX")
    assert np.degrees(of_class(found, "elevation")) == pytest.approx([45], abs=0.5)


@pytest.mark.parametrize("spacing", [(1, 1), (0.5, 1.5), (1, 1, 1), (3, 1, 1), (0.5, 2, 1)])
def test_the_border_of_a_disc_and_the_surface_of_a_ball_are_right(spacing):
    radius, ndim = 30, len(spacing)
    axes = np.ix_(*(np.arange(-34.3, 34, step) for step in spacing))
    labels = 1 + (sum(axis**2 for axis in axes) <= radius**2)
    found = tl.measure(labels, dims="ZYX"[-ndim:], spacing=spacing).classes["border"]
    true = 2 * np.pi * radius if ndim == 2 else 4 * np.pi * radius**2
    assert found == pytest.approx([true, true], rel=0.02)


def test_neither_the_frame_nor_the_mask_is_a_border():
    found = tl.measure(np.ma.array(discs((150, 150, 40)), mask=Y > 150)).classes["border"]
    assert found == pytest.approx([40 * np.pi] * 2, rel=0.03)


@pytest.mark.parametrize("hide", [np.ma.array, lambda labels, mask: labels * ~mask])
def test_objects_at_the_frame_or_the_mask_are_flagged(hide):
    labels = discs((0, 50, 10), (60, 150, 10), (160, 200, 15), (100, 295, 10))
    found = tl.measure(hide(labels, mask=Y >= 170))
    assert of_class(found, "touches_edge").tolist() == [True, False, True, True]


def test_specks_leave_the_objects_and_stay_in_the_shares():
    labels = discs((50, 50, 1), (100, 100, 20))
    found = tl.measure(labels, smallest=6)
    assert found.classes["objects"].tolist() == [1, 1]
    assert found.classes["share"][1] == np.mean(labels == 2)
    assert tl.measure(labels, smallest=5).classes["objects"].tolist() == [1, 2]


def test_touching_particles_are_split_and_long_or_rough_ones_are_not():
    labels = discs((50, 50, 30), (50, 102, 30), (50, 146, 18))
    labels[np.hypot((Y - 150 - (X - 80) / 5) / 14, (X - 80) / 60) <= 1] = 2
    rough = np.hypot(Y - 140, X - 230) <= 30 + np.sin(9 * np.arctan2(Y - 140, X - 230))
    found = tl.measure(np.where(rough, 2, labels), split=True)
    assert sorted(of_class(found, "diameter")) == pytest.approx([36, 58, 59, 59, 60], rel=0.04)
    assert found.objects["pixels"].sum() == labels.size


def test_the_matrix_round_particles_is_not_split():
    labels = 1 + (np.hypot(Y % 40 - 20, X % 40 - 20) < 15)
    assert tl.measure(labels, split=True).classes["objects"].tolist() == [1, 40]


def test_touching_balls_are_split_in_thick_slices():
    z, y, x = np.indices((20, 44, 76))
    balls = [np.sqrt((2 * z - 20) ** 2 + (y - 22) ** 2 + (x - at) ** 2) <= 16 for at in (23, 52)]
    found = tl.measure(1 + np.any(balls, 0), dims="ZYX", spacing=(2, 1, 1), split=True)
    assert of_class(found, "diameter") == pytest.approx([32, 32], rel=0.03)


def test_a_loose_bed_that_spans_the_picture_is_split():
    labels = 1 + (np.hypot(Y % 100 - 49.5, X % 50 - 24.5) < 26.5)
    assert tl.measure(labels, split=True).classes["objects"][1] == 12


def test_a_dense_bed_is_split_when_it_is_named_and_draws_a_warning_when_it_is_not(recwarn):
    labels = 2 + (np.hypot(Y % 50 - 24.5, X % 50 - 24.5) < 26.5)
    assert tl.measure(labels, split=[3]).classes["objects"][1] == 24
    recwarn.clear()
    tl.measure(labels, split=True)
    assert any("label 3 is taken for a matrix" in str(each.message) for each in recwarn)
