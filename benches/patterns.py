"""What a regular pattern costs beside a random texture, as ratios of calls that take turns."""

import argparse
from collections.abc import Iterator
from functools import partial

import numpy as np
from skimage import data

import texloom as tl
from texloom._types import Array, Shape
from texloom.analysis.structure.symmetries import find_symmetries
from texloom.synthesis.atlas import Atlas
from texloom.synthesis.auto.planes import appearance

from .harness import Call, colour_example, in_turns
from .tables import Row, Table, add_write_option, duration, times

TABLE = Table(
    "python -m benches.patterns", ("job", "time:", "compared with", "its time:", "ratio:")
)

_SMALL, _PHOTO = (512, 512), (3000, 4000)
# Neither count is whole, so the wall cannot tile as it is.
_COURSES, _BRICKS_ACROSS = 13.4, 5.6
_JOINT_SHARE = 0.14
_CLAY, _MORTAR = (160, 85, 60), (190, 185, 175)


def gravel(shape: Shape) -> Array:
    """A random RGB texture. It is grown, since a mirrored one would be a pattern."""
    return tl.synthesize(colour_example(), shape)


def wall(shape: Shape) -> Array:
    """RGB bricks in running bond, each of its own tone, under the grain of gravel."""
    down = np.linspace(0, _COURSES, shape[0], dtype=np.float32)[:, None]
    course = down.astype(int)
    across = np.linspace(0, _BRICKS_ACROSS, shape[1], dtype=np.float32) + course % 2 / 2
    height_over_length = shape[0] / _COURSES / (shape[1] / _BRICKS_ACROSS)
    joint = (down % 1 < _JOINT_SHARE) | (across % 1 < _JOINT_SHARE * height_over_length)
    tones = np.random.default_rng(0).uniform(
        0.8, 1.15, (int(_COURSES) + 1, int(_BRICKS_ACROSS) + 2)
    )
    bricks = tones.astype(np.float32)[course, across.astype(int), None] * np.array(
        _CLAY, np.float32
    )
    surface = np.where(joint[..., None], np.array(_MORTAR, np.float32), bricks)
    return np.asarray((surface * (0.8 + gravel(shape) / np.float32(600))).clip(0, 255), np.uint8)


def _search(example: Array) -> Call:
    atlas = Atlas.of(example)
    return partial(find_symmetries, appearance([atlas], atlas.allowed), atlas.allowed)


def _comparisons() -> Iterator[tuple[str, Call, str, Call]]:
    """A job and its call, then what it is compared with and that call."""
    # A grown picture this small holds copies of itself, which look like a pattern at first sight.
    bricks, stones = (
        wall(_SMALL),
        (data.gravel()[..., None] * np.array(_MORTAR) // 255).astype(np.uint8),
    )
    calls = {
        "grow 1024x1024": partial(tl.synthesize, shape=(1024, 1024)),
        "grow a 1024x1024 tile": partial(tl.synthesize, shape=(1024, 1024), tileable=True),
        "`make_tileable`": partial(tl.make_tileable),
    }
    for name, call in calls.items():
        yield f"{name}, 512x512 wall", partial(call, bricks), "gravel", partial(call, stones)
    for name, call in calls.items():
        yield "find no pattern, 512x512 gravel", _search(stones), name, partial(call, stones)

    bricks, stones = wall(_PHOTO), gravel(_PHOTO)
    grow, name = partial(tl.synthesize, shape=(4096, 4096)), "grow 4096x4096"
    tile = partial(tl.make_tileable, bricks)
    yield f"{name}, 4000x3000 wall", partial(grow, bricks), "gravel", partial(grow, stones)
    yield "`make_tileable`, 4000x3000 wall", tile, name, partial(grow, bricks)
    yield "find no pattern, 4000x3000 gravel", _search(stones), name, partial(grow, stones)


def _rows() -> Iterator[Row]:
    for job, call, other_job, other_call in _comparisons():
        own, other = (run.seconds for run in in_turns([call, other_call], 1.5, patience=10))
        yield job, duration(own), other_job, duration(other), times(own / other)


def main() -> None:
    parser = argparse.ArgumentParser(prog=TABLE.command, description=__doc__)
    add_write_option(parser)
    TABLE.show(_rows(), parser.parse_args().write)


if __name__ == "__main__":
    main()
