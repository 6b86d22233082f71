"""A segmenter as the named arrays of its file and its pickle, and as earlier releases kept it.

Formats 1 and 2 hold the training pictures alone. Format 3 holds what is kept of them, and the
fit. A fit of another version of the model is left out, to be learnt again.
"""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Image, Labels
from ..images.checks import as_image
from ..images.limits import MAX_PIXELS
from .auto.method import MODEL_VERSION, Auto
from .fit import Fit
from .interface import SupervisedMethod
from .methods import SUPERVISED
from .names import Names, as_names
from .scribbles import MOST_CLASSES, Colours
from .shared.measurements import measured
from .shared.records import flattened, restored
from .task import Swatch
from .training_set import TrainingSet, example, in_one_form, tamed

KIND, VERSION = "Segmenter", 3
_FIT = "fit"


class Saved(NamedTuple):
    method: SupervisedMethod
    training: TrainingSet
    detail: int | None = None
    fit: Fit | None = None
    """None if it has to be learnt."""
    names: Names | None = None


def method_arrays(method: Any) -> dict[str, Any]:
    """A pickle holds the method itself, and a file these."""
    name = next(name for name, known in SUPERVISED.items() if type(known) is type(method))
    return {"method": name, "parameters": json.dumps(asdict(method))}


def saved_method(arrays: Mapping[str, Array]) -> SupervisedMethod:
    defaults: Any = SUPERVISED[str(arrays["method"])]
    parameters = asdict(defaults) | json.loads(str(arrays["parameters"]))
    method: SupervisedMethod = type(defaults)(**parameters)
    return method


def as_arrays(saved: Saved) -> dict[str, Array]:
    """All but the method, in format 3."""
    method, training, detail, fit, names = saved
    colour_rows = [(label, *rgb) for label, rgb in training.colours.items()]
    values: dict[str, Any] = {
        "classes": training.classes,
        "colours": np.array(colour_rows, int).reshape(-1, 4),
        "scribbled": training.scribbled,
        "detail": detail or 0,
        "thicknesses": [swatch.thickness for swatch in training.swatches],
        "model_version": MODEL_VERSION,
        **{f"picture{i}": swatch.pixels for i, swatch in enumerate(training.swatches)},
        **{f"marks{i}": swatch.marks for i, swatch in enumerate(training.swatches)},
        **flattened(fit, _FIT),
    }
    if training.channels:
        values["channels"] = training.channels
    if names:
        values["names"] = json.dumps([names.get(label, "") for label in training.classes])
    values["digest"] = _digest(values, method, training)
    return {name: np.asarray(value) for name, value in values.items()}


def from_arrays(arrays: Mapping[str, Array], version: int, method: SupervisedMethod) -> Saved:
    classes = _classes(arrays["classes"])
    if version == 1:
        marks = arrays.get("marks")
        scribbled = marks is not None
        pictures = [arrays[f"picture{i}"] for i in range(1 if scribbled else len(classes))]
        swatches = _swatches_of_version_1(pictures, marks)
    else:
        scribbled, swatches = arrays["scribbled"].item(), _swatches(arrays, version)
    if scribbled not in (False, True) or not _is_sound(swatches, len(classes), scribbled, method):
        raise _damaged("its arrays do not fit together")
    swatches = [tamed(swatch) for swatch in swatches] if version < 3 else swatches
    training = TrainingSet(
        in_one_form(swatches, ["a picture"] * len(swatches)),
        bool(scribbled),
        classes,
        _colours(arrays["colours"]),
        _channels(arrays),
    )
    if version < 3:
        return Saved(method, training)
    detail = _detail(arrays["detail"], method)
    saved = Saved(method, training, detail, names=_names(arrays, classes))
    if arrays["model_version"].tolist() != MODEL_VERSION:
        return saved
    if str(arrays["digest"]) != _digest(arrays, method, training):
        raise _damaged("its model is not the one that was saved")
    return saved._replace(fit=restored(Fit, arrays, _FIT))


def from_pickle(state: Mapping[str, Any]) -> Saved:
    """From the state of a segmenter of this release or an earlier one."""
    if "arrays" in state:
        return from_arrays(state["arrays"], state["version"], state["method"])
    if "_pictures" in state:
        swatches = _swatches_of_version_1(state["_pictures"], state["_marks"])
        scribbled = state["_marks"] is not None
    else:
        swatches, scribbled = [Swatch(*each) for each in state["_swatches"]], state["_scribbled"]
    alike = in_one_form([tamed(swatch) for swatch in swatches], ["a picture"] * len(swatches))
    named = state["classes"], state["_colours"], state.get("channels")
    return Saved(state["method"], TrainingSet(alike, scribbled, *named))


