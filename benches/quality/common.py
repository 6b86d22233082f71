"""What the jobs share."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import texloom as tl
from texloom._types import Array


@dataclass(frozen=True)
class Run:
    """What a job scores, and on which data."""

    data: Path
    library: Any = tl
    """texloom, or one of ``libraries.PEERS``."""
    options: dict[str, Any] = field(default_factory=dict)
    every: int = 1

    def subset(self, cases: Iterable[Any]) -> Iterator[Any]:
        """Evenly spaced cases, from the first."""
        return islice(cases, 0, None, self.every)


def timed(call: Callable[..., Any], *args: Any, **options: Any) -> Any:
    start = time.perf_counter()
    return call(*args, **options), time.perf_counter() - start


def coloured(labels: Array) -> Any:
    return np.random.default_rng(3).integers(30, 256, (256, 3), np.uint8)[labels.astype(int) % 256]
