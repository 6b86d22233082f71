"""What the commands share: the reading of values, and the progress bar."""

import dataclasses
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .._options import as_method
from .._types import Box, Progress, Shape


def _literal(text: str) -> object:
    for parse in (int, float):
        try:
            return parse(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def configured(name: str, settings: Iterable[str], table: Mapping[str, Any]) -> Any:
    """The method of that name, with each ``NAME=VALUE`` applied."""
    method = as_method(name, table)
    known = [field.name for field in dataclasses.fields(method)]
    changes: dict[str, object] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or key not in known:
            takes = f"NAME=VALUE with one of {', '.join(known)}" if known else "no parameter"
            raise ValueError(f"--set {setting}: method {name!r} takes {takes}")
        if key in changes and changes[key] != _literal(value):
            raise ValueError(f"--set {key} is given more than once; give it one value")
        changes[key] = _literal(value)
    return dataclasses.replace(method, **changes)


def parse_size(text: str) -> Shape:
    """``WIDTHxHEIGHT``, or one side of a square, as (height, width)."""
    match = re.fullmatch(r"\s*(\d{1,12})\s*(?:[xX\u00d7]\s*(\d{1,12})\s*)?", text)
    if not match or not all(int(side) for side in match.groups("1")):
        raise ValueError(f"--size is {text!r}; use WIDTHxHEIGHT, such as 1024x768")
    return int(match[2] or match[1]), int(match[1])


def parse_window(text: str, shape: Shape) -> Box:
    match = re.fullmatch(r"(\d{1,12})[xX](\d{1,12})\+(\d{1,12})\+(\d{1,12})", text.strip())
    width, height, x, y = map(int, match.groups() if match else "0000")
    if not (0 < height <= shape[0] - y and 0 < width <= shape[1] - x):
        raise ValueError(f"--window is {text!r}; use WIDTHxHEIGHT+X+Y within {shape[1]}x{shape[0]}")
    return slice(y, y + height), slice(x, x + width)


@contextmanager
def progress_bar(label: str, quiet: bool) -> Iterator[Progress | None]:
    if quiet or not sys.stderr.isatty():
        yield None
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
