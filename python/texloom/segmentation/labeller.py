"""What labels pictures, volumes and series with a fit."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._progress import Meter
from .._types import Image, Labels, Mask
from ..images.axes import Index, Stack
from ..images.limits import require_memory
from ..images.ranges import store, white
from .fit import Fit, depth_factor, for_methods, require_convertible, with_channel_count
from .interface import SupervisedMethod
from .result import Segmentation
from .shared.measurements import Measurements, require_room, stacked
from .slices import Reader, assembled, thickness_of, volumes
from .strokes import Painted
from .task import Exposure, Prediction, Swatch, Task
from .training_set import TrainingSet

EXPOSURE_SLICES = 5
"""How many slices of a volume, spread through its depth, set its exposure."""
# A volume as it was read and on the common scale, for each value; and its labels, twice over.
_BYTES_PER_VALUE, _BYTES_PER_VOXEL = 16, 8
_NO_DEPTH = (
    "the segmenter was trained on volumes, but image has no axis Z, so each slice is labelled by "
    "itself; if they lie one behind another, name their axis Z"
)
_UNLIKE = (
    "image is unlike the pictures that were learnt from, so its labels may be wrong; "
    "paint a few strokes on it and learn from those too"
)


def spread(length: int, count: int) -> list[int]:
    """The middles of up to ``count`` equal parts of ``range(length)``."""
    count = min(count, length)
    return [(2 * part + 1) * length // (2 * count) for part in range(count)]


def _limits(dtype: np.dtype[Any]) -> tuple[float, float]:
    if dtype.kind == "b":
        return 0, 1
    limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    return float(limits.min), float(limits.max)


def _warn(message: str) -> None:
    """At the line that called the library, which lies at no fixed depth."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("texloom."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


class Options(NamedTuple):
    """Those of a call, checked."""

    detail: int | None = None
    outliers: bool = False
    confidence: bool = False
    probabilities: bool = False
    alpha: bool | None = None
    exposure: bool = True


