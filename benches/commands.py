"""Whole commands, and the jobs on a large photo: their threads, their growth and their memory."""

import argparse
import ctypes
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import imagecodecs
import numpy as np

import texloom as tl
from texloom._types import Array

from .harness import (
    Call,
    colour_example,
    in_turns,
    resident_megabytes,
    under,
)
from .quality.cases import centre
from .tables import Row, Table, add_write_option, duration, times

_COMMAND = "python -m benches.commands"
FILES = Table(f"{_COMMAND}: files", ("job", "texloom:", "compared with", "its figure:", "ratio:"))
GROWTH = Table(
    f"{_COMMAND}: growth",
    (
        "job",
        "time:",
        "memory:",
        "gain from a second thread:",
        "time over a tenth's:",
        "memory over a tenth's:",
    ),
)

# The photo's shape; the sides below are those of the jobs on it.
_PHOTO = (3000, 4000)
_TILE, _HOLE, _GUIDED = 4096, 800, 2048
_TENTH = 0.1**0.5
# Seconds after which no new round of a large job starts. Less leaves even quick jobs a single round.
_PATIENCE = 5.0


def synthetic_photo() -> Array:
    """12 megapixels of gravel, with a vignette and a sensor's noise."""
    height, width = _PHOTO
    texture = tl.synthesize(colour_example(), (height, width), seed=1)
    y, x = np.ogrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]
    light = (1 - 0.2 * (y**2 + x**2)).astype(np.float32)
    noise = 2 * np.random.default_rng(0).standard_normal(texture.shape, np.float32)
    photo: Array = (texture * light[..., None] + noise).clip(0, 255).astype(np.uint8)
    return photo


def _middle(photo: Array, share: float) -> Array:
    height, width = (round(side * share) for side in photo.shape[:2])
    return np.asarray(centre(photo, height, width))


