"""Pickles that outlive a move of the module that defines their class.

A pickle names ``texloom._blank`` and a class's lasting name, and no other module of the package.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any, SupportsIndex

# The lasting name and the present home of each pickled class that is not ``texloom.<its name>``.
_HOMES = {
    "Pyramid": "texloom.wavelet:Pyramid",
    "Spectra": "texloom.mft:Spectra",
    "SegmentationAuto": "texloom.segmentation.auto.method:Auto",
    "SynthesisAuto": "texloom.synthesis.auto.method:Auto",
}

# Modules that the pickles of release 0.1 name and that are gone, and where their classes are found.
_OLD_MODULES = {
    "texloom.segmentation.baselines": "texloom.segmentation",
    "texloom.segmentation.cliques": "texloom.segmentation",
    "texloom.segmentation.nearest": "texloom.segmentation",
    "texloom.segmentation.spectral": "texloom.segmentation",
    "texloom.synthesis.bunch": "texloom.synthesis",
    "texloom.synthesis.cells": "texloom.synthesis.rendering.cells",
    "texloom.synthesis.composite": "texloom.synthesis",
    "texloom.synthesis.efros_leung": "texloom.synthesis",
    "texloom.synthesis.gibbs": "texloom.synthesis",
    "texloom.synthesis.wavelet": "texloom.synthesis",
}


def _resolved(home: str) -> Any:
    module, name = home.split(":")
    # From the top down. Python locks a module before its package, and so would deadlock with a
    # thread that is importing the package and comes to that module.
    parts = module.split(".")
    for depth in range(1, len(parts)):
        import_module(".".join(parts[:depth]))
    return getattr(import_module(module), name)


def _lasting_name(cls: type) -> str | None:
    """None for a class that is not texloom's own, such as a user's subclass."""
    if not cls.__module__.startswith("texloom."):
        return None
    for name, home in _HOMES.items():
        if home.endswith(f":{cls.__name__}") and _resolved(home) is cls:
            return name
    return cls.__name__


def blank(name: str) -> object:
    """An instance of the class with this lasting name, whose state the pickle then sets."""
    return object.__new__(_resolved(_HOMES.get(name, f"texloom:{name}")))


blank.__module__, blank.__qualname__ = "texloom", "_blank"


class Portable:
    """The base of every class that users pickle."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        name = _lasting_name(type(self))
        if name is None:
            return super().__reduce_ex__(protocol)
        return blank, (name,), self.__getstate__()


class _OldModule(ModuleType):
    """Stands in for a module that is gone, and imports nothing until a pickle asks for a class."""

    def __getattr__(self, name: str) -> Any:
        if not name[0].isupper():
            raise AttributeError(name)
        return _resolved(f"{_OLD_MODULES[self.__name__]}:{name}")


def keep_old_modules() -> None:
    for name in _OLD_MODULES:
        sys.modules[name] = _OldModule(name)
