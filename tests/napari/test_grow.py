from functools import partial

import numpy as np

import texloom as tl

from .window import drag, press


def test_growing_replaces_its_own_result_beside_the_picture(viewer, grow, halves):
    picture = viewer.add_image(halves, scale=(2, 2), translate=(10, 20))
    grow.columns.setValue(150)
    grow.rows.setValue(100)
    press(grow, grow.grow_button)
    result = grow.output.layer
    assert np.array_equal(result.data, tl.synthesize(halves, (100, 150), tileable=True))
    assert result.extent.world[0, 1] > picture.extent.world[1, 1]
    assert result.scale.tolist() == [2, 2]

    grow.rows.setValue(70)
    grow.seed.setValue(3)
    grow.edges.setCurrentText("none")
    grow.light.setCurrentText("always")
    press(grow, grow.grow_button)
    assert np.array_equal(result.data, tl.synthesize(halves, (70, 150), seed=3, even=True))
    assert len(viewer.layers) == 2


def test_grow_turns_its_patches_when_asked(viewer, grow):
    viewer.add_image(gravel := tl.samples.gravel())
    grow.columns.setValue(400)
    grow.rows.setValue(300)
    grow.turns.setCurrentText("quarters")
    press(grow, grow.grow_button)
    call = partial(tl.synthesize, gravel, (300, 400), tileable=True)
    assert np.array_equal(grow.output.layer.data, call(turns="quarters"))
    assert not np.array_equal(grow.output.layer.data, call())


def test_a_dragged_rectangle_is_made_to_tile(viewer, grow, halves):
    picture = viewer.add_image(halves, name="ground", scale=(2, 2), translate=(10, 20))
    press(grow, grow.new_button)
    drag(viewer, picture, (9.5, 4.5), (40, 40), (79.5, 74.5))
    grow.edges.setCurrentText("left and right")
    grow.repeat.setChecked(True)
    press(grow, grow.tile_button)
    tile = tl.make_tileable(halves[10:80, 5:75], axes="x")
    assert np.array_equal(viewer.layers["ground grown"].data, tile)
    assert np.array_equal(viewer.layers["ground repeated"].data, np.hstack([tile, tile]))
    grow.repeat.setChecked(False)
    press(grow, grow.tile_button)
    assert not viewer.layers["ground repeated"].visible


def test_a_pattern_is_stretched_with_a_word_unless_that_is_turned_off(viewer, grow):
    y, x = np.indices((220, 220))
    grain = np.random.default_rng(0).normal(0, 5, y.shape)
    floor = (np.where((y // 20 + x // 20) % 2, 190, 70) + grain).astype(np.uint8)
    viewer.add_image(floor)
    grow.columns.setValue(300)
    grow.rows.setValue(260)
    for button, call in [
        (grow.tile_button, partial(tl.make_tileable, floor)),
        (grow.grow_button, partial(tl.synthesize, floor, (260, 300), tileable=True)),
    ]:
        for stretch in ("auto", False):
            grow.stretch.setChecked(bool(stretch))
            press(grow, button)
            assert np.array_equal(grow.output.layer.data, call(stretch=stretch))
            assert ("% of its width" in grow.status.text()) == bool(stretch)


def test_a_stack_gives_the_slice_on_view(viewer, grow, halves):
    viewer.add_image(np.stack([halves, halves[::-1], halves]), scale=(4, 0.5, 0.5), units="um")
    viewer.dims.set_current_step(0, 1)
    press(grow, grow.new_button)
    grow.part.layer.add_rectangles([[-20, -20], [70, 63.5]])
    press(grow, grow.tile_button)
    assert np.array_equal(grow.output.layer.data, tl.make_tileable(halves[::-1][:70, :64]))


def test_unsuitable_parts_and_edges_are_refused(viewer, grow, halves, notices):
    viewer.add_image(halves)
    grow.edges.setCurrentText("none")
    press(grow, grow.tile_button)
    assert "No edges" in notices.pop()
    press(grow, grow.new_button)
    shapes = grow.part.layer
    for draw, complaint in [
        (lambda: None, "is empty"),
        (lambda: shapes.add_lines([[0, 0], [50, 50]]), "draw a rectangle"),
        (lambda: shapes.add_rectangles([[200, 200], [300, 300]]), "holds none"),
    ]:
        draw()
        press(grow, grow.grow_button)
        assert complaint in notices.pop()
