"""The README's figures: growing a folder of textures beside G'MIC, and one race of each other job."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import texloom as tl
from texloom._types import Array

from . import peers
from .harness import Race, colour_example, timed, timed_peer
from .quality.cases import centre, textures
from .races import SUITES
from .tables import Row, Table, add_write_option, duration, times

README = Path(__file__).parents[1] / "README.md"
TABLE = Table("python -m benches.headline", ("job", "texloom", "another library", "ratio"), README)
_EXAMPLE, _RESULT = 256, (1024, 1024)
# The start of each race's name, and that of its peer.
_RACES = {
    "`inpaint`, a hole of 81 in 256x256 RGB": "PyPatchMatch",
    "`segment`, 512x512 of the three samples with strokes": "scikit-image, set for strokes",
    "`measure`": "scikit-image",
    "`synthesize_volume`": "scipy",
}


def _examples(data: Path | None) -> list[Array]:
    if data is None:
        return [tl.samples.brick(), tl.samples.grass(), tl.samples.gravel(), colour_example()]
    return [centre(image, _EXAMPLE, _EXAMPLE) for _, _, image in textures(data)]


def _growth(examples: list[Array]) -> Row:
    job = f"`synthesize`, 1024x1024 from 256x256; the median of {len(examples)} textures"
    ours, theirs = [], []
    for example in examples:
        ours.append(timed(partial(tl.synthesize, example, _RESULT, seed=1)).seconds)
        if peer := timed_peer(partial(peers.gmic_synthesis, example, _RESULT)):
            theirs.append(peer.seconds)
    own = duration(float(np.median(ours)))
    if not theirs:
        return job, own, "G'MIC: absent", ""
    least, median, most = map(times, np.quantile(np.divide(theirs, ours), [0, 0.5, 1]))
    return (
        job,
        own,
        f"G'MIC: {duration(float(np.median(theirs)))}",
        f"{median}, from {least} to {most}",
    )


def _raced(race: Race, start: str) -> Row:
    name = next(name for name in race.peers if name.startswith(start))
    ours, theirs = timed(race.ours), timed_peer(race.peers[name])
    if theirs is None:
        return race.job, duration(ours.seconds), f"{name}: absent", ""
    own, other = (
        duration(seconds) + (f"; {race.score(result)}" if race.score else "")
        for seconds, result in (ours, theirs)
    )
    return race.job, own, f"{name}: {other}", times(theirs.seconds / ours.seconds)


def _rows(examples: list[Array]) -> Iterator[Row]:
    yield _growth(examples)
    races = [race for suite in SUITES for race in suite.races()]
    for start, peer in _RACES.items():
        yield _raced(next(race for race in races if race.job.startswith(start)), peer)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog=TABLE.command, description=__doc__)
    parser.add_argument(
        "data", nargs="?", type=Path, help="as in docs/accuracy.md; else the samples"
    )
    add_write_option(parser)
    args = parser.parse_args(arguments)
    if args.write and not args.data:
        parser.error("--write needs the data, whose textures the README names")
    if not (examples := _examples(args.data)):
        parser.error(f"{args.data} has no pictures in textures/regular or textures/irregular")
    TABLE.show(_rows(examples), args.write)


if __name__ == "__main__":
    main()
