"""Timing, peak memory, and the rows of the table."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

import texloom as tl
from texloom._types import Array

Call = Callable[[], object]
Peer = Callable[[], Call]
"""Sets a peer up and returns the call to time."""


class Absent(Exception):
    """A peer that is not installed."""


@dataclass(frozen=True)
class Race:
    """One job, by texloom and by each peer."""

    job: str
    ours: Call
    peers: dict[str, Peer]
    share: float = 1.0
    """The part of the job that a peer's call does, where the whole would take too long."""


def seconds(call: Call, budget: float = 2.0) -> float:
    """The best of as many runs as start within the budget."""
    times: list[float] = []
    while sum(times) < budget and len(times) < 200:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def duration(value: float) -> str:
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


@cache
def _peer_seconds(peer: Peer) -> float:
    """Races that share a peer share its time."""
    return seconds(peer())


def rows(race: Race) -> list[str]:
    ours, lines = seconds(race.ours), []
    for name, peer in race.peers.items():
        try:
            theirs = _peer_seconds(peer) / race.share
        except (Absent, ImportError):
            result = "absent | "
        else:
            ratio = theirs / ours
            result = (
                f"{duration(theirs)} | {ratio:.{0 if ratio >= 10 else 1 if ratio >= 1 else 2}f}x"
            )
        lines.append(f"| {race.job} | {duration(ours)} | {name} | {result} |")
    return lines


def peak_megabytes(statement: str) -> float:
    """The peak resident size of a new Python process that runs ``statement`` (Linux)."""
    code = (
        f"import numpy as np, texloom as tl; from benches.harness import *\n{statement}\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", code])) * 1024 / 1e6


def colour_example(side: int = 256) -> Array:
    """An RGB texture from the samples: tinted gravel, mirrored where more of it is needed."""
    gravel, grass = tl.samples.gravel(), tl.samples.grass()
    image = np.dstack([gravel, 0.8 * gravel + 0.15 * grass, 0.5 * gravel + 0.2 * grass])
    extra = (0, max(side - 256, 0))
    return np.pad(image.astype(np.uint8), (extra, extra, (0, 0)), "symmetric")[:side, :side].copy()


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
