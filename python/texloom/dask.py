"""Segmenting and rendering pictures larger than memory, lazily. Needs the ``dask`` extra."""

import math
import os
import sys
from typing import Any

import numpy as np

from ._options import flag, integer
from ._types import Array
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


def _labelled(block: Array, trained: Trained, outliers: bool, detail: Detail) -> Array:
    _share_the_cores()
    _, valid = find_missing(block)
    if valid is not None and not valid.any():
        return np.zeros(block.shape[:2], np.int32)
    return trained.segmenter.segment(block, outliers=outliers, detail=detail).labels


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
) -> Any:
    """Label a picture chunk by chunk, so that it need not fit in memory.

    Parameters
    ----------
    image
        An ``(H, W)`` or ``(H, W, C)`` dask array, or anything that ``dask.array.asarray`` takes.
    segmenter
        The result of :func:`texloom.train_segmenter`.
    detail, outliers
        As for :func:`texloom.segment`.
    overlap
        The pixels of its neighbours that each chunk sees, at most 256. It is rounded up to a
        multiple of 16.

    Returns
    -------
    The labels, as a lazy int32 dask array. Its chunks are of about the size of the image's, but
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
    pixels = da.asarray(image)
    if pixels.ndim not in (2, 3) or not all(n > 0 for n in pixels.shape):
        raise ValueError(
            f"image has shape {pixels.shape}; use (height, width) or (height, width, channels)"
        )
    # A trial on a blank refuses a wrong dtype or layout now, and teaches the segmenter once for all.
    blank_shape = [min(n, _GRID) for n in pixels.shape[:2]] + list(pixels.shape[2:])
    segmenter.segment(np.zeros(blank_shape, pixels.dtype), outliers=outliers, detail=detail)
    sides = [
        _sides(n, side, depth) for n, side in zip(pixels.shape[:2], pixels.chunksize, strict=False)
    ]
    depths = {axis: depth if len(sides[axis]) > 1 else 0 for axis in (0, 1)}
    wide = da.overlap.overlap(pixels.rechunk((*sides, *pixels.shape[2:])), depths, "none")
    labels = da.map_blocks(
        _labelled,
        wide,
        delayed(Trained(segmenter), traverse=False),
        outliers,
        detail,
        drop_axis=list(range(2, pixels.ndim)),
        meta=np.empty((0, 0), np.int32),
    )
    return da.overlap.trim_internal(labels, depths, "none")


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
