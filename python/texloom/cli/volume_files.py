"""A volume of labels as TIFF, OME-Zarr or ``.npy``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._types import Array
from ..images.axes import Axes, Stack
from ..images.files.access import replacing
from ..images.files.metadata import Metadata
from ..images.files.series import Series, Storage
from ..images.files.slides import folders
from ..images.files.slides.slide import require_libraries
from ..images.files.slides.zarr_writer import write_zarr
from ..images.files.writer import write_series
from ..segmentation.shared.paint import Colour
from . import files
from .console import say
from .measures.legend import Legend

_TIFF = ".tif", ".tiff"


def guard(
    output: Path, preview: Path | None, inputs: Sequence[Path | None], overwrite: bool
) -> None:
    """Refuse, before the work, what cannot be written or would destroy another file."""
    if files.is_zarr(output):
        require_libraries()
        folders.require_replaceable(output)
    elif output.suffix.lower() in (*_TIFF, ".npy"):
        files.require_all_writable([output])
    else:
        raise ValueError(f"cannot write {output}: end a volume's name in .tif, .ome.zarr or .npy")
    files.Guard(inputs, overwrite).check([output, preview])
    place = output.resolve()
    if preview and place in preview.resolve().parents:
        raise ValueError(f"{preview} lies within the output {output}; write it elsewhere")
    for source in filter(None, inputs):
        if place in source.resolve().parents and not overwrite:
            raise ValueError(f"{output} holds an input; pass --overwrite to replace it")
        if source.resolve() in place.parents:
            raise ValueError(f"{output} lies within the input {source}; write it elsewhere")


def write(path: Path, volume: Array, axes: Axes, legend: Legend, labels: Sequence[int]) -> None:
    """With the pixel size, and with the colours if the example had any."""
    stack, colours = Stack(volume, axes), {label: legend.colour(label) for label in labels}
    has_colours = any(colours[label] == legend.colours.get(label) for label in labels if label)
    if files.is_zarr(path):
        write_zarr(path, stack, colours=colours)
    elif path.suffix.lower() == ".npy":
        with replacing(path) as file:
            np.save(file, volume)
        if lost := ["the pixel size"] * bool(axes.spacing) + ["the colours"] * has_colours:
            say(f"{path} does not keep {' or '.join(lost)}; .tif and .ome.zarr do")
    elif has_colours:
        _write_palette_tiff(path, stack, colours)
    else:
        write_series(path, [Series(None, stack, Metadata(), Storage("imagej"))])


def _write_palette_tiff(path: Path, stack: Stack, colours: dict[int, Colour]) -> None:
    """For ImageJ, unless the name asks for OME or the codes are past ImageJ's palette."""
    import tifffile

    from ..images.files.formats.tiff import calibration

    codes = stack.data.astype(np.min_scalar_type(max(colours)), copy=False)
    table = np.zeros((3, 256**codes.itemsize), np.uint16)
    table[:, list(colours)] = np.transpose(list(colours.values())) * 257
    is_ome = codes.itemsize > 1 or path.name.lower().endswith((".ome.tif", ".ome.tiff"))
    entries, resolution = calibration.imagej_entries(stack.axes)
    if is_ome:
        entries, resolution = calibration.ome_entries(stack.axes), None
    with replacing(path) as file:
        tifffile.imwrite(
            file,
            codes,
            ome=is_ome,
            imagej=not is_ome,
            photometric="palette",
            colormap=table,
            compression="zlib",
            resolution=resolution,
            resolutionunit="none",
            metadata={"axes": "ZYX", **entries},
        )
