"""The method that is named ``auto``."""

from dataclasses import dataclass

from ..._progress import Meter
from ..._types import Image
from ..interface import SupervisedMethod, UnsupervisedMethod
from ..shared.common_scale import standardised
from ..task import Prediction, Task
from .supervised import classify
from .unsupervised import discover

MODEL_VERSION = 1
"""Rises when a release changes the fitted model's fields or its features. A saved segmenter of
another version is then trained anew from the pictures that it kept."""


@dataclass(frozen=True, kw_only=True)
class Auto(SupervisedMethod, UnsupervisedMethod):
    """The most accurate that texloom has, with no tuning. Its labels may change between releases."""

    def classify(self, task: Task) -> Prediction:
        return classify(task, task.model)

    def discover(self, image: Image, classes: int | None, seed: int, meter: Meter) -> Prediction:
        return discover(standardised([image], training=1)[0], classes, seed, meter)
