"""What the jobs share."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from texloom._types import Array


def timed(call: Callable[..., Any], *args: Any, **options: Any) -> Any:
    start = time.perf_counter()
    return call(*args, **options), time.perf_counter() - start


def coloured(labels: Array) -> Any:
    return np.random.default_rng(3).integers(30, 256, (256, 3), np.uint8)[labels.astype(int) % 256]
