"""``segment`` for OME-Zarr and tiled TIFF, which go through Dask a chunk at a time."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._progress import Meter
from ..images.axes import Axes, Stack
from ..images.colour import Alpha
from ..images.files.palettes import read_with_palette
from ..images.files.reader import PictureFile, in_memory
from ..images.files.slides import chunks, folders, tiled_tiff
from ..images.files.slides.slide import Slide, has_libraries, require_libraries, rulers_of
from ..images.files.slides.zarr_reader import VERSIONS, read_zarr
from ..images.files.slides.zarr_writer import owner_of_labels, write_zarr
from ..segmentation import Segmenter
from . import common, files, slide_strokes
from .console import say, warnings_about
from .files import is_zarr
from .measures import lines
from .measures.findings import Findings
from .measures.legend import Legend
from .measures.pixel_size import PixelSize
from .measures.request import Request
from .measures.samples import space_of
from .measures.tables import Record
from .trainer import Trainer

_TIFF = ".tif", ".tiff"

Areas = dict[int | None, Counter[int]]
"""The pixels of each class at each time, or under None if there is no axis of time."""


def _targets(images: Sequence[Path], output: str, suffix: str | None) -> list[Path]:
    if _takes_zarr(Path(output)) and len(images) > 1:
        raise ValueError(f"{output} holds one picture; several need a folder, such as results/")
    if _takes_zarr(Path(output)) or not files.is_folder(output, len(images) > 1):
        return [Path(output)] * len(images)
    ending = (suffix or ("ome.zarr" if any(map(is_zarr, images)) else "png")).lstrip(".")
    stems = [image.stem.removesuffix(".ome") if is_zarr(image) else image.stem for image in images]
    return [Path(output, f"{stem}.labels.{ending}") for stem in stems]


def _takes_zarr(target: Path) -> bool:
    in_labels = target.parent.name == "labels" and folders.is_zarr(target.parent.parent)
    return is_zarr(target) or in_labels


def plan(
    images: Sequence[Path], output: str, suffix: str | None, whole_only: Mapping[str, object]
) -> list[Path] | None:
    """Where each picture's labels go, or None if the pictures are to be read whole.

    ``whole_only`` has the options that need a whole picture, true if they were given.
    """
    targets = _targets(images, output, suffix)
    unmet = [name for name, value in whole_only.items() if value]
    wrong = [t for t in targets if not (_takes_zarr(t) or t.suffix.lower() in _TIFF)]
    if not (any(map(is_zarr, images)) or any(map(_takes_zarr, targets))):
        are_slides = not (unmet or wrong) and all(map(tiled_tiff.is_slide, images))
        return targets if are_slides and has_libraries() else None
    require_libraries()
    if unmet:
        raise ValueError(
            f"OME-Zarr is labelled a chunk at a time, which rules out {unmet[0]}; use --example, "
            "--scribbles or --segmenter, and ask for labels and a table; 'texloom measure' does "
            "the rest for labels that fit in memory"
        )
    if wrong:
        raise ValueError(f"cannot write {wrong[0]}: the labels of OME-Zarr go to .ome.zarr or .tif")
    return targets


def _guard(
    targets: Sequence[Path],
    others: Sequence[Path | None],
    inputs: Sequence[Path | None],
    overwrite: bool,
) -> None:
    """As for files, but an output may also lie within an input, or hold one."""
    files.require_all_writable([*others, *(t for t in targets if not _takes_zarr(t))])
    files.Guard(inputs, overwrite).check([*targets, *others])
    sources = [path.resolve() for path in inputs if path]
    for target in filter(_takes_zarr, targets):
        folders.require_replaceable(target)
        place, owner = target.resolve(), owner_of_labels(target)
        for path in filter(None, others):
            if place in path.resolve().parents:
                raise ValueError(f"{path} lies within the output {target}; write it elsewhere")
        for source in sources:
            if place in source.parents and not overwrite:
                raise ValueError(f"{target} holds an input; pass --overwrite to replace it")
            if source in place.parents and not owner:
                raise ValueError(f"{target} lies within an input; use {source / 'labels/NAME'}")


@contextmanager
def opened(path: Path) -> Iterator[Slide]:
    """Any picture as a slide. One that is not stored in chunks is read whole."""
    if is_zarr(path):
        yield read_zarr(path)
    elif tiled_tiff.can_open(path):
        with tiled_tiff.open_tiff(path) as slide:
            yield slide
    else:
        yield _whole(path)


def _whole(path: Path) -> Slide:
    import dask.array as da

    with closing(PictureFile(path)) as file:
        if len(file) > 1:
            raise ValueError(f"{path} holds {len(file)} series; label it by itself, into a .tif")
        series = file.series(0)
        stack = in_memory(series.stack)
    axes = stack.axes
    pixels = stack.data
    if not set(axes.leading) <= set("TZ"):
        warnings.warn(f"the slices of {path} are taken for one axis of depth", stacklevel=1)
        pixels = pixels.reshape(-1, *pixels.shape[len(axes.leading) :])
        spacing = axes.spacing and (math.nan, *axes.spacing[-2:])
        axes = replace(axes, dims="Z" + axes.dims.removeprefix(axes.leading), spacing=spacing)
    data = da.from_array(
        pixels, chunks.shape_of_chunks(axes.dims, pixels.shape), False, asarray=False
    )
    return Slide([data], axes, rulers_of(axes), series.metadata)


def _alpha(slide: Slide) -> Alpha:
    is_said = slide.stack.sizes.get("C") in (2, 4) and slide.metadata.alpha is not None
    return bool(slide.metadata.alpha) if is_said else "auto"


def _sheet(path: Path, open_files: ExitStack) -> Any:
    strokes = open_files.enter_context(opened(path))
    is_picture = strokes.stack.count == 1 and not is_zarr(path)
    is_numbers = "C" not in strokes.axes.dims and tiled_tiff.is_slide(path)
    return read_with_palette(path) if is_picture and not is_numbers else strokes.stack


def _from_scribbles(
    images: Sequence[Path],
    scribbles: Sequence[Path],
    trainer: Trainer,
    size: PixelSize | None,
    open_files: ExitStack,
) -> tuple[Segmenter, dict[Path, Stack]]:
    """The segmenter, and each picture's strokes, which last as long as ``open_files``."""
    slides = [open_files.enter_context(opened(image)) for image in images[: len(scribbles)]]
    slides = [_sized(slide, size) for slide in slides]
    sheets = [_sheet(path, open_files) for path in scribbles]
    strokes, colours = slide_strokes.numbered(sheets, slides, trainer.known)
    pixels, marks = slide_strokes.crops(strokes, slides)
    segmenter = trainer.from_strokes(pixels, marks, colours, _alpha(slides[0]))
    return segmenter, dict(zip(images, strokes, strict=False))


