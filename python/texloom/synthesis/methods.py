"""The names of the methods. The command line reads these tables too."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from .._lazy import Table
from .auto import Auto
from .interface import InpaintingMethod, SynthesisMethod


def _published(name: str, **parameters: object) -> Callable[[], Any]:
    """Makes the method ``texloom.synthesis.<name>``, whose module is loaded only then."""
    return lambda: getattr(import_module(".", __package__), name)(**parameters)


SYNTHESIS: Table[SynthesisMethod] = Table(
    {
        "auto": Auto,
        "wavelet": _published("Wavelet"),
        "wavelet-refined": _published("Wavelet", variant="refined"),
        "wavelet-pixel": _published("Wavelet", variant="pixel"),
        "efros-leung": _published("EfrosLeung"),
        "bunch": _published("Bunch"),
        "composite": _published("Composite"),
        "gibbs": _published("Gibbs"),
    }
)

INPAINTING: Table[InpaintingMethod] = Table({"auto": Auto, "efros-leung": _published("EfrosLeung")})