@dataclass(frozen=True, eq=False)
class Labeller:
    """A segmenter's parts, with the options of one call."""

    method: SupervisedMethod
    training: TrainingSet
    fit: Fit
    options: Options

    @property
    def has_exposure(self) -> bool:
        """Whether the model knows the exposure that it was trained at."""
        return self.fit.model is not None and self.fit.model.exposure is not None

    @property
    def knows_depth(self) -> bool:
        return self.fit.model is not None and self.fit.model.voxels is not None

    def looks_through_depth(self, stack: Stack) -> bool:
        return self.knows_depth and stack.sizes.get("Z", 1) > 1

    def labelled(
        self,
        stack: Stack,
        mask: ArrayLike | None,
        painted: Painted,
        meter: Meter,
        exposure: Exposure | None = None,
    ) -> Segmentation:
        """The labels keep what is ``painted``. A part of a whole is given the whole's ``exposure``."""
        require_room(stack)
        reader = Reader(stack, mask, self.training.channels)
        label = self._whole if self.looks_through_depth(stack) else self._slice_by_slice
        groups = volumes(stack)
        if self.knows_depth and len(groups) > 1 and not self.looks_through_depth(stack):
            _warn(_NO_DEPTH)
        results: dict[Index, Segmentation | None] = {}
        for indices, share in zip(groups, meter.split(*[1] * len(groups)), strict=True):
            own = label(reader, indices, painted, share, exposure)
            results.update(zip(indices, own, strict=True))
            share.finish()
        return assembled(stack, [results[index] for index in stack.indices()])

    def exposure_of(self, parts: Sequence[Stack]) -> Exposure:
        """One for all the ``parts``, which are single pictures from one whole, and have values."""
        return self._exposure_from(
            self._measured(Reader(part, None, self.training.channels), ()) for part in parts
        )

    def at_trained_exposure(self, swatch: Swatch) -> Swatch:
        """A painted picture or volume as the model sees it. An unfamiliar one stays as it is."""
        pixels = swatch.pixels
        slices = pixels.reshape(-1, *pixels.shape[-3:])
        chosen = [slices[z] for z in spread(len(slices), EXPOSURE_SLICES)]
        (gain, offset, familiar), _ = self._judged(chosen, [self._scaled(own) for own in chosen])
        if not familiar or (gain, offset) == (1, 0):
            return swatch
        centres, units = self.fit.scale.times(depth_factor(pixels, self.training))
        offsets = (1 - gain) * centres + offset * units
        offsets = with_channel_count(offsets[None, None], pixels.shape[-1], opaque=0)
        exposed = np.empty_like(slices)
        for z, own in enumerate(slices):
            store(gain * own.astype(float) + offsets, *_limits(pixels.dtype), exposed[z])
        return swatch._replace(pixels=exposed.reshape(pixels.shape))

    def require_suitable(self, stack: Stack) -> None:
        """Refuse a wrong dtype, channels or options now, by a trial on a blank like ``stack``."""
        reader = Reader(stack, None, self.training.channels)
        self._measured(reader, stack.indices()[0])
        if self.fit.model is None:
            self.labelled(stack, None, {}, Meter(None))

    def _measured(self, reader: Reader, index: Index) -> Measurements | None:
        alpha = self.training.is_alpha(reader.channel_count, self.options.alpha)
        image = reader.measured(index, alpha)
        if image:
            require_convertible(image.pixels[:1, :1], self.training)
        return image

    def _scaled(self, image: Image) -> Image:
        """A picture or a volume, with the training's channels and on its scale."""
        scale = self.fit.scale.times(depth_factor(image, self.training))
        return scale.applied(self._converted(image))

    def _converted(self, image: Image) -> Image:
        rows = image.reshape(-1, *image.shape[-2:])
        converted = with_channel_count(rows, self.training.blank.shape[2], white(image.dtype))
        return converted.reshape(*image.shape[:-1], -1)

    def _exposure_from(self, parts: Iterable[Measurements | None]) -> Exposure:
        pictures = [part.pixels for part in parts if part]
        return self._exposure(pictures, [self._scaled(picture) for picture in pictures])

    def _exposure(self, pictures: Sequence[Image], scaled: Sequence[Image]) -> Exposure:
        """That of some parts of a whole, with a warning if they are unlike what was learnt."""
        exposure, doubt = self._judged(pictures, scaled) if pictures else (Exposure(), None)
        if doubt:
            _warn(doubt)
        return exposure

    def _judged(
        self, pictures: Sequence[Image], scaled: Sequence[Image]
    ) -> tuple[Exposure, str | None]:
        """Their exposure, and what to tell the user if it is not familiar."""
        model, exposure = self.fit.model, Exposure()
        if model is not None and model.exposure is not None:
            exposure = model.exposure.exposure(scaled, fitted=self.options.exposure)
        learnt = self.fit.range.times(depth_factor(pictures[0], self.training))
        if learnt.excludes(pictures, converted=pictures[0].dtype != self.training.blank.dtype):
            return exposure._replace(familiar=False), (
                f"image lies far outside the range that was learnt, {learnt.low:g} to "
                f"{learnt.high:g}, so its labels may be wrong; bring it to that range, or train on "
                "a picture like it"
            )
        return exposure, None if exposure.familiar else _UNLIKE

    def _slice_by_slice(
        self,
        reader: Reader,
        indices: list[Index],
        painted: Painted,
        meter: Meter,
        exposure: Exposure | None,
    ) -> Iterator[Segmentation | None]:
        if exposure is None and self.has_exposure and len(indices) > 1:
            shown = [index for index in indices if not reader.is_void(index)]
            chosen = [shown[z] for z in spread(len(shown), EXPOSURE_SLICES)]
            exposure = self._exposure_from(self._measured(reader, index) for index in chosen)
        for index, share in zip(indices, meter.split(*[1] * len(indices)), strict=True):
            if not (image := self._measured(reader, index)):
                yield None
                continue
            scaled, marks = self._scaled(image.pixels), painted.get(index)
            own = exposure or self._exposure([image.pixels], [scaled])
            if marks is not None and image.valid is not None:
                marks = marks * image.valid
            yield self._result(self._predicted(scaled, marks, own, share), marks, image.valid)

    def _whole(
        self,
        reader: Reader,
        indices: list[Index],
        painted: Painted,
        meter: Meter,
        exposure: Exposure | None,
    ) -> list[Segmentation | None]:
        shape = len(indices), *reader.stack.slice_shape
        each = _BYTES_PER_VOXEL + _BYTES_PER_VALUE * reader.channel_count
        require_memory(f"a volume of shape {shape}", each * shape[0] * shape[1] * shape[2])
        slices = [self._measured(reader, index) for index in indices]
        valid = {z: own.valid for z, own in enumerate(slices) if own}
        if not valid:
            return [None] * len(indices)
        volume = stacked(slices)
        del slices
        scaled = self._scaled(volume)
        if exposure is None:
            chosen = np.array(list(valid))[spread(len(valid), EXPOSURE_SLICES)]
            exposure = self._exposure(list(volume[chosen]), list(scaled[chosen]))
        del volume
        whole = self._predicted(scaled, None, exposure, meter, thickness_of(reader.stack))
        del scaled
        return [
            self._result(Prediction(whole.labels[z], whole.costs[z]), painted.get(index), valid[z])
            if z in valid
            else None
            for z, index in enumerate(indices)
        ]

    def _predicted(
        self,
        image: Image,
        marks: Labels | None,
        exposure: Exposure,
        meter: Meter,
        thickness: float = 1.0,
    ) -> Prediction:
        """``image`` is on the common scale, and is given the ``exposure`` in place."""
        exposure.apply(image)
        training, model = self.training, self.fit.model
        owners = training.owners
        if marks is not None and not training.scribbled:
            # A class with several examples is pinned to its first.
            firsts = [owners.index(place) + 1 for place in range(len(training.classes))]
            marks = np.array([0, *firsts], np.uint8)[marks]
        task = Task(
            image=image,
            swatches=for_methods(training, self.fit.scale) if model is None else [],
            classes=len(owners),
            marks=marks,
            outliers=self.options.outliers,
            meter=meter,
            scribbled=training.scribbled,
            detail=self.options.detail,
            model=model,
            needs_costs=self.options.confidence or self.options.probabilities,
            familiar=exposure.familiar,
            thickness=thickness,
        )
        return self.method.classify(task)

    def _result(
        self, prediction: Prediction, marks: Labels | None, valid: Mask | None
    ) -> Segmentation:
        """That of one slice."""
        classes, options = self.training.classes, self.options
        # The outlier class comes after the last, and its label is 0.
        prediction = prediction.merged([*self.training.owners, len(classes)])
        if marks is not None:
            prediction = prediction._replace(labels=np.where(marks, marks - 1, prediction.labels))
        confidence = prediction.confidence() if options.confidence else None
        places = list(range(len(classes)))
        chances = prediction.probabilities(places, valid) if options.probabilities else None
        labels = np.array([*classes, 0], np.int32)[prediction.labels]
        if valid is not None:
            labels *= valid
            confidence = None if confidence is None else confidence * valid
        return Segmentation(labels, confidence, dict(self.training.colours), probabilities=chances)