@dataclass(frozen=True)
class _Labeller:
    """Labels slides, and writes the labels."""

    segmenter: Segmenter
    strokes: Mapping[Path, Stack]
    legend: Legend
    request: Request
    outliers: bool
    exposure: bool
    quiet: bool

    def label(self, image: Path, target: Path) -> list[Record]:
        """Write the labels of ``image``, and count them."""
        from .. import dask

        with (
            opened(image) as as_stored,
            warnings_about(image),
            common.progress_bar(image.name, self.quiet) as progress,
        ):
            slide = _sized(as_stored, self.request.pixel_size)
            labels = dask.segment(
                slide.stack,
                self.segmenter,
                exposure=self.exposure,
                outliers=self.outliers,
                alpha=_alpha(slide),
            )
            if image in self.strokes:
                labels = slide_strokes.imposed(labels, self.strokes[image], slide)
            narrow = labels.astype(np.min_scalar_type(max(self.segmenter.classes)))
            stack = Stack(narrow, slide.axes.of_labels())
            if _takes_zarr(target):
                stored = self._stored(target, stack, slide, Meter(progress))
                return self._records(image, slide, stored.stack)
            # A TIFF is written in order, level after level, so the labels wait in a Zarr.
            labelling, copying = Meter(progress).split(9, 1)
            with folders.scratch_beside(target) as scratch:
                stored = self._stored(scratch / "labels.zarr", stack, slide, labelling)
                stored = replace(stored, metadata=slide.metadata.of_labels())
                tiled_tiff.write_tiff(target, stored, copying)
                return self._records(image, slide, stored.stack)

    def _stored(self, path: Path, labels: Stack, slide: Slide, meter: Meter) -> Slide:
        write_zarr(
            path,
            labels,
            rulers=slide.rulers,
            colours={number: self.legend.colour(number) for number in self.segmenter.classes},
            names={0: "outlier" if self.outliers else "missing", **self.legend.names},
            version=slide.version or VERSIONS[0],
            meter=meter,
        )
        return read_zarr(path)

    def _records(self, image: Path, slide: Slide, labels: Stack) -> list[Record]:
        """Label 0 is in no share, but for the outliers among it."""
        missing, space = _missing(slide) if self.outliers else {}, Axes("YX")
        if self.request.table:
            space = space_of(slide.axes, labels.sizes.get("Z", 1) > 1, None)
        records = []
        for time, areas in self._areas(labels).items():
            left_out = min(areas[0], missing.get(time, 0)) if self.outliers else areas[0]
            counted = areas - Counter({0: left_out})
            records.append(Record(image, "", time, self.legend, counted, left_out, space))
        return records

    def _areas(self, labels: Stack) -> Areas:
        areas: Areas = defaultdict(Counter)
        for *index, row in np.ndindex(labels.data.numblocks[:-1]):
            band = np.asarray(labels.data.blocks[(*index, row)])
            time = labels.place(tuple(index)).get("T")
            for number in (0, *self.segmenter.classes):
                areas[time] += Counter({number: int(np.count_nonzero(band == number))})
        return areas


