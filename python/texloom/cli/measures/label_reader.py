"""Labels as any tool saves them: numbers, the codes of a palette, or a colour for each class."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...images.axes import Index, Stack
from ...images.colour import has_alpha
from ...images.files.metadata import Palette
from ...images.files.palettes import read_with_palette
from ...images.files.reader import PictureFile
from ...images.files.slides.zarr_reader import read_zarr
from ...images.limits import require_memory
from ...segmentation.scribbles import MOST_CLASSES
from ...segmentation.shared.paint import Colour
from ..files import is_zarr
from .legend import as_hex
from .samples import Sample, by_time, joined

_LARGEST_LABEL = 2**31 - 1
# In a photograph most pixels differ from the next. So they may in fine labels, but of few classes.
_FEW_CLASSES, _MOST_CHANGES = 16, 0.5
# Nobody codes classes in colours that are all darker than this, so such planes hold numbers.
_DARKEST = 32
_JPEG = ".jpg", ".jpeg"


class LabelFile(NamedTuple):
    samples: list[Sample]
    colours: dict[int, Colour]
    """Those that the file gives to its labels."""
    by_colour: bool
    """Whether colours alone tell the classes apart, so that their numbers are the reader's."""

    @property
    def is_binary(self) -> bool:
        """Whether it is black and white, or 0 and 1, as a threshold leaves it."""
        labels = {label for sample in self.samples for label in sample.areas} - {0}
        has_hue = any(len(set(self.colours.get(label, ()))) > 1 for label in labels)
        return len(labels) <= 1 and labels <= {1, 255, 65535} and not has_hue


