"""The method that is named ``auto``."""

from dataclasses import dataclass

from ..._pickles import Portable
from ..._progress import Meter
from ..._types import Array
from ..common_scale import standardised
from ..task import Task, Verdict
from .supervised import classify
from .unsupervised import discover


@dataclass(frozen=True, kw_only=True)
class Auto(Portable):
    """The most accurate that texloom has, with no tuning. Its labels may change between releases."""

    def _classify(self, task: Task) -> Verdict:
        return classify(task)

    def _discover(self, image: Array, classes: int | None, seed: int, meter: Meter) -> Verdict:
        return discover(standardised([image], 1)[0], classes, seed, meter)
