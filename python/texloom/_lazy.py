"""Names and tables whose modules are imported on first use, so that a call loads only its own."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, TypeVar

Entry = TypeVar("Entry")


def exports(
    package: str, homes: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """``__getattr__`` and ``__dir__`` for ``package``. ``homes`` lists each module's names."""
    module = sys.modules[package]
    home_of = {name: home for home, names in homes.items() for name in names}

    def find(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(home_of[name], package), name)
        setattr(module, name, value)
        return value

    def listing() -> list[str]:
        return sorted({*vars(module), *module.__all__})

    return find, listing


class Table(Mapping[str, Entry]):
    """A mapping that makes an entry only when it is asked for."""

    def __init__(self, makers: Mapping[str, Callable[[], Entry]]) -> None:
        self._makers = makers

    def __getitem__(self, name: str) -> Entry:
        return self._makers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)