@dataclass(eq=False)
class LabelReader:
    """Reads the files of a batch, in all of which a colour gets the same number."""

    dims: str | None = None
    """What the axes are, if the files do not say so or are wrong."""
    _numbers: dict[Colour, int] = field(default_factory=lambda: {(0, 0, 0): 0})
    _colours: dict[int, Colour] = field(default_factory=dict)
    _by_colour: bool = False

    def read(self, path: Path) -> LabelFile:
        if path.suffix.lower() in _JPEG:
            raise ValueError(f"{path} is a JPEG, which blurs labels; save them as PNG or TIFF")
        self._colours, self._by_colour = {}, False
        if is_zarr(path):
            stack = read_zarr(path).stack
            samples = list(self._samples("", stack, partial(self._read, stack)))
        else:
            with closing(PictureFile(path)) as file:
                samples = list(self._all_samples(path, file))
        for sample in samples:
            _refuse_photograph(sample)
        return LabelFile(samples, self._colours, self._by_colour)

    def _all_samples(self, path: Path, file: PictureFile) -> Iterator[Sample]:
        start = 0
        for number, series in enumerate(file):
            name = (series.name or f"series {number}") if len(file) > 1 else ""
            stack = series.stack
            if series.storage.planes and stack.count == 1 and self._are_slices(stack):
                # Unless told otherwise, tifffile saves three or four slices as planes of a colour.
                planes = np.moveaxis(stack.read(()), -1, 0)
                stack = Stack(planes, replace(stack.axes, dims="QYX", channels=None))
                yield from self._samples(name, stack, partial(self._read, stack))
            elif stack.axes.dims == "YXC" and len(self.dims or "") == 3:
                # A bare array of three axes, whose last was taken for channels.
                stack = Stack(stack.read(()), replace(stack.axes, dims="QYX", channels=None))
                yield from self._samples(name, stack, partial(self._read, stack))
            else:
                frames = {index: start + n for n, index in enumerate(stack.indices())}
                yield from self._samples(name, stack, partial(self._slice, path, file, frames))
            start += series.stack.count

    def _samples(self, name: str, stack: Stack, read: Callable[[Index], Array]) -> Iterator[Sample]:
        stack = _renamed(stack, self.dims)
        if sum(stack.sizes[axis] > 1 for axis in stack.axes.leading if axis != "T") > 1:
            raise ValueError(f"its axes are {stack.axes.dims}; name them, as in --dims TZYX")
        size = np.prod(stack.shape, dtype=float) * (2 * stack.data.dtype.itemsize + 1)
        require_memory("measuring it whole", float(size))
        for time, indices in by_time(stack).items():
            yield Sample(name, time, stack.axes, joined([read(index) for index in indices]))

    def _are_slices(self, planes: Stack) -> bool:
        return len(self.dims) == 3 if self.dims else bool(planes.read(()).max() < _DARKEST)

    def _read(self, stack: Stack, index: Index) -> Array:
        return self._plain(stack.read(index))

    def _slice(
        self, path: Path, file: PictureFile, frames: dict[Index, int], index: Index
    ) -> Array:
        if file.frames == 1 and path.suffix.lower() == ".png" and path.is_file():
            picture = read_with_palette(path)
            if not isinstance(picture, np.ndarray):
                table = np.reshape(picture.getpalette(), (-1, 3))
                self._note_palette(table, (code for _, code in picture.getcolors()))
                return np.array(picture)
        pixels, metadata = file.read(frames[index])
        is_gif = file.frames == 1 and path.suffix.lower() == ".gif" and path.is_file()
        if is_gif and (codes := self._gif_codes(path)) is not None:
            return codes
        if metadata.palette:
            return self._codes(pixels, metadata.palette)
        return self._plain(pixels, metadata.alpha)

    def _gif_codes(self, path: Path) -> Array | None:
        """None if the codes may be the writer's own: greys, or a class's colour moved to code 0."""
        from PIL import Image

        with Image.open(path) as picture:
            if picture.mode != "P":
                return None
            codes, table = np.array(picture), np.reshape(picture.getpalette() or [], (-1, 3))
            clear = picture.info.get("transparency")
        used = [code for code in np.unique(codes).tolist() if code != clear and code < len(table)]
        if not np.ptp(table[used], axis=1).any() or (0 in used and table[0].any()):
            return None
        self._note_palette(table, used)
        return codes if clear is None else np.ma.masked_equal(codes, clear)

    def _note_palette(self, table: Array, used: Iterable[int]) -> None:
        rows = _eight_bit(table).tolist()
        self._colours |= {code: tuple(rows[code][:3]) for code in used if code < len(rows)}

    def _codes(self, pixels: Array, palette: Palette) -> Array:
        """The codes behind colours that were read through ``palette``."""
        table, used = np.array(palette.colours, palette.dtype), np.array(palette.used)
        keys = _packed(table[used])
        if len(set(keys.tolist())) < len(keys):
            raise ValueError(
                "its palette gives two labels one colour; save the labels without a palette"
            )
        self._note_palette(table, palette.used)
        order = np.argsort(keys)
        shades = pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
        codes = used[order][np.searchsorted(keys[order], _packed(shades))]
        codes = codes.astype(np.min_scalar_type(used.max()))
        return codes if palette.nodata is None else np.ma.masked_equal(codes, palette.nodata)

    def _plain(self, pixels: Array, alpha: bool | None = None) -> Array:
        """Labels from numbers or colours. Missing and transparent pixels are masked."""
        values = np.ma.getdata(pixels).reshape(*pixels.shape[:2], -1)
        hidden = np.ma.getmaskarray(pixels).reshape(values.shape)
        gaps = hidden | np.isnan(values) if values.dtype.kind == "f" else hidden
        valid = np.asarray(~gaps.all(-1))
        if values.shape[2] in (2, 4) and has_alpha(values, alpha):
            valid, values = valid & (values[..., -1] != 0), values[..., :-1]
        values = (
            values if valid.all() else np.where(valid[..., None], values, 0).astype(values.dtype)
        )
        if values.shape[2] == 1:
            labels = _whole(values[..., 0])
        elif values.shape[2] == 3 and values.dtype in (np.uint8, np.uint16):
            labels = self._coloured(_eight_bit(values))
        else:
            raise ValueError(
                f"it has {values.shape[2]} channels of {values.dtype}; labels are whole numbers, or "
                "a colour for each class; if the channels are slices, pass --dims ZYX"
            )
        return labels if valid.all() else np.ma.MaskedArray(labels, ~valid)

    def _coloured(self, pixels: Array) -> Array:
        """A grey is its own number, so that a grey picture may be saved as RGB."""
        packed = _packed(pixels)
        keys = np.unique(packed)
        if len(keys) > MOST_CLASSES + 1:
            raise ValueError(
                f"it has {len(keys)} colours, and so is no picture of labels; "
                "'texloom segment' makes one"
            )
        colours = [(key >> 32, key >> 16 & 255, key & 255) for key in keys.tolist()]
        for colour in sorted(colours, key=lambda colour: len(set(colour)) > 1):
            taken = set(self._numbers.values())
            if colour not in self._numbers:
                is_free_grey = len(set(colour)) == 1 and colour[0] not in taken
                free = min(set(range(len(taken) + 1)) - taken)
                self._numbers[colour] = colour[0] if is_free_grey else free
            self._colours[self._numbers[colour]] = colour
            self._by_colour |= len(set(colour)) > 1
        numbers = np.array([self._numbers[colour] for colour in colours])
        return numbers.astype(np.min_scalar_type(numbers.max()))[np.searchsorted(keys, packed)]


