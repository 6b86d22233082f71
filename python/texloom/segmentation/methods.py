"""The names of the methods. The command line reads these tables too."""

from typing import TypeAlias

from .auto.method import Auto
from .published.autoregressive import Autoregressive
from .published.cliques import Cliques
from .published.mft import MFT
from .published.mignotte import Mignotte
from .published.nearest_patch import NearestPatch
from .published.nearest_wavelet import NearestWavelet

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
