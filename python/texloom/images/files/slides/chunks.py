"""Reading and storing arrays a chunk at a time, in bounded memory."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._progress import Meter
from ...._types import Array

SIDE = 1024
"""The height and width of a chunk."""
# Each chunk at work takes memory, and the kernels spread one chunk over the cores anyway.
_MOST_WORKERS = 4

Key = tuple[slice, ...]


def shape_of_chunks(dims: str, shape: tuple[int, ...], side: int = SIDE) -> tuple[int, ...]:
    """A square of one slice, with all its channels."""
    most = {"Y": side, "X": side, "C": max(shape)}
    return tuple(min(size, most.get(letter, 1)) for letter, size in zip(dims, shape, strict=True))


@dataclass(eq=False)
class _Source:
    """What Dask reads from. Whatever a decoder raises becomes one line that names the file."""

    path: str
    read: Callable[[Key], Array]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, key: Key) -> Array:
        try:
            return self.read(key)
        except MemoryError:
            raise
        except Exception as error:
            cause = f"a chunk is damaged or cut short ({error})"
            raise ValueError(f"cannot read {self.path}: {cause}") from error


def lazily(path: str, array: Any, dims: str, read: Callable[[Key], Array] | None = None) -> Any:
    """A Zarr array as a Dask array. ``read`` stands in for indexing, and is given only slices."""
    import dask.array as da

    dtype = np.dtype(array.dtype)
    source = _Source(path, read or array.__getitem__, array.shape, dtype)
    return da.from_array(
        source,
        shape_of_chunks(dims, array.shape),
        name=False,
        asarray=False,
        # With a getter of our own, Dask does not fold later indexing into the key.
        getitem=lambda source, key: source[key],
        meta=np.empty((0,) * len(dims), dtype),
    )


def store(source: Any, target: Any, meter: Meter) -> None:
    """Compute a Dask array into a Zarr array with the same chunks."""
    import dask.array as da

    def report(key: object, result: object, graph: object, state: Any, worker: object) -> None:
        done = len(state["finished"])
        meter(done, done + sum(len(state[kind]) for kind in ("ready", "waiting", "running")))

    # Leaving the pool waits for the chunks at work, so that none is written after a failure.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_WORKERS)) as pool:
        callbacks = [(None, None, None, report, None)]
        da.store(source, target, lock=False, scheduler="threads", pool=pool, callbacks=callbacks)
