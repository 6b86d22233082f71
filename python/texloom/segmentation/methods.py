"""The names of the methods. The command line reads these tables too."""

from .auto.method import Auto  # Pickles of release 0.1 look for it in this module.
from .interface import SupervisedMethod, UnsupervisedMethod
from .published.autoregressive import Autoregressive
from .published.cliques import Cliques
from .published.mft import MFT
from .published.mignotte import Mignotte
from .published.nearest_patch import NearestPatch
from .published.nearest_wavelet import NearestWavelet

SUPERVISED: dict[str, SupervisedMethod] = {
    "auto": Auto(),
    "patch": NearestPatch(),
    "wavelet": NearestWavelet(),
    "wavelet-refined": NearestWavelet(refined=True),
    "mignotte": Mignotte(),
    "autoregressive": Autoregressive(),
}

UNSUPERVISED: dict[str, UnsupervisedMethod] = {
    "auto": Auto(),
    "cliques": Cliques(),
    "mft": MFT(),
}
