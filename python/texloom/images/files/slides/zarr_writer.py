"""Any array with axes as a multiscale OME-Zarr image."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...._progress import Meter
from ...._types import Array
from ...axes import Axes, Stack
from . import chunks
from .folders import is_zarr, replacing_folder
from .slide import Ruler, require_libraries, rulers_of
from .zarr_reader import VERSIONS, ome_attributes

_ORDER = "TCZYX"
_TYPES = {"T": "time", "C": "channel"}
_ZARR_FORMATS: dict[str, Any] = {"0.4": 2, "0.5": 3}
# The largest level is computed and the others only thinned out, in about this share of the time.
_SHARE_OF_SMALLER_LEVELS = 0.05

Colours = Mapping[int, tuple[int, int, int]]


def write_zarr(
    path: Path,
    stack: Stack,
    *,
    rulers: Mapping[str, Ruler] | None = None,
    colours: Colours | None = None,
    names: Mapping[int, str] | None = None,
    version: str = VERSIONS[0],
    meter: Meter | None = None,
) -> None:
    """Write a numpy or Dask array, in the format's order of axes. Each chunk is computed once.

    Each further level has half the height and width. ``rulers`` overrule the stack's spacing.
    ``colours`` says that the array holds labels, which may have ``names``. Labels written to
    ``IMAGE/labels/NAME`` are listed in that image, and have as many levels as it has.
    """
    require_libraries()
    import dask.array as da
    import zarr

    dims = "".join(letter for letter in _ORDER if letter in stack.axes.dims)
    if len(dims) < len(stack.axes.dims):
        raise ValueError(f"cannot write {path}: OME-Zarr needs to know which axis is time or depth")
    if version not in VERSIONS:
        raise ValueError(f"version is {version!r}; use {' or '.join(VERSIONS)}")
    pixels = da.asarray(stack.data).transpose([stack.axes.dims.index(letter) for letter in dims])
    placed = [(rulers or rulers_of(stack.axes))[letter] for letter in dims]
    are_labels = colours is not None
    owner = owner_of_labels(path) if are_labels else None
    count = _level_count(stack)
    if owner:
        image = zarr.open_group(owner, mode="r")
        count = len(ome_attributes(image)["multiscales"][0]["datasets"])
        version = VERSIONS[image.metadata.zarr_format - 2]

    ome: dict[str, Any] = {"multiscales": [_multiscale(path, dims, placed, count, are_labels)]}
    if colours is not None:
        ome["image-label"] = _image_label(colours, names or {}, has_owner=bool(owner))
    largest, smaller = (meter or Meter(None)).split(1, _SHARE_OF_SMALLER_LEVELS)
    meters = [largest, *smaller.split(*[0.25**level for level in range(count)])]
    with replacing_folder(path) as folder:
        group = zarr.open_group(folder, mode="w", zarr_format=_ZARR_FORMATS[version])
        for level in range(count):
            array = _new_level(group, str(level), pixels, placed, version)
            chunks.store(pixels.rechunk(array.chunks), array, meters[level])
            pixels = _halved(array, dims, are_labels)
        if stack.axes.channels:
            ome["omero"] = _omero(stack.axes, np.asarray(pixels), dims)
        group.attrs.update(_versioned(ome, version))
    if owner:
        _list_labels(path, version)


def owner_of_labels(path: Path) -> Path | None:
    """The OME-Zarr image in whose ``labels`` folder ``path`` lies, if there is one."""
    import zarr

    folder = path.resolve().parent
    if folder.name != "labels" or not is_zarr(folder.parent):
        return None
    is_image = "multiscales" in ome_attributes(zarr.open(folder.parent, mode="r"))
    return folder.parent if is_image else None


def _level_count(stack: Stack) -> int:
    """Enough for a slice of the last to fit in a chunk."""
    return 1 + max(math.ceil(math.log2(max(stack.slice_shape) / chunks.SIDE)), 0)


def _new_level(group: Any, name: str, pixels: Any, rulers: list[Ruler], version: str) -> Any:
    # Keeping the array's own chunks, where they are of a fit size, spares Dask a reshuffle.
    sides = [side if side < 2 * chunks.SIDE else chunks.SIDE for side in pixels.chunksize[-2:]]
    options: dict[str, Any] = {"dimension_names": [ruler.name for ruler in rulers]}
    if version == "0.4":
        options = {"chunk_key_encoding": {"name": "v2", "separator": "/"}}
    shape = (*[1] * (pixels.ndim - 2), *sides)
    return group.create_array(
        name, shape=pixels.shape, dtype=pixels.dtype, chunks=shape, fill_value=0, **options
    )


def _halved(array: Any, dims: str, are_labels: bool) -> Any:
    """Every second label, or the mean of every four values."""
    import dask.array as da

    whole = da.from_array(array, chunks.shape_of_chunks(dims, array.shape, 2 * chunks.SIDE), False)
    if are_labels:
        return whole[..., ::2, ::2]
    halves = [tuple((side + 1) // 2 for side in sides) for sides in whole.chunks[-2:]]
    return whole.map_blocks(_means, chunks=(*whole.chunks[:-2], *halves), meta=whole._meta)


def _means(block: Array) -> Array:
    *leading, height, width = block.shape
    even = np.pad(block, [(0, 0)] * len(leading) + [(0, height % 2), (0, width % 2)], "edge")
    means = even.reshape(*leading, -1, 2, (width + 1) // 2, 2).mean((-3, -1))
    return np.asarray(means if block.dtype.kind == "f" else np.rint(means), block.dtype)


def _multiscale(
    path: Path, dims: str, rulers: list[Ruler], count: int, are_labels: bool
) -> dict[str, Any]:
    axes = [
        {"name": ruler.name, "type": _TYPES.get(letter, "space")}
        | ({"unit": ruler.unit} if ruler.unit else {})
        for letter, ruler in zip(dims, rulers, strict=True)
    ]
    steps, origins = np.array([(ruler.step, ruler.origin) for ruler in rulers], float).T
    datasets = []
    for level in range(count):
        scale = steps * [2**level if letter in "YX" else 1 for letter in dims]
        # A label lies where the first of its pixels lay, and a mean in the middle of them.
        translation = origins if are_labels else origins + (scale - steps) / 2
        changes = [
            {"type": "scale", "scale": scale.tolist()},
            {"type": "translation", "translation": translation.tolist()},
        ]
        datasets.append({"path": str(level), "coordinateTransformations": changes})
    name = path.name.removesuffix(".zarr").removesuffix(".ome")
    kind = "nearest" if are_labels else "mean"
    return {"name": name, "type": kind, "axes": axes, "datasets": datasets}


def _image_label(colours: Colours, names: Mapping[int, str], has_owner: bool) -> dict[str, Any]:
    label: dict[str, Any] = {
        "colors": [{"label-value": n, "rgba": [*colour, 255]} for n, colour in colours.items()],
        "properties": [{"label-value": n, "name": names.get(n, f"class {n}")} for n in colours],
    }
    return label | ({"source": {"image": "../../"}} if has_owner else {})


def _omero(axes: Axes, preview: Array, dims: str) -> dict[str, Any]:
    """The format keeps a channel's name only together with a way to show it."""
    planes = np.moveaxis(preview, dims.index("C"), 0) if "C" in dims else [preview]
    channels = []
    for name, plane in zip(axes.channels or (), planes, strict=True):
        values = np.nan_to_num(plane)
        low, high = float(values.min()), float(values.max())
        window = {"min": low, "max": high, "start": low, "end": high}
        channels.append({"label": name, "color": "FFFFFF", "active": True, "window": window})
    return {"channels": channels}


def _versioned(ome: dict[str, Any], version: str) -> dict[str, Any]:
    if version != "0.4":
        return {"ome": ome | {"version": version}}
    for part in *ome.get("multiscales", ()), ome.get("image-label", {}):
        part["version"] = version
    return ome


def _list_labels(path: Path, version: str) -> None:
    import zarr

    path = path.resolve()
    group = zarr.open_group(path.parent, mode="a", zarr_format=_ZARR_FORMATS[version])
    ome = ome_attributes(group)
    ome["labels"] = list(dict.fromkeys([*ome.get("labels", ()), path.name]))
    group.attrs.update(_versioned(ome, version))
