"""Write the API reference from the signatures and docstrings: ``python docs/api.py``."""

import dataclasses
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import texloom as tl


def _is_method(cls: Any) -> bool:
    """A method is a class of keyword-only parameters."""
    return bool(dataclasses.fields(cls)[0].kw_only)


def _members(item: Any) -> list[str]:
    """The properties and functions of a class. Those of a method are the library's own business."""
    if not inspect.isclass(item) or _is_method(item):
        return []
    public = {name: value for name, value in vars(item).items() if not name.startswith("_")}
    return [name for name, value in public.items() if hasattr(value, "__get__")]


def _row(name: str, item: Any) -> str:
    if not callable(item):
        return f"| `{name}` | {_summary(item)} |"
    if dataclasses.is_dataclass(item) and not _is_method(item):
        fields = ", ".join(f"`.{f.name}`" for f in dataclasses.fields(item) if f.name[0] != "_")
        return f"| `{name}` | {f'Has {fields}.' if fields else _summary(item)} |"
    parameters = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(item).parameters.values()
        if p.name != "self"
    ]
    return f"| `{name}{inspect.Signature(parameters)}` | {_summary(item)} |"


def _summary(item: Any) -> str:
    return (
        " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split())
        .replace("``", "`")
        .replace(":func:", "")
        .replace(":class:", "")
        .replace(":meth:", "")
    )


def lines() -> Iterator[str]:
    yield "# API reference\n\n`help()` on a name gives its parameters. `docs/api.py` writes this page."
    modules: list[Any] = [tl, tl.wavelet, tl.mft, tl.plot, tl.dask, tl.reference]
    for module in modules:
        yield f"\n## `{module.__name__}`\n\n| name | |\n| --- | --- |"
        for name in module.__all__:
            if not inspect.ismodule(item := getattr(module, name)):
                yield _row(name, item)
                for member in _members(item):
                    yield _row(f"{name}.{member}", getattr(item, member))


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text("\n".join(lines()) + "\n")
