import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import assert_same, disc, tiled


@pytest.mark.parametrize("method", ["auto", "efros-leung"])
@pytest.mark.parametrize("restricted", [False, True])
def test_maps_are_filled_from_the_same_places_as_the_picture(grey, method, restricted):
    hole = disc(grey.shape, 30, 30, 8)
    options = {"method": method, "source_mask": ~disc(grey.shape, 0, 0, 20) if restricted else None}
    height = np.where(hole, np.nan, grey / 255)
    normal = np.dstack([grey, 255 - grey, grey]) * np.uint16(257)
    labels = (grey > np.median(grey)) * np.uint8(7)
    filled = tl.inpaint(grey, hole, maps=[height, normal, labels], **options)
    assert_same(filled[0], tl.inpaint(grey, hole, **options))
    assert np.abs(filled[1] * 255 - filled[0]).max() < 2
    assert np.abs(255 - filled[2][..., 1] / 257 - filled[0]).max() < 2
    assert_same(filled[2][~hole], normal[~hole])
    assert set(filled[3][hole]) == {0, 7}


def test_what_a_map_lacks_is_not_copied_and_stays_missing(grey):
    hole, void = disc(grey.shape, 30, 30, 8), disc(grey.shape, 30, 52, 12)
    _, height = tl.inpaint(grey, hole, maps=[np.where(void, np.nan, grey)])
    assert_same(np.isnan(height), void & ~hole)


def test_maps_that_cannot_be_filled_alike_are_refused(grey):
    hole = disc(grey.shape, 30, 30, 8)
    with pytest.raises(ValueError, match=r"maps\[1\] has shape \(72, 64\).*\(64, 72\)"):
        tl.inpaint(grey, hole, maps=[grey, grey.T])
    with pytest.raises(ValueError, match="maps cannot be used with example"):
        tl.inpaint(grey, hole, maps=[grey], example=grey)
    with pytest.raises(TypeError, match="maps is a ndarray"):
        tl.inpaint(grey, hole, maps=grey)


def test_grow_widens_the_mask_by_a_disc():
    photo = tl.samples.gravel()
    hole = disc(photo.shape, 2, 3, 4) | disc(photo.shape, 128, 131, 6)
    wider = ndimage.distance_transform_edt(~hole) <= 5
    assert_same(tl.inpaint(photo, hole, grow=5), tl.inpaint(photo, wider))
    with pytest.raises(ValueError, match="grow is -1"):
        tl.inpaint(photo, hole, grow=-1)
    with pytest.raises(ValueError, match="whole image with grow=999"):
        tl.inpaint(photo, hole, grow=999)


@pytest.mark.parametrize("channels", [3, 4])
def test_the_transparent_parts_of_an_example_stay_out_of_an_opaque_picture(rgb, channels):
    hole = disc(rgb.shape, 30, 30, 14)
    photo = np.dstack([rgb // 2, np.full(hole.shape, 255, np.uint8)])
    example = photo.copy()
    example[disc(rgb.shape, 30, 30, 20), 3] = 0
    example[disc(rgb.shape, 30, 30, 20), 0] = 255
    filled = tl.inpaint(photo[..., :channels], hole, example=example)
    assert filled[..., 0].max() < 128
    assert (filled[..., 3:] == 255).all()


def test_a_smooth_mask_is_the_crisp_one_and_faint_labels_still_count(grey):
    hole = disc(grey.shape, 30, 30, 12)
    smooth = ndimage.gaussian_filter(hole * 1.0, 1)
    for mask in (smooth, (smooth * 255).astype(np.uint8)):
        assert_same(tl.inpaint(grey, mask), tl.inpaint(grey, mask >= mask.max() / 2))
    stripes = [hole * np.uint8(v)[np.arange(72) // 8 % 3] for v in ([1, 2, 3], [1, 100, 255])]
    many = (np.arange(64)[:, None] // 8 * 30 + np.arange(72) // 12).astype(np.uint8)
    for labels in (*stripes, many):
        assert_same(tl.inpaint(grey, labels), tl.inpaint(grey, labels != 0))


def nearest_known(picture, hole):
    return picture[*ndimage.distance_transform_edt(hole, return_indices=True)[1]]


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9, 0.99])
@pytest.mark.parametrize("width", [256, 150])
def test_scattered_pixels_are_interpolated(share, width):
    truth = tl.samples.gravel()
    hole = np.random.default_rng(1).random(truth.shape) < share
    hole[:, width:] = False
    filled = tl.inpaint(np.where(hole, np.nan, truth), hole)
    error, plain = (np.abs(f - truth).mean() for f in (filled, 1.0 * nearest_known(truth, hole)))
    assert error < 0.95 * plain


def test_scattered_codes_take_the_nearest_value():
    labels = disc((90, 90), 40, 40, 25) * np.uint8(9)
    hole = np.random.default_rng(1).random(labels.shape) < 0.8
    assert_same(tl.inpaint(labels, hole), nearest_known(labels, hole))


def test_dust_and_a_solid_hole_beside_a_scattered_area_get_texture():
    truth, chance = tiled((7, 9), (200, 300)), np.random.default_rng(1).random((200, 300))
    solid, left = disc(truth.shape, 100, 190, 20), np.arange(300) < 100
    filled = tl.inpaint(truth, solid | (chance < np.where(left, 0.8, 0.005)))
    assert_same(filled[:, 160:], truth[:, 160:])
