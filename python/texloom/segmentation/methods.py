"""The names of the methods. The command line reads these tables too."""

from dataclasses import dataclass
from typing import TypeAlias

from .baselines import Autoregressive, Mignotte
from .nearest import NearestPatch, NearestWavelet
from .supervised import classify
from .task import Task, Verdict


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The most accurate that texloom has, with no tuning. Its labels may change between releases."""

    def _classify(self, task: Task) -> Verdict:
        return classify(task)


SupervisedMethod: TypeAlias = Auto | NearestPatch | NearestWavelet | Mignotte | Autoregressive

SUPERVISED: dict[str, SupervisedMethod] = {
    "auto": Auto(),
    "patch": NearestPatch(),
    "wavelet": NearestWavelet(),
    "wavelet-refined": NearestWavelet(refined=True),
    "mignotte": Mignotte(),
    "autoregressive": Autoregressive(),
}