@dataclass(frozen=True)
class Job:
    """The command's options, once :func:`plan` has named the ``targets``."""

    images: Sequence[Path]
    targets: Sequence[Path]
    swatches: Sequence[Path]
    scribbles: Sequence[Path]
    trainer: Trainer
    request: Request
    outliers: bool
    as_json: bool
    overwrite: bool
    quiet: bool

    def run(self, from_examples: Callable[[Trainer], Segmenter]) -> None:
        trainer, request = self.trainer, self.request
        inputs = [*self.images, *self.swatches, *self.scribbles, trainer.saved]
        _guard(self.targets, [trainer.save, *request.outputs], inputs, self.overwrite)
        with ExitStack() as open_files:
            strokes: dict[Path, Stack] = {}
            if self.scribbles:
                segmenter, strokes = _from_scribbles(
                    self.images, self.scribbles, trainer, request.pixel_size, open_files
                )
            else:
                segmenter = trainer.known or from_examples(trainer)
            segmenter, legend = trainer.finish(segmenter)
            labeller = _Labeller(
                segmenter, strokes, legend, request, self.outliers, trainer.exposure, self.quiet
            )
            findings = Findings(request, {}, classes=segmenter.classes)
            targets = dict(zip(self.images, self.targets, strict=True))

            def label_file(image: Path) -> None:
                records = labeller.label(image, targets[image])
                findings.records += records
                lines.print_shares(records, self.as_json)

            with findings.written():
                files.for_each(self.images, label_file)
            if request.table:
                say(
                    "slides are counted a chunk at a time, so the table has no intervals, objects "
                    "or borders; 'texloom measure' gives them for labels that fit in memory"
                )


def _sized(slide: Slide, size: PixelSize | None) -> Slide:
    if size is None:
        return slide
    axes = size.given_to(slide.axes)
    rulers = rulers_of(axes)
    return replace(slide, axes=axes, rulers=slide.rulers | {k: rulers[k] for k in axes.space})


def _missing(slide: Slide) -> dict[int | None, int]:
    """The number of pixels without a value at each time."""
    import dask.array as da

    data, dims = slide.stack.data, slide.axes.dims
    if data.dtype.kind != "f" and slide.metadata.nodata is None:
        return {}
    gaps = da.ma.getmaskarray(data) | da.isnan(da.ma.getdata(data))
    gaps = gaps.any(dims.index("C")) if "C" in dims else gaps
    space = tuple(n for n, axis in enumerate(slide.axes.of_labels().dims) if axis != "T")
    counts = gaps.sum(space).compute().tolist()
    return dict(enumerate(counts)) if "T" in dims else {None: counts}
