"""Write the API reference from the signatures and docstrings: ``python docs/api.py``."""

import dataclasses
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import texloom as tl


def _row(name: str, item: Any) -> str:
    if not callable(item):
        return f"| `{name}` | {_summary(item)} |"
    if dataclasses.is_dataclass(item) and not dataclasses.fields(item)[0].kw_only:
        fields = ", ".join(f"`.{f.name}`" for f in dataclasses.fields(item) if f.name[0] != "_")
        return f"| `{name}` | Has {fields}. |"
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
                members = vars(item) if inspect.isclass(item) else {}
                for member, value in members.items():
                    if member[0] != "_" and hasattr(value, "__get__"):
                        yield _row(f"{name}.{member}", getattr(item, member))


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text("\n".join(lines()) + "\n")
