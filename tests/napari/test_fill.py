import dask.array
import numpy as np
import pytest

import texloom as tl

from .window import drag, press, settle


def test_the_fill_follows_the_mouse_and_undo(viewer, fill, halves):
    settings = {"scale": (3, 3), "colormap": "green", "contrast_limits": (20, 200)}
    picture = viewer.add_image(halves.copy(), name="ground", **settings)
    press(fill, fill.new_button)
    drag(viewer, picture, (30, 20), (45, 40), (60, 30))
    settle(fill)
    _, result, hole = viewer.layers
    assert hole.data[30, 20]
    assert np.array_equal(result.data, tl.inpaint(halves, hole.data))
    assert np.array_equal(result.extent.world, picture.extent.world)
    assert (result.colormap.name, result.contrast_limits) == ("green", [20, 200])

    fill.seed.setValue(4)
    fill.margin.setValue(2)
    settle(fill)
    assert np.array_equal(result.data, tl.inpaint(halves, hole.data, seed=4, grow=2))
    hole.undo()
    settle(fill)
    assert np.array_equal(result.data, halves)
    assert np.array_equal(picture.data, halves)


@pytest.mark.parametrize("lazy", [False, True])
def test_every_painted_slice_of_a_stack_is_filled(viewer, fill, halves, lazy):
    stack = np.stack([halves, halves[::-1], halves[:, ::-1]])
    picture = viewer.add_image(dask.array.from_array(stack) if lazy else stack.copy())
    press(fill, fill.new_button)
    hole = fill.paint.layer
    hole.paint((0, 40, 40), 1)
    hole.paint((2, 50, 120), 200)
    settle(fill)
    wanted = [tl.inpaint(each, mask > 0) for each, mask in zip(stack, hole.data, strict=True)]
    assert type(fill.output.layer.data) is type(picture.data)
    assert np.array_equal(np.asarray(fill.output.layer.data), wanted)
    assert np.array_equal(np.asarray(picture.data), stack)


def test_the_fill_follows_where_to_copy_from(viewer, fill, halves):
    viewer.add_image(halves)
    press(fill, fill.new_button)
    fill.paint.layer.paint((40, 40), 1)
    press(fill, fill.source_button)
    hole, source, result = fill.paint.layer, fill.source.layer, fill.output.layer
    source.brush_size = 60
    source.paint((48, 120), 1)
    settle(fill)
    assert np.array_equal(result.data, tl.inpaint(halves, hole.data, source_mask=source.data))
    viewer.layers.remove(source)
    settle(fill)
    assert np.array_equal(result.data, tl.inpaint(halves, hole.data))


def test_the_fill_follows_a_sketch_of_another_size(viewer, fill, halves):
    picture = viewer.add_image(halves)
    press(fill, fill.new_button)
    hole = fill.paint.layer
    hole.brush_size = 30
    hole.paint((40, 60), 1)
    sketch = viewer.add_image(halves[::4, ::-4].copy())
    settle(fill)
    free = fill.output.layer.data.copy()
    fill.sketch.choose(sketch)
    settle(fill)
    assert fill.picture.layer == picture
    assert np.array_equal(fill.output.layer.data, tl.inpaint(halves, hole.data, sketch=sketch.data))
    assert not np.array_equal(fill.output.layer.data, free)
    viewer.layers.remove(sketch)
    settle(fill)
    assert np.array_equal(fill.output.layer.data, free)


def test_a_filled_picture_can_be_filled_again(viewer, fill, halves):
    viewer.add_image(halves)
    press(fill, fill.new_button)
    fill.paint.layer.paint((40, 40), 1)
    settle(fill)
    first = fill.output.layer
    before = first.data.copy()
    fill.picture.choose(first)
    press(fill, fill.new_button)
    fill.paint.layer.paint((40, 120), 1)
    settle(fill)
    assert np.array_equal(first.data, before)
    assert np.array_equal(fill.output.layer.data, tl.inpaint(before, fill.paint.layer.data))


def test_no_hole_and_nothing_but_hole_are_refused(viewer, fill, halves, notices):
    viewer.add_image(halves)
    press(fill, fill.run_button)
    assert "no hole" in notices.pop()
    press(fill, fill.new_button)
    fill.paint.layer.fill((0, 0), 1)
    settle(fill)
    assert "covers the whole image" in notices.pop()
