"""Layers as microscopes' readers make them: split channels, slides, units and transforms."""

import threading

import dask.array
import numpy as np
import pytest
from dask.callbacks import Callback
from qtpy.QtCore import Qt

import texloom as tl

from .window import drag, press, settle, wait_until


@pytest.fixture
def channels(halves):
    """Only the first tells left from right. The second is burnt out enough to pass for alpha."""
    return np.stack([halves, np.where(tl.samples.brick()[:96, :160] > 100, 255, 0).astype("u1")])


def paint_both(widget, *index):
    press(widget, widget.new_button)
    widget.paint.layer.brush_size = 20
    widget.paint.layer.paint((*index, 48, 30), 1)
    widget.paint.layer.paint((*index, 48, 130), 2)
    settle(widget)


def zoom_to(viewer, picture, centre, zoom, level):
    viewer.scene.camera.center, viewer.scene.camera.zoom = picture.data_to_world(centre), zoom
    wait_until(lambda: viewer.screenshot(flash=False).size and picture.data_level == level)


def slide_of(tile, copies):
    """Three levels, of which the middle one is ``tile`` repeated."""
    finest = tile.repeat(4, 0).repeat(4, 1)
    levels = finest, tile, tile[::16, ::16]
    return [dask.array.tile(dask.array.from_array(level), copies) for level in levels]


def test_split_channels_are_segmented_together(viewer, segment, channels):
    pixels = np.dstack(channels)
    viewer.add_image(pixels[::-1], channel_axis=2, name=["other a", "other b"])
    viewer.add_image(pixels, channel_axis=2, name=["a", "b"])
    paint_both(segment)
    strokes = segment.paint.layer.data
    assert [layer.name for layer in segment.channels.layers] == ["a", "b"]
    together = tl.segment(pixels, scribbles=strokes, alpha=False).labels
    assert np.array_equal(segment.output.layer.data, together)

    segment.channels.item(2).setCheckState(Qt.CheckState.Unchecked)
    settle(segment)
    alone = tl.segment(pixels[..., 1], scribbles=strokes).labels
    assert np.array_equal(segment.output.layer.data, alone)


def test_pictures_of_one_shape_are_not_channels(viewer, segment, halves):
    viewer.add_image(halves[::-1])
    assert not segment.channels.isVisible()
    picture = viewer.add_image(halves)
    viewer.add_image(halves, blending="additive", translate=(0, 160))
    segment.picture.choose(picture)
    assert segment.channels.isVisible()
    assert segment.channels.layers == [picture]


def test_channels_are_matched_by_name(viewer, segment, halves, notices):
    pixels = np.stack([halves, tl.samples.brick()[:96, :160]])
    viewer.add_image(pixels, channel_axis=0, name=["DAPI", "GFP"])
    paint_both(segment)
    wanted = segment.output.layer.data
    segment.picture.choose(viewer.add_image(pixels[::-1], channel_axis=0, name=["GFP", "DAPI"])[0])
    press(segment, segment.run_button)
    assert np.array_equal(viewer.layers["GFP [1] classes"].data, wanted)
    segment.picture.choose(viewer.add_image(pixels, channel_axis=0, name=["DAPI", "RFP"])[0])
    press(segment, segment.run_button)
    assert "no channel named 'GFP'" in notices.pop()


def test_split_channels_are_filled_together(viewer, fill, channels):
    viewer.add_image(np.stack([channels] * 2), channel_axis=1, name=["a", "b"])
    paint_both(fill, 1)
    wanted = tl.inpaint(np.dstack(channels), fill.paint.layer.data[1] > 0, alpha=False)
    fill.paint.layer.paint((0, 5, 5), 1)
    settle(fill)
    assert [layer.name for layer in viewer.layers] == ["a", "b", "a filled", "b filled", "b hole"]
    assert np.array_equal(np.dstack([layer.data[1] for layer in viewer.layers[2:4]]), wanted)
    assert viewer.layers["b filled"].blending == "additive"


def test_split_channels_are_grown_together_in_their_own_dtypes(viewer, grow, channels):
    viewer.add_image(channels[0], name="a")
    viewer.add_image(channels[1].astype(np.uint16), name="b", blending="additive")
    press(grow, grow.tile_button)
    grown = [viewer.layers[f"{name} grown"].data for name in "ab"]
    assert [each.dtype for each in grown] == [np.uint8, np.uint16]
    wanted = tl.make_tileable(np.dstack(channels).astype(np.uint16), alpha=False)
    assert np.array_equal(grown[0], wanted[..., 0].clip(0, 255))
    assert np.array_equal(grown[1], wanted[..., 1])