def _damaged(reason: str) -> ValueError:
    return ValueError(f"the file is damaged: {reason}")


def _digest(arrays: Mapping[str, Array], method: SupervisedMethod, training: TrainingSet) -> str:
    """Of the fit and of what it must agree with, since a model cannot be checked by its looks."""
    blank = training.blank
    form = (
        isinstance(method, Auto),
        training.scribbled,
        training.owners,
        blank.shape,
        blank.dtype.name,
    )
    digest = hashlib.sha256(json.dumps(form).encode())
    for name in sorted(arrays):
        if name.startswith(_FIT):
            array = arrays[name]
            digest.update(json.dumps([name, array.dtype.str, array.shape]).encode())
            digest.update(array.tobytes())
    return digest.hexdigest()


def _swatches_of_version_1(pictures: Sequence[Image], marks: Labels | None) -> list[Swatch]:
    """Release 0.1 kept the pictures whole, and took any second or fourth channel for alpha."""
    images = [measured(picture, "a picture", alpha=True) for picture in pictures]
    if marks is None:
        return [example(image, place) for place, image in enumerate(images, 1)]
    return [Swatch(images[0].pixels, marks)]


def _swatches(arrays: Mapping[str, Array], version: int) -> list[Swatch]:
    count = max(sum(name.startswith(stem) for name in arrays) for stem in ("picture", "marks"))
    thicknesses = arrays["thicknesses"] if version > 2 else np.ones(count)
    if thicknesses.shape != (count,) or not all(0 < step < math.inf for step in thicknesses):
        raise _damaged("its thicknesses are not one size to a picture")
    return [
        Swatch(_picture(arrays[f"picture{i}"]), arrays[f"marks{i}"], float(thicknesses[i]))
        for i in range(count)
    ]


def _picture(array: Array) -> Image:
    if array.ndim != 4:
        return as_image(array)
    return as_image(array.reshape(-1, *array.shape[2:])).reshape(array.shape)


def _is_sound(swatches: Sequence[Swatch], classes: int, scribbled: bool, method: object) -> bool:
    """Whether the marks fit their pictures, and show each class and no other."""
    shown: set[int] = set()
    for pixels, marks, _ in swatches:
        is_volume = marks.ndim == 3 and len(marks) > 1 and scribbled and isinstance(method, Auto)
        if marks.shape != pixels.shape[:-1] or marks.dtype != np.uint8:
            return False
        own = set(np.unique(marks[marks > 0]).tolist())
        if not (marks.ndim == 2 or is_volume):
            return False
        if not scribbled and (len(own) != 1 or len(swatches) > MOST_CLASSES):
            return False
        shown |= own
    return 0 < classes <= MOST_CLASSES and shown == set(range(1, classes + 1))


def _are_labels(numbers: Array) -> bool:
    """Whether these are distinct whole numbers from 1 that fit in int32."""
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf" or len(set(numbers)) < len(numbers):
        return False
    return all(1 <= number < 2**31 and number % 1 == 0 for number in numbers.tolist())


def _classes(numbers: Array) -> tuple[int, ...]:
    if not _are_labels(numbers):
        raise _damaged("its classes are not distinct whole numbers from 1")
    return tuple(numbers.astype(np.int32).tolist())


def _colours(rows: Array) -> Colours:
    """Each row holds a label, and its red, green and blue."""
    is_table = rows.shape[1:] == (4,)
    if not (is_table and _are_labels(rows[:, 0]) and np.isin(rows[:, 1:], range(256)).all()):
        raise _damaged("its colours are not one 8-bit colour to a label")
    return {label: (r, g, b) for label, r, g, b in rows.astype(int).tolist()}


def _channels(arrays: Mapping[str, Array]) -> tuple[str, ...] | None:
    if "channels" not in arrays:
        return None
    if arrays["channels"].ndim != 1 or arrays["channels"].dtype.kind != "U":
        raise _damaged("its channels are not a list of names")
    return tuple(arrays["channels"].tolist())


def _names(arrays: Mapping[str, Array], classes: tuple[int, ...]) -> Names:
    if "names" not in arrays:
        return {}
    try:
        return as_names(dict(zip(classes, json.loads(str(arrays["names"])), strict=True)), classes)
    except (TypeError, ValueError, RecursionError):
        raise _damaged("its names are not one text to a class") from None


def _detail(array: Array, method: SupervisedMethod) -> int | None:
    """0 stands for none."""
    size = array.tolist()
    if type(size) is not int or not 0 <= size <= (MAX_PIXELS if isinstance(method, Auto) else 0):
        raise _damaged(f"its detail is {size!r}")
    return size or None
