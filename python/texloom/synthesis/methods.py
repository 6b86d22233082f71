"""The names of the methods. The command line reads these tables too."""

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, TypeVar

from .auto import Auto
from .interface import InpaintingMethod, SynthesisMethod

Method = TypeVar("Method")


class Table(Mapping[str, Method]):
    """Makes a method only when it is asked for, so that listing the names loads none."""

    def __init__(self, makers: Mapping[str, Callable[[], Method]]) -> None:
        self._makers = makers

    def __getitem__(self, name: str) -> Method:
        return self._makers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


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