def test_a_slide_is_painted_at_the_level_on_view(viewer, segment, halves):
    levels = slide_of(halves, (10, 6))
    picture = viewer.add_image(levels, scale=(2, 2), translate=(70, -30), contrast_limits=(0, 255))
    zoom_to(viewer, picture, (200, 320), 0.1, level=1)
    for label, column in (1, 122), (2, 522):
        press(segment, segment.class_buttons[label])
        drag(viewer, picture, (62, column), (200, column), (330, column))
    settle(segment)
    strokes, result = segment.paint.layer, segment.output.layer
    assert (strokes.data[48, 30], strokes.data[48, 130]) == (1, 2)
    wanted = tl.segment(levels[1].compute(), scribbles=strokes.data).labels
    assert np.array_equal(result.data, wanted)
    assert np.allclose(result.data_to_world((-0.5, -0.5)), picture.data_to_world((-0.5, -0.5)))
    assert result.scale.tolist() == [8, 8]
    assert "All of level 1" in segment.status.text()

    other = viewer.add_image(levels, name="other", contrast_limits=(0, 255))
    zoom_to(viewer, other, (200, 320), 2, level=0)
    segment.picture.choose(other)
    press(segment, segment.run_button)
    assert np.array_equal(viewer.layers["other classes"].data, wanted)


def test_of_a_huge_level_the_part_on_view_is_used(viewer, fill, halves):
    levels = slide_of(halves, (30, 20))
    picture = viewer.add_image(levels, translate=(70, -30), contrast_limits=(0, 255))
    zoom_to(viewer, picture, (6000, 7000), 2, level=0)
    press(fill, fill.new_button)
    drag(viewer, picture, (6000, 7000), (6010, 7010))
    settle(fill)
    hole, result = fill.paint.layer, fill.output.layer
    top, left = picture.world_to_data(result.data_to_world((0, 0))).round().astype(int)
    assert hole.data[6000 - top, 7000 - left]
    part = levels[0][top : top + hole.data.shape[0], left : left + hole.data.shape[1]].compute()
    assert np.array_equal(result.data, tl.inpaint(part, hole.data))
    assert "A part of level 0" in fill.status.text()


def test_a_rectangle_of_a_slide_is_grown_from_its_finest_level(viewer, grow, halves):
    levels = slide_of(halves, (30, 20))
    viewer.add_image(levels, contrast_limits=(0, 255))
    press(grow, grow.new_button)
    grow.part.layer.add_rectangles([[5000, 7000], [5100, 7120]])
    press(grow, grow.tile_button)
    wanted = tl.make_tileable(levels[0][5000:5100, 7000:7120].compute())
    assert np.array_equal(grow.output.layer.data, wanted)


def test_the_slice_on_view_is_labelled_among_layers_in_other_units(viewer, segment, halves):
    picture = viewer.add_image(np.stack([halves] * 5), units=("um",) * 3)
    strokes = np.zeros((5, 96, 160), np.uint8)
    strokes[0, 40:60, 20:40], strokes[0, 40:60, 120:140] = 1, 2
    sheet = viewer.add_labels(strokes, scale=(1000,) * 3, units=("nm",) * 3)
    viewer.dims.set_point(0, 2000)
    segment.picture.choose(picture)
    segment.volume.setChecked(False)
    segment.paint.choose(sheet)
    settle(segment)
    assert segment.output.layer.data.any((1, 2)).tolist() == [False, False, True, False, False]


def test_a_rectangle_in_other_units_holds_what_it_shows(viewer, grow, halves):
    viewer.add_image(halves, units=("um", "um"))
    corners = [[9500, 4500], [79500, 74500]]
    grow.part.choose(viewer.add_shapes(corners, shape_type="rectangle", units=("nm", "nm")))
    press(grow, grow.tile_button)
    assert np.array_equal(grow.output.layer.data, tl.make_tileable(halves[10:80, 5:75]))


def test_a_job_keeps_out_of_the_callbacks_that_hold_naparis_dask_cache(viewer, segment, halves):
    viewer.add_image(dask.array.from_array(np.stack([halves] * 3), chunks=(1, 96, 80)))
    paint_both(segment, 0)
    threads = set()
    with Callback(start=lambda _graph: threads.add(threading.current_thread())):
        segment.all_button.click()
        viewer.dims.set_current_step(0, 2)
        settle(segment)
    assert segment.output.layer.data.all()
    assert threads == {threading.main_thread()}


@pytest.mark.parametrize(
    "transform",
    [
        {"scale": (-2, 2)},
        {"scale": (2, -3), "translate": (40, 500)},
        {"affine": [[-3, 0, 900], [0, 3, -70], [0, 0, 1]]},
        {"affine": [[0, 2, 10], [2, 1, 20], [0, 0, 1]], "scale": (1, -2), "rotate": 30},
    ],
)
def test_what_is_grown_lies_beside_the_picture_and_as_it_does(viewer, grow, halves, transform):
    def outline(layer):
        height, width = layer.data.shape
        corners = np.array([(0, 0), (0, width), (height, 0), (height, width)]) - 0.5
        return np.array([layer.data_to_world(corner) for corner in corners])

    picture = viewer.add_image(halves, **transform)
    press(grow, grow.tile_button)
    old, new = outline(picture), outline(grow.output.layer)
    assert np.allclose(new - old, (0, 1.05 * np.ptp(old[:, 1])))


def test_undo_and_redo_on_a_hidden_hole_renew_the_fill(viewer, fill, halves):
    viewer.add_image(halves)
    paint_both(fill)
    hole, result = fill.paint.layer, fill.output.layer
    hole.visible = False
    settle(fill)
    for step in (hole.undo, hole.redo):
        before = result.data
        step()
        wait_until(lambda old=before: result.data is not old)
        assert np.array_equal(result.data, tl.inpaint(halves, hole.data > 0))
