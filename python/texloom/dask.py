"""Segmenting and rendering pictures larger than memory, lazily. Needs the ``dask`` extra."""

import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ._options import integer
from ._progress import Meter
from ._types import Array
from .images.axes import Axes, Stack, as_stack
from .images.checks import Images
from .images.colour import Alpha
from .segmentation import Segmenter
from .segmentation.auto.pixels.depth import label_reach
from .segmentation.labeller import EXPOSURE_SLICES, Labeller, spread
from .segmentation.segmenter import Detail, as_options, labeller_for
from .segmentation.slices import is_void, thickness_of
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
# The same for a chunk of a volume: its least depth in overlaps, and the voxels that it may grow to.
_LEAST_OVERLAPS, _MOST_VOXELS = 3, 2**23
# A large picture's exposure is fitted to so many squares a side, of this size. Each reads a chunk.
_SQUARES, _SQUARE = 3, 320


def _share_the_cores() -> None:
    """In a worker process, use no more threads than the scheduler gave it."""
    if distributed := sys.modules.get("distributed"):
        try:
            worker = distributed.get_worker()
        except ValueError:
            return
        if not worker.address.startswith("inproc"):
            os.environ.setdefault("TEXLOOM_THREADS", str(worker.state.nthreads))


def _labelled(
    block: Array, label: Labeller, exposures: Array | None = None, *, axes: Axes
) -> Array:
    """``block`` is part of one slice or volume. ``exposures`` holds that of the whole."""
    _share_the_cores()
    stack = Stack(block, axes)
    if all(is_void(pixels) for _, pixels, _ in stack.walk()):
        return np.zeros(stack.shape, np.int32)
    exposure = None if exposures is None else exposures.item()
    return label.labelled(stack, None, {}, Meter(None), exposure).labels


def _exposure(mosaic: Array, label: Labeller, *, axes: Axes, squares: Sequence[int]) -> Array:
    """An array with the one exposure of a ``mosaic`` of so many ``squares`` down and across."""
    _share_the_cores()
    stack = Stack(mosaic, axes)
    parts = [
        stack.holding(part)
        for _, pixels, _ in stack.walk()
        for row in np.split(pixels, squares[0])
        for part in np.split(row, squares[1], axis=1)
        if not is_void(part)
    ]
    result = np.empty(1, object)
    result[0] = label.exposure_of(parts)
    return result.reshape((1,) * mosaic.ndim)


def _exposures(pixels: Any, label: Any, axes: Axes) -> Any:
    """A lazy array with a chunk for each picture or volume, which holds its exposure."""
    squares = []
    for axis, letter in enumerate(axes.dims):
        length = pixels.shape[axis]
        if letter == "Z":
            parts = [slice(z, z + 1) for z in spread(length, EXPOSURE_SLICES)]
        elif letter in "YX" and length > _SQUARES * _SQUARE:
            parts = [slice(n - _SQUARE // 2, n + _SQUARE // 2) for n in spread(length, _SQUARES)]
        else:
            parts = [slice(None)]
        pixels = da.concatenate([pixels[(slice(None),) * axis + (part,)] for part in parts], axis)
        squares += [len(parts)] * (letter in "YX")
    mosaics = pixels.rechunk([-1 if letter in "ZYXC" else 1 for letter in axes.dims])
    return da.map_blocks(
        partial(_exposure, axes=axes, squares=squares),
        mosaics,
        label,
        chunks=(1,) * pixels.ndim,
        meta=np.empty((0,) * pixels.ndim, object),
    )


def _regular(length: int, each: int, step: int, overlap: int) -> tuple[int, ...]:
    """Equal chunks of ``each`` or some steps more, and a last one no larger, as Zarr requires."""
    # Dask would even out a last chunk that is thinner than the overlap, and leave the grid.
    while each < length and 0 < length % each < max(overlap, step):
        each += step
    whole, rest = divmod(length, each)
    return (each,) * whole + ((rest,) if rest else ())


def _sides(length: int, side: int, depth: int) -> tuple[int, ...]:
    """The chunks along the rows or the columns, on the grid."""
    side = min(max(side, _LEAST_SIDE), _MOST_SIDE)
    count = max(round(length / side), 1)
    return _regular(length, math.ceil(length / (count * _GRID)) * _GRID, _GRID, depth)


def _layout(stack: Stack, overlap: int, deep: bool) -> tuple[dict[int, Any], dict[int, int]]:
    """The chunks and the overlap along each axis of a lazy ``stack``."""
    chunks: dict[str, Any] = {letter: -1 if letter == "C" else 1 for letter in stack.axes.dims}
    given = dict(zip(stack.axes.dims, stack.data.chunksize, strict=True))
    overlaps = {"Y": overlap, "X": overlap}
    for letter in "YX":
        chunks[letter] = _sides(
            stack.sizes[letter], _LEAST_SIDE if deep else given[letter], overlap
        )
    if deep:
        overlaps["Z"] = reach = label_reach(thickness_of(stack))
        most = _MOST_VOXELS // (chunks["Y"][0] * chunks["X"][0])
        each = max(min(given["Z"], most), _LEAST_OVERLAPS * reach)
        chunks["Z"] = _regular(stack.sizes["Z"], each, 1, reach)
    axis = stack.axes.dims.index
    depths = {axis(letter): n if len(chunks[letter]) > 1 else 0 for letter, n in overlaps.items()}
    return {axis(letter): own for letter, own in chunks.items()}, depths


def segment(
    image: Any,
    segmenter: Segmenter,
    *,
    detail: Detail = "auto",
    exposure: bool = True,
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
        With ``dims`` it may be a volume or a time series. If the segmenter was trained on
        volumes, chunks overlap in depth too.
    segmenter
        The result of :func:`texloom.train_segmenter`.
    outliers, dims, spacing
        As for :func:`texloom.segment`.
    exposure
        As for :func:`texloom.segment`. It is fitted once for each picture or volume, to a few
        parts that are spread over it.
    detail, alpha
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
    label = labeller_for(segmenter, as_options(segmenter.method, detail, exposure, outliers, alpha))
    stack = as_stack(image, dims, spacing)
    walked = stack.axes.leading + "YX" + "C" * ("C" in stack.axes.dims)
    pixels = da.asarray(stack.data).transpose([stack.axes.dims.index(letter) for letter in walked])
    axes = replace(stack.axes, dims=walked)
    lazy, count = Stack(pixels, axes), len(stack.shape)
    blank_shape = (*(min(n, _GRID) for n in stack.slice_shape), *pixels.shape[count:])
    label.require_suitable(lazy.holding(np.zeros(blank_shape, pixels.dtype)))
    chunks, depths = _layout(lazy, depth, label.looks_through_depth(lazy))
    shared = delayed(label, traverse=False)
    labels = da.map_blocks(
        partial(_labelled, axes=axes),
        da.overlap.overlap(pixels.rechunk(chunks), depths, "none"),
        shared,
        _exposures(pixels, shared, axes) if label.has_exposure else None,
        drop_axis=list(range(count, pixels.ndim)),
        meta=np.empty((0,) * count, np.int32),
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
