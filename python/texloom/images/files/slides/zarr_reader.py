"""An OME-Zarr 0.4 or 0.5 folder as a slide."""

import math
from pathlib import Path
from typing import Any

from ..access import MissingFile
from ..metadata import Metadata
from . import chunks
from .folders import is_zarr
from .slide import Ruler, Slide, axes_of, require_libraries

VERSIONS = ("0.4", "0.5")


def read_zarr(path: Path) -> Slide:
    """Only the metadata is read now."""
    require_libraries()
    import zarr

    if not path.exists():
        raise MissingFile(f"cannot read {path}: no such file or directory")
    if not is_zarr(path):
        raise ValueError(f"cannot read {path}: it is no Zarr folder")
    try:
        return _slide(path, zarr.open(path, mode="r"))
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise ValueError(f"cannot read {path}: its metadata is damaged ({error!r})") from error
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error


def ome_attributes(group: Any) -> dict[str, Any]:
    """Version 0.5 keeps under one key what 0.4 keeps at the top."""
    return dict(group.attrs.get("ome", group.attrs))


def _slide(path: Path, group: Any) -> Slide:
    ome = ome_attributes(group)
    if "plate" in ome or "well" in ome:
        field = path / ("A/1/0" if "plate" in ome else "0")
        raise ValueError(f"it holds the fields of a plate; name them, such as {field}")
    if "bioformats2raw.layout" in ome and "multiscales" not in ome:
        if "1" in group:
            raise ValueError(f"it holds several pictures; name them, such as {path / '0'}")
        return _slide(path, group["0"])
    if "multiscales" not in ome:
        raise ValueError("it does not name its axes; name the folder of an OME-Zarr image")
    image = ome["multiscales"][0]
    version = ome.get("version", image.get("version", VERSIONS[0]))
    if version not in VERSIONS:
        raise ValueError(f"it is OME-Zarr {version}; convert it to {' or '.join(VERSIONS)}")
    dims = _dims(image["axes"])
    arrays = [group[level["path"]] for level in image["datasets"]]
    for array in arrays:
        if array.ndim != len(dims) or 0 in array.shape:
            raise ValueError(f"its axes are {dims} but a level has shape {array.shape}")
    rulers = dict(zip(dims, _rulers(image), strict=True))
    count = arrays[0].shape[dims.index("C")] if "C" in dims else 0
    axes = axes_of(dims, rulers, _channel_names(ome, count))
    levels = [chunks.lazily(str(path), array, dims) for array in arrays]
    return Slide(levels, axes, rulers, Metadata(alpha=False), version)


def _dims(axes: list[dict[str, Any]]) -> str:
    """Axes are told by their names, or else by their types, with space in the order ZYX."""
    names = "".join(axis["name"].upper() for axis in axes)
    if len(names) != len(axes) or not set(names) <= set("TCZYX"):
        space = list("ZYX")
        letters = {"time": "T", "channel": "C"}
        names = "".join(
            space.pop() if axis.get("type") == "space" else letters.get(axis.get("type", ""), "?")
            for axis in reversed(axes)
        )[::-1]
    if "?" in names or len(set(names)) < len(names) or not {"Y", "X"} <= set(names):
        found = ", ".join(axis["name"] for axis in axes)
        raise ValueError(f"its axes are {found}; only time, channels and space can be read")
    return names


def _rulers(image: dict[str, Any]) -> list[Ruler]:
    """The largest level's own transformations apply first, and then those of the whole image."""
    rulers = [Ruler(axis["name"], unit=axis.get("unit")) for axis in image["axes"]]
    for owner in image["datasets"][0], image:
        for change in owner.get("coordinateTransformations") or ():
            kind = change["type"]
            if kind == "identity":
                continue
            values = change[kind]
            is_sound = len(values) == len(rulers) and all(map(math.isfinite, values))
            if kind not in ("scale", "translation") or not is_sound:
                raise ValueError(f"its {kind} is {values}, which does not place its axes")
            for i, (ruler, value) in enumerate(zip(rulers, values, strict=True)):
                if kind == "scale":
                    rulers[i] = ruler._replace(step=ruler.step * value, origin=ruler.origin * value)
                else:
                    rulers[i] = ruler._replace(origin=ruler.origin + value)
    return rulers


def _channel_names(ome: dict[str, Any], count: int) -> tuple[str, ...] | None:
    names = tuple(channel.get("label") for channel in (ome.get("omero") or {}).get("channels", ()))
    return tuple(map(str, names)) if names and all(names) and len(names) == count else None