def _python(*arguments: str) -> Call:
    """A new Python process. It has been run once, so its bytecode is cached."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *arguments]
    call = partial(subprocess.run, command, env=environment, check=True, capture_output=True)
    call()
    return call


def _synthesize_command(source: Path, target: Path, side: int, *options: str) -> Call:
    size = ("--size", f"{side}x{side}")
    return _python("-m", "texloom", "synthesize", str(source), "-o", str(target), *size, *options)


def _compared(job: str, ours: float, other: str, theirs: float) -> Row:
    return job, duration(ours), other, duration(theirs), times(ours / theirs)


def _small_rows(folder: Path, scale: float) -> Iterator[Row]:
    example, side = colour_example(), round(1024 * scale)
    tl.imwrite(folder / "example.png", example)
    job = "1024x1024 from 256x256"
    processes = {
        "`import texloom`": _python("-c", "import texloom"),
        "`from texloom import *`": _python("-c", "from texloom import *"),
        "`texloom --help`": _python("-m", "texloom", "--help"),
        f"`texloom synthesize`, {job}": _synthesize_command(
            folder / "example.png", folder / "small.png", side
        ),
    }
    numpy, *timings = in_turns([_python("-c", "import numpy"), *processes.values()], 5 * scale)
    for name, timing in zip(processes, timings, strict=True):
        yield _compared(name, timing.seconds, "`import numpy`", numpy.seconds)


def _large_rows(photo: Path, folder: Path, scale: float) -> Iterator[Row]:
    tile, copy = folder / "tile.png", folder / "copy.png"
    command = _synthesize_command(photo, tile, round(_TILE * scale), "--tileable")
    result = tl.imread(tile)
    encode = partial(imagecodecs.png_encode, result, level=2)
    calls: list[Call] = [command, partial(tl.imwrite, copy, result), encode]
    whole, writing, encoding = in_turns(calls, _PATIENCE * scale, _PATIENCE * 2)

    other = "`png_encode(result, level=2)`"
    job = "`texloom synthesize`, a tileable 4096x4096 PNG from the photo"
    yield _compared(job, whole.seconds, other, encoding.seconds)
    yield _compared("writing that PNG", writing.seconds, other, encoding.seconds)
    ours, theirs = tile.stat().st_size / 1e6, len(encoding.result) / 1e6
    yield "the size of that PNG", f"{ours:.1f} MB", other, f"{theirs:.1f} MB", times(ours / theirs)


# Each job is set up from a part of the photo, whose sides are ``scale`` times the whole one's.
Job = Callable[[Array, float], Call]


def _tile(photo: Array, scale: float) -> Call:
    return partial(tl.synthesize, photo, (round(_TILE * scale),) * 2, tileable=True)


def _hole(photo: Array, scale: float) -> Call:
    height, width = photo.shape[:2]
    y, x = np.ogrid[:height, :width]
    return partial(tl.inpaint, photo, np.hypot(y - height / 2, x - width / 2) <= _HOLE * scale / 2)


def _strokes(photo: Array, scale: float) -> Call:
    """Three classes side by side, each with eight level strokes. They cover 1 % of the photo."""
    height, width = photo.shape[:2]
    marks, thickness = np.zeros((height, width), np.uint8), max(round(8 * scale), 1)
    for label in (1, 2, 3):
        columns = slice((4 * label - 3) * width // 12, (4 * label - 1) * width // 12)
        for top in np.arange(1, 9) * height // 9:
            marks[top : top + thickness, columns] = label
    return partial(tl.segment, photo, scribbles=marks)


def _ramp(side: int, waves: float) -> Array:
    """Smooth hills and valleys from 0 to 255."""
    phase = np.linspace(0, 2 * np.pi * waves, side)
    return np.rint(127.5 + 63.75 * np.add.outer(np.sin(phase), np.cos(phase))).astype(np.uint8)


def _guided(kind: str, photo: Array, scale: float) -> Call:
    side = round(_GUIDED * scale)
    example_guide, target_guide = _ramp(side // 2, 1.5), _ramp(side, 2.5)
    guides = {
        "none": None,
        "ramps": (example_guide, target_guide),
        "labels": (example_guide // 86, target_guide // 86),
    }
    example = centre(photo, side // 2, side // 2)
    return partial(tl.synthesize, example, (side, side), guides=guides[kind])


_JOBS: dict[str, Job] = {
    "`synthesize`, a tileable 4096x4096 from the photo": _tile,
    "`inpaint`, a hole of 800 in the photo": _hole,
    "`segment`, the photo with strokes": _strokes,
    "`synthesize`, 2048x2048 from 1024x1024": partial(_guided, "none"),
    "the same, guided by three labels": partial(_guided, "labels"),
    "the same, guided by ramps": partial(_guided, "ramps"),
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """How far the first call raised the process above its size with the inputs loaded."""
    serial_seconds: float | None


def _cost(warm_up: Call, call: Call, serial_too: bool, budget: float) -> Cost:
    """Runs in a process of its own (Linux)."""
    warm_up()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)  # Freed memory that glibc keeps would hide a part of the rise.
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident_megabytes("VmRSS")
    peaks = []

    def watched() -> None:
        call()
        peaks.append(resident_megabytes("VmHWM"))

    calls = [under(watched, TEXLOOM_THREADS="2")]
    if serial_too:
        calls.append(under(call, TEXLOOM_THREADS="1"))
    both, *serial = in_turns(calls, budget, _PATIENCE)
    return Cost(both.seconds, peaks[0] - before, serial[0].seconds if serial else None)


def _measured(job: Job, photo: Array, scale: float, part: float, serial_too: bool = False) -> Cost:
    """The cost of ``job`` on the middle of the photo, cut to ``part`` of each side."""

    def on_middle(share: float) -> Call:
        return job(_middle(photo, share), scale * share)

    # A small job first, so that the imports and the threads are charged to neither size.
    warm_up, budget = on_middle(min(0.08 / scale, 1)), _PATIENCE * scale * part**2
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_cost, warm_up, on_middle(part), serial_too, budget).result()


def _growth_row(name: str, whole: Cost, tenth: Cost) -> Row:
    return (
        name,
        duration(whole.seconds),
        f"{whole.megabytes:.0f} MB",
        times(whole.serial_seconds / whole.seconds) if whole.serial_seconds else "",
        times(whole.seconds / tenth.seconds),
        times(whole.megabytes / tenth.megabytes) if tenth.megabytes > 0 else "",
    )


def _growth_rows(photo: Array, scale: float) -> Iterator[Row]:
    for name, job in _JOBS.items():
        whole = _measured(job, photo, scale, 1, serial_too=True)
        yield _growth_row(name, whole, _measured(job, photo, scale, _TENTH))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog=_COMMAND, description=__doc__)
    parser.add_argument("photo", nargs="?", type=Path, help="about 12 megapixels; else one is made")
    parser.add_argument("--table", choices=("files", "jobs"), help="print only this table")
    parser.add_argument("--scale", type=float, default=1, help="shrink every side, for a trial run")
    add_write_option(parser)
    args = parser.parse_args(arguments)
    if not 0.1 <= args.scale <= 1:
        parser.error(f"--scale must be from 0.1 to 1, not {args.scale}")
    if args.write and args.scale != 1:
        parser.error("--write needs the full sizes, which the rows name")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = args.photo
        if not path or args.scale < 1:
            whole = tl.imread(path) if path else synthetic_photo()
            path = folder / "photo.jpg"
            tl.imwrite(path, _middle(whole, args.scale))
        photo = tl.imread(path)
        if min(photo.shape[:2]) < (least := _GUIDED * args.scale / 2):
            parser.error(f"the photo's sides must be at least {least:.0f}, not {photo.shape[:2]}")

        def file_rows() -> Iterator[Row]:
            yield from _small_rows(folder, args.scale)
            yield from _large_rows(path, folder, args.scale)

        if args.table != "jobs":
            FILES.show(file_rows(), args.write)
        if args.table != "files" and sys.platform == "linux":
            GROWTH.show(_growth_rows(photo, args.scale), args.write)


if __name__ == "__main__":
    main()
