"""Segmenting and rendering pictures larger than memory, lazily. Needs the ``dask`` extra."""

import math
import os
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ._options import flag, integer
from ._types import Array
from .images.axes import Axes, Stack, as_stack
from .images.checks import Images
from .images.colour import Alpha
from .images.missing import find_missing
from .segmentation import Segmenter
from .segmentation.segmenter import Detail, Trained
from .synthesis import SourceMap
from .synthesis.materials.roles import RoleOrAuto

try:
    import dask.array as da
    from dask.delayed import delayed
except ImportError:
    raise ImportError("texloom.dask needs dask; install texloom's 'dask' extra") from None

__all__ = ["render", "segment"]

# Chunks start on the grid of the coarsest wavelet level, so each sees the cells that the whole would.
_GRID = 16
# A chunk's side stays within these: smaller ones are mostly overlap, larger ones fill a worker.
_LEAST_SIDE, _MOST_SIDE = 512, 1536


def _share_the_cores() -> None:
    """In a worker process, use no more threads than the scheduler gave it."""
    if distributed := sys.modules.get("distributed"):
        try:
            worker = distributed.get_worker()
        except ValueError:
            return
        if not worker.address.startswith("inproc"):
            os.environ.setdefault("TEXLOOM_THREADS", str(worker.state.nthreads))


def _labelled(block: Array, trained: Trained, axes: Axes, **options: Any) -> Array:
    """``block`` is part of one slice, with ``axes`` after any leading axes of length 1."""
    _share_the_cores()
    leading = block.ndim - len(axes.dims)
    pixels = block[(0,) * leading]
    shape = block.shape[: leading + 2]
    _, valid = find_missing(pixels)
    if valid is not None and not valid.any():
        return np.zeros(shape, np.int32)
    picture: Any = Stack(pixels, axes)
    return trained.segmenter.segment(picture, **options).labels.reshape(shape)


def _sides(length: int, side: int, depth: int) -> tuple[int, ...]:
    """Equal chunks on the grid, and a last one that is no larger, as Zarr requires."""
    side = min(max(side, _LEAST_SIDE), _MOST_SIDE)
    count = max(round(length / side), 1)
    each = math.ceil(length / (count * _GRID)) * _GRID
    # Dask would even out a last chunk that is thinner than the overlap, and leave the grid.
    while each < length and 0 < length % each < max(depth, _GRID):
        each += _GRID
    whole, rest = divmod(length, each)
    return (each,) * whole + ((rest,) if rest else ())


def segment(
    image: Any,
    segmenter: Segmenter,
    *,
    detail: Detail = "auto",
    outliers: bool = False,
    overlap: int = 160,
    alpha: Alpha = "auto",
    dims: str | None = None,
    spacing: Sequence[float] | None = None,
) -> Any:
    """Label a picture chunk by chunk, so that it need not fit in memory.

    Parameters
    ----------
    image
        An ``(H, W)`` or ``(H, W, C)`` dask array, or anything that ``dask.array.asarray`` takes.
        With ``dims`` it may be a volume or a time series, which is labelled slice by slice.
    segmenter
        The result of :func:`texloom.train_segmenter`.
    detail, outliers, dims, spacing
        As for :func:`texloom.segment`.
    alpha
        As for :meth:`Segmenter.segment`.
    overlap
        The pixels of its neighbours that each chunk sees, at most 256. It is rounded up to a
        multiple of 16.

    Returns
    -------
    The labels, as a lazy int32 dask array with the image's axes but for the channels.
    Its chunks are of about the size of the image's, but
    never far outside 512 to 1536 pixels a side unless the image is smaller. Along each axis they are
    equal but for the last, which is no larger, so they can be written to Zarr as they are.
    """
    if not isinstance(segmenter, Segmenter):
        raise TypeError(
            f"segmenter is a {type(segmenter).__name__}; use the result of train_segmenter"
        )
    overlap = integer("overlap", overlap, 0, 256)
    depth = math.ceil(overlap / _GRID) * _GRID
    outliers = flag("outliers", outliers)
    stack = as_stack(image, dims, spacing)
    leading = stack.axes.leading
    walked = leading + "YX" + "C" * ("C" in stack.axes.dims)
    pixels = da.asarray(stack.data).transpose([stack.axes.dims.index(letter) for letter in walked])
    rows = len(leading)
    channels = pixels.shape[rows + 2 :]
    options: dict[str, Any] = {"outliers": outliers, "detail": detail, "alpha": alpha}
    axes = Axes(walked[rows:], channels=stack.axes.channels)
    label = partial(_labelled, axes=axes, **options)
    # A trial on a blank refuses a wrong dtype or layout now, and teaches the segmenter once for all.
    trained = Trained(segmenter)
    blank = np.zeros((*(min(n, _GRID) for n in stack.slice_shape), *channels), pixels.dtype)
    _labelled(blank, trained, axes, **options)
    sides = [_sides(pixels.shape[axis], pixels.chunksize[axis], depth) for axis in (rows, rows + 1)]
    depths = {axis: depth if len(own) > 1 else 0 for axis, own in enumerate(sides, rows)}
    wide = da.overlap.overlap(pixels.rechunk((*[1] * rows, *sides, *channels)), depths, "none")
    labels = da.map_blocks(
        label,
        wide,
        delayed(trained, traverse=False),
        drop_axis=list(range(rows + 2, pixels.ndim)),
        meta=np.empty((0,) * (rows + 2), np.int32),
    )
    order = [walked.index(letter) for letter in stack.axes.of_labels().dims]
    return da.overlap.trim_internal(labels, depths, "none").transpose(order)


def _rendered(
    source_map: SourceMap,
    image: Images,
    role: RoleOrAuto,
    blend: bool,
    alpha: Alpha,
    block_info: Any = None,
) -> Array:
    _share_the_cores()
    rows, columns = (slice(*ends) for ends in block_info[None]["array-location"][:2])
    return source_map.render(image, role=role, blend=blend, window=(rows, columns), alpha=alpha)


def render(
    source_map: SourceMap,
    image: Images,
    *,
    role: RoleOrAuto = "auto",
    chunks: Any = 2048,
    blend: bool = True,
    alpha: Alpha = "auto",
) -> Any:
    """``source_map.render(image)``, bit for bit, as a lazy dask array.

    Parameters
    ----------
    source_map
        The result of :func:`texloom.arrange`.
    image, role, blend, alpha
        As for :meth:`SourceMap.render`.
    chunks
        The side of a chunk, or dask's description of the chunks along the height and the width.
    """
    if not isinstance(source_map, SourceMap):
        raise TypeError(f"source_map is a {type(source_map).__name__}; use the result of arrange")
    trial = source_map.render(image, role=role, blend=blend, window=np.s_[:1, :1], alpha=alpha)
    sides = chunks[:2] if isinstance(chunks, tuple | list) else chunks
    sides = da.core.normalize_chunks(sides, source_map.shape, dtype=trial.dtype)
    shared = (delayed(value, traverse=False) for value in (source_map, image))
    return da.map_blocks(
        _rendered,
        *shared,
        role,
        blend,
        alpha,
        chunks=(*sides, *((n,) for n in trial.shape[2:])),
        dtype=trial.dtype,
        meta=trial[:0, :0],
    )