def warn_of_other_colours(seen: dict[int, Colour], colours: dict[int, Colour]) -> None:
    """Editors reorder palettes, and one more stroke can renumber classes."""
    for label, colour in colours.items():
        if seen.setdefault(label, colour) != colour:
            warnings.warn(
                f"class {label} is {as_hex(colour)} here and {as_hex(seen[label])} in an earlier "
                "file; check that a number means the same in all",
                stacklevel=1,
            )
            return


def _renamed(stack: Stack, dims: str | None) -> Stack:
    """``dims`` names the axes of the labels, which a file has before those of its colours."""
    if dims is None:
        return stack
    axes = stack.axes
    if len(dims) != len(stack.shape):
        raise ValueError(
            f"--dims is {dims!r} but the labels have shape {stack.shape}; give each axis a letter"
        )
    letters = axes.dims.translate(str.maketrans(axes.leading, dims[:-2]))
    depth = (np.nan,) if "Z" in dims and "Z" not in axes.dims else ()
    spacing = axes.spacing and (*depth, *axes.spacing)[-3 if "Z" in dims else -2 :]
    return Stack(stack.data, replace(axes, dims=letters, spacing=spacing))


def _eight_bit(colours: Array) -> Array:
    return (colours >> 8 if colours.dtype == np.uint16 else colours).astype(np.uint8)


def _packed(colours: Array) -> Array:
    """One number for each colour, of up to 16 bits a channel."""
    red, green, blue = (colours[..., channel].astype(np.int64) for channel in range(3))
    packed: Array = red << 32 | green << 16 | blue
    return packed


def _whole(values: Array) -> Array:
    wrong = (values < 0) | (values > np.float64(_LARGEST_LABEL))
    if values.dtype.kind == "f":
        wrong |= values != np.floor(values)
    if wrong.any():
        raise ValueError(
            f"it holds {values[wrong][0]}, and labels are whole numbers from 0; "
            "'texloom segment' makes them from a picture"
        )
    return values.astype(np.min_scalar_type(int(values.max())))


def _refuse_photograph(sample: Sample) -> None:
    if len(sample.areas) <= _FEW_CLASSES:
        return
    labels = np.ma.getdata(sample.labels)
    if np.count_nonzero(labels[..., 1:] != labels[..., :-1]) > _MOST_CHANGES * labels.size:
        raise ValueError(
            f"it has {len(sample.areas)} values that change from pixel to pixel, and so is no "
            "picture of labels; 'texloom segment' makes one"
        )
