"""Reading a plainly correct command line without typer's parser.

That parser imports pydantic, which takes longer than a small job. This reads the same declarations,
and leaves to typer all that is unusual or wrong, so help and errors have one source.
"""

import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin

from typer.models import ArgumentInfo

# On Windows, typer expands these in the shell's stead.
_EXPANDED = frozenset("*?[~%$" if os.name == "nt" else "")


class _UnusualError(Exception):
    """The line is for typer to judge."""


class _Parameter(NamedTuple):
    name: str
    kind: type
    many: bool
    required: bool
    declaration: Any
    """The ``typer.Option`` or ``typer.Argument``."""

    @classmethod
    def of(cls, parameter: inspect.Parameter) -> "_Parameter":
        kind, declaration = get_args(parameter.annotation)
        if isinstance(kind, UnionType):
            kind, _ = get_args(kind)
        many = get_origin(kind) is list
        required = parameter.default is parameter.empty
        return cls(parameter.name, get_args(kind)[0] if many else kind, many, required, declaration)

    def spellings(self) -> dict[str, bool]:
        """Each spelling of an option, and whether it turns a flag on."""
        # Within Annotated, typer keeps the first spelling where a default would stand.
        declared = [self.declaration.default, *self.declaration.param_decls]
        dashed = self.name.replace("_", "-")
        implied = f"--{dashed}/--no-{dashed}" if self.kind is bool else f"--{dashed}"
        texts = [text for text in declared if isinstance(text, str)] or [implied]
        spellings: dict[str, bool] = {}
        for text in texts:
            on, _, off = text.partition("/")
            spellings[on] = True
            if off:
                spellings[off] = False
        return spellings

    def parsed(self, word: str) -> object:
        if self.kind is str:
            return word
        if self.kind is Path and word and "\0" not in word:
            unreadable = os.path.exists(word) and not os.access(word, os.R_OK)
            if not unreadable:
                return Path(word)
        if self.kind is int and word.isascii() and word.isdecimal() and len(word) <= 20:
            least, most = self.declaration.min, self.declaration.max
            if int(word) >= (least or 0) and most is None:
                return int(word)
        raise _UnusualError


def _values(parameters: Sequence[_Parameter], line: Sequence[str]) -> dict[str, Any]:
    arguments = [p for p in parameters if isinstance(p.declaration, ArgumentInfo)]
    options = {word: p for p in parameters if p not in arguments for word in p.spellings()}
    values: dict[str, Any] = {}
    words = iter(line)
    for word in words:
        if word in options and options[word].kind is bool:
            values[options[word].name] = options[word].spellings()[word]
            continue
        spelling, equals, attached = word.partition("=")
        if word in options:
            # A missing value is as unusual as one that starts with a dash.
            parameter, text = options[word], next(words, "-")
        elif equals and spelling.startswith("--") and spelling in options:
            parameter, text = options[spelling], attached
        elif arguments:
            parameter, text = arguments[0], word
            if not parameter.many:
                del arguments[0]
        else:
            raise _UnusualError
        if text.startswith("-") or not _EXPANDED.isdisjoint(text):
            raise _UnusualError
        value = parameter.parsed(text)
        if parameter.many:
            values.setdefault(parameter.name, []).append(value)
        else:
            values[parameter.name] = value
    if any(p.required and p.name not in values for p in parameters):
        raise _UnusualError
    return values


def plain_values(command: Callable[..., None], line: Sequence[str]) -> dict[str, Any] | None:
    """The arguments that the words after its name give ``command``; None if typer must judge."""
    parameters = [_Parameter.of(p) for p in inspect.signature(command).parameters.values()]
    try:
        return _values(parameters, line)
    except _UnusualError:
        return None
