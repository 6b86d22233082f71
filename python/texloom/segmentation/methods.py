"""The names of the methods. The command line reads these tables too."""

from dataclasses import dataclass
from typing import TypeAlias

from .._pickles import Portable
from .._progress import Meter
from .._types import Array
from .auto.supervised import classify
from .auto.unsupervised import discover
from .common_scale import standardised
from .published.cliques import Cliques
from .published.mft import MFT
from .published.mignotte import Autoregressive, Mignotte
from .published.nearest_patch import NearestPatch, NearestWavelet
from .task import Task, Verdict


@dataclass(frozen=True, kw_only=True)
class Auto(Portable):
    """The most accurate that texloom has, with no tuning. Its labels may change between releases."""

    def _classify(self, task: Task) -> Verdict:
        return classify(task)

    def _discover(self, image: Array, classes: int | None, seed: int, meter: Meter) -> Verdict:
        return discover(standardised([image], 1)[0], classes, seed, meter)


SupervisedMethod: TypeAlias = Auto | NearestPatch | NearestWavelet | Mignotte | Autoregressive

SUPERVISED: dict[str, SupervisedMethod] = {
    "auto": Auto(),
    "patch": NearestPatch(),
    "wavelet": NearestWavelet(),
    "wavelet-refined": NearestWavelet(refined=True),
    "mignotte": Mignotte(),
    "autoregressive": Autoregressive(),
}

UnsupervisedMethod: TypeAlias = Auto | Cliques | MFT

UNSUPERVISED: dict[str, UnsupervisedMethod] = {"auto": Auto(), "cliques": Cliques(), "mft": MFT()}
