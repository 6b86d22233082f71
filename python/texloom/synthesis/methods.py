"""The names of the methods. The command line reads these tables too."""

from .auto import Auto
from .interface import InpaintingMethod, SynthesisMethod
from .published.bunch import Bunch
from .published.composite import Composite
from .published.efros_leung import EfrosLeung
from .published.gibbs import Gibbs
from .published.wavelet import Wavelet

SYNTHESIS: dict[str, SynthesisMethod] = {
    "auto": Auto(),
    "wavelet": Wavelet(),
    "wavelet-refined": Wavelet(variant="refined"),
    "wavelet-pixel": Wavelet(variant="pixel"),
    "efros-leung": EfrosLeung(),
    "bunch": Bunch(),
    "composite": Composite(),
    "gibbs": Gibbs(),
}

INPAINTING: dict[str, InpaintingMethod] = {"auto": Auto(), "efros-leung": EfrosLeung()}
