"""What ``volume`` reads: the examples, the known voxels, and the size of a voxel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._types import Array
from ..images.axes import Axes
from ..images.files.access import decoding
from ..images.files.slides.slide import METRES, SYMBOLS
from ..images.limits import require_memory
from ..segmentation.shared.paint import Colour
from ..volumes.example import MOST_LABELS
from . import files
from .console import say, warnings_about
from .measures.crop import Crop
from .measures.label_reader import LabelReader, warn_of_other_colours
from .measures.pixel_size import PixelSize

# Steps count as equal within this share. Less would refuse sizes that a file has rounded.
_SAME_STEP = 0.01
# A last axis up to this long holds colours and alpha, and a longer one columns.
_MOST_CHANNELS = 4
_LARGEST_LABEL = 2**31 - 1
_METRES_IN = {symbol: METRES[name] for name, symbol in SYMBOLS.items()}


def shares_of(pictures: Sequence[Array], labels: Sequence[int] | None = None) -> dict[int, float]:
    """The mean share of each of ``labels``, by default of all. Masked pixels are in none."""
    if labels is None:
        present = [np.unique(np.ma.compressed(picture)) for picture in pictures]
        labels = np.unique(np.concatenate(present)).tolist()
    shares = dict.fromkeys(labels, 0.0)
    for values in map(np.ma.compressed, pictures):
        for label in shares:
            shares[label] += np.count_nonzero(values == label) / values.size / len(pictures)
    return shares


def _are_equal(steps: Sequence[float]) -> bool:
    return math.isclose(min(steps), max(steps), rel_tol=_SAME_STEP)


def _array_of_slices(path: Path) -> Array | None:
    """A ``.npy`` volume as simulators keep it, which other commands take for a picture's channels."""
    if path.suffix.lower() != ".npy" or not path.is_file():
        return None
    with decoding(path):
        values = np.load(path, mmap_mode="r")
        if values.ndim != 3 or values.shape[2] <= _MOST_CHANNELS:
            return None
        require_memory("the array", 3 * values.nbytes)
        missing = np.isnan(values)
        numbers = np.where(missing, 0, values)
        if np.any((numbers < 0) | (numbers > _LARGEST_LABEL) | (numbers != np.floor(numbers))):
            raise ValueError("labels are whole numbers from 0, and NaN where they are missing")
        return np.ma.MaskedArray(numbers.astype(np.min_scalar_type(int(numbers.max()))), missing)


@dataclass(eq=False)
class VolumeReader:
    """Reads the files of one volume, in all of which a colour is the same label."""

    ignored: Sequence[int]
    colours: dict[int, Colour] = field(default_factory=dict)
    """Those that the files give to their labels."""
    _reader: LabelReader = field(default_factory=LabelReader)
    _sizes: dict[Path, PixelSize] = field(default_factory=dict)
    """Of the files that state one. The step between slices may be NaN."""

    def examples(self, paths: Sequence[Path], crop: Crop, masks: Sequence[Path]) -> list[Array]:
        """One picture or stack, or three pictures; of one dtype, and masked where left out."""
        if len(paths) not in (1, 3):
            raise ValueError(
                f"there are {len(paths)} examples; give one picture, one stack, or three pictures "
                "with axes YX, ZX and ZY"
            )
        if len(masks) not in (0, 1, len(paths)):
            raise ValueError(
                f"--mask is given {len(masks)} times; give one for all examples, or one for each"
            )
        insides: list[Array | None] = [files.read(mask).pixels for mask in masks] or [None]
        examples = []
        for path, inside in zip(paths, insides * (len(paths) // len(insides)), strict=True):
            labels = self._read(path)
            if labels.ndim == 3 and len(paths) > 1:
                raise ValueError(f"{path} is a stack; give it alone, or give three pictures")
            if (kept := crop.kept(labels.shape[-2:], inside)) is not None:
                labels = np.ma.MaskedArray(labels, np.broadcast_to(~kept, labels.shape))
            if not np.ma.count(labels):
                raise ValueError(f"all of {path} is left out; crop, mask or ignore less")
            if (count := len(np.unique(np.ma.compressed(labels)))) > MOST_LABELS:
                raise ValueError(
                    f"{path} has {count} different values, and a volume has at most {MOST_LABELS} "
                    "labels; 'texloom segment' makes them from a picture"
                )
            examples.append(labels)
        dtype = np.result_type(*examples)
        return [labels.astype(dtype, copy=False) for labels in examples]

    def known(self, path: Path, grown: Sequence[int]) -> Array:
        """Masked where it is missing or ignored; or else at its one code that is not ``grown``."""
        labels = self._read(path)
        if labels.ndim != 3:
            raise ValueError(f"--known {path} is one picture; give a stack of the volume's size")
        others = sorted(set(np.unique(np.ma.compressed(labels)).tolist()) - set(grown))
        if len(others) == 1 and not np.ma.is_masked(labels):
            say(f"{path}: label {others[0]} is not grown, and is taken to mark the unknown voxels")
            return np.ma.masked_equal(labels, others[0])
        if others:
            raise ValueError(
                f"--known {path} has label {others[-1]}, and the example has only "
                f"{', '.join(map(str, grown))}; renumber it, or pass --ignore {others[-1]}"
            )
        if not np.ma.is_masked(labels):
            raise ValueError(
                f"--known {path} leaves no voxel to grow; give the unknown ones NaN, or a code "
                "that the example lacks"
            )
        return labels

    def axes(self, given: PixelSize | None) -> Axes:
        """Those of the volume, whose voxels are cubes of the size ``given`` or of the files'."""
        if given and not _are_equal(given.steps):
            raise ValueError(f"--pixel-size is {given}, and voxels are cubes; give one length")
        size = given or self._stated_size()
        return Axes("ZYX", (size.steps[-1],) * 3, size.unit or None) if size else Axes("ZYX")

    def _stated_size(self) -> PixelSize | None:
        lengths: list[float] = []
        for path, (steps, unit) in self._sizes.items():
            if math.isnan(steps[0]):
                say(f"{path} does not state the step between slices; it is taken to be a pixel")
            lengths += [step * _METRES_IN.get(unit, 1) for step in steps if not math.isnan(step)]
        if lengths and not _are_equal(lengths):
            stated = ", ".join(f"{size} in {path}" for path, size in self._sizes.items())
            raise ValueError(
                f"the pixel size is {stated}, and voxels are cubes; resample the labels to one "
                "size, or overrule it with --pixel-size"
            )
        return next(iter(self._sizes.values()), None)

    def _read(self, path: Path) -> Array:
        labels = _array_of_slices(path)
        if labels is None:
            labels = self._read_labels(path)
        if not self.ignored:
            return labels
        return np.ma.MaskedArray(labels, np.isin(np.ma.getdata(labels), self.ignored))

    def _read_labels(self, path: Path) -> Array:
        with warnings_about(path):
            try:
                file = self._reader.read(path)
            except ValueError as error:
                if str(path) in str(error):
                    raise
                raise ValueError(f"{path}: {error}") from error
            warn_of_other_colours(self.colours, file.colours)
        sample, *others = file.samples
        if others:
            raise ValueError(f"{path} holds {len(file.samples)} times or series; save one of them")
        labels, axes = sample.labels, sample.axes
        if axes.spacing:
            steps = (math.nan, *axes.spacing)[-labels.ndim :]
            self._sizes[path] = PixelSize(steps, axes.unit or "")
        return labels
