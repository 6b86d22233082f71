"""Timing, peak memory, and pictures to work on."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import texloom as tl
from texloom._types import Array

Call = Callable[[], object]
Peer = Callable[[], Call]
"""Sets a peer up and returns the call to time."""

LIBRARIES = (
    "bioimage-cpp",
    "dtcwt",
    "Embark",
    "G'MIC",
    "OpenCV",
    "PyMaxflow",
    "PyPatchMatch",
    "scikit-image",
    "scikit-learn",
    "scipy",
)
"""A peer whose name starts with none of these is our own code, and goes in a table apart."""


@dataclass(frozen=True)
class Race:
    """One job, by texloom and by each peer."""

    job: str
    ours: Call
    peers: dict[str, Peer]
    share: float = 1.0
    """The part of the job that a peer's call does, where the whole would take too long."""
    score: Callable[[Any], str] | None = None
    """Describes the quality of either side's result."""


class Timing(NamedTuple):
    """A call's best time, and what that run returned."""

    seconds: float
    result: Any


def in_turns(calls: Sequence[Call], budget: float, patience: float = 1.0) -> list[Timing]:
    """Each call's best run, over the rounds that start within ``budget`` seconds.

    Taking turns lets a slow spell of the machine fall on all alike. The first round may be cold, so
    there is always a second, unless the first took longer than ``patience``.
    """
    best, spent, rounds = [Timing(np.inf, None)] * len(calls), 0.0, 0
    while spent < (budget if rounds > 1 else max(budget, patience)):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            result = call()
            seconds = time.perf_counter() - start
            spent += seconds
            if seconds < best[index].seconds:
                best[index] = Timing(seconds, result)
        rounds += 1
    return best


def timed(call: Call, budget: float = 0.3) -> Timing:
    return in_turns([call], budget)[0]


@cache
def timed_peer(peer: Peer) -> Timing | None:
    """None if it is not installed. Races that share a peer share its run."""
    try:
        call = peer()
    except ImportError:
        return None
    return timed(call)


def under(call: Call, **variables: str) -> Call:
    """``call`` with these environment variables set."""

    def wrapped() -> object:
        with mock.patch.dict(os.environ, variables):
            return call()

    return wrapped


def resident_megabytes(field: str) -> float:
    """This process's size now (``VmRSS``) or at its peak (``VmHWM``), on Linux."""
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def peak_megabytes(statement: str) -> float:
    """The peak resident size of a new Python process that runs ``statement`` (Linux)."""
    code = (
        f"import numpy as np, texloom as tl; from benches.harness import *\n{statement}\n"
        "print(resident_megabytes('VmHWM'))"
    )
    return float(subprocess.check_output([sys.executable, "-c", code]))


def colour_example(side: int = 256) -> Array:
    """An RGB texture from the samples: tinted gravel, mirrored where more of it is needed."""
    gravel, grass = tl.samples.gravel(), tl.samples.grass()
    image = np.dstack([gravel, 0.8 * gravel + 0.15 * grass, 0.5 * gravel + 0.2 * grass])
    extra = (0, max(side - 256, 0))
    return np.pad(image.astype(np.uint8), (extra, extra, (0, 0)), "symmetric")[:side, :side].copy()


def collage(side: int) -> tuple[Array, Array]:
    """Regions of the three samples, at one mean and contrast; and their labels from 1."""
    samples = np.array([tl.samples.brick(), tl.samples.grass(), tl.samples.gravel()], float)
    samples -= samples.mean((1, 2), keepdims=True)
    samples = (128 + 35 * samples / samples.std((1, 2), keepdims=True)).clip(0, 255)
    fields = np.pad(samples.astype(np.uint8), ((0, 0), (0, side), (0, side)), "symmetric")
    truth = mosaic(side, 4)[1] % 3
    return fields[truth, *np.ogrid[:side, :side]], truth + 1


def mosaic(side: int, count: int) -> tuple[Array, Array, list[Array]]:
    """Regions of ``count`` noises with different grains; their labels from 0; a swatch of each."""
    from scipy import ndimage

    rng, fields = np.random.default_rng(0), []
    for k in range(count):
        field = ndimage.gaussian_filter(
            rng.normal(size=(512, 512)), (0.5 + k % 3, 0.5 + k // 3), mode="wrap"
        )
        fields.append((128 + 35 * field / field.std()).clip(0, 255).astype(np.uint8))
    y, x = np.ogrid[:side, :side]
    truth = ((y + (20 * np.sin(x / 40)).astype(int)) // 171 * 3 + x // 171) % count
    return (
        np.array(fields)[truth, y % 512, x % 512],
        truth.astype(np.uint8),
        [f[:128, :128] for f in fields],
    )
