"""What turns and a direction cost, as ratios to the same call without them."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

import texloom as tl
from texloom._types import Array

from .harness import colour_example, in_turns
from .patterns import wall
from .tables import Row, Table, add_write_option, duration, times

TABLE = Table("python -m benches.turns", ("job", "option", "time:", "without it:", "ratio:"))


def _jobs() -> Iterator[tuple[str, Array, int, str, dict[str, Any]]]:
    """The name of an example, its pixels, the result's side, and an option's name and value."""
    gravel = colour_example()
    streaks = ndimage.gaussian_filter1d(gravel, 6, axis=1)
    y, x = np.indices((2048, 2048)) - 1023.5
    rings = np.arctan2(-y, x) + np.pi / 2
    for turns in ("quarters", "any"):
        yield "gravel", gravel[:160, :160], 512, f'`turns="{turns}"`', {"turns": turns}
        yield "gravel", gravel, 2048, f'`turns="{turns}"`', {"turns": turns}
    yield "wall", wall((512, 512)), 2048, '`turns="halves"`', {"turns": "halves"}
    yield "streaks", streaks, 2048, "one direction", {"direction": 0.5}
    yield "streaks", streaks, 2048, "rings", {"direction": rings}


def _rows() -> Iterator[Row]:
    for name, example, side, option, options in _jobs():
        plain = partial(tl.synthesize, example, (side, side))
        runs = in_turns([partial(plain, **options), plain], 1.0, patience=10)
        own, other = (run.seconds for run in runs)
        job = f"{side}x{side} from {example.shape[1]}x{example.shape[0]} {name}"
        yield job, option, duration(own), duration(other), times(own / other)


def main() -> None:
    parser = argparse.ArgumentParser(prog=TABLE.command, description=__doc__)
    add_write_option(parser)
    TABLE.show(_rows(), parser.parse_args().write)


if __name__ == "__main__":
    main()
