"""What a program can rely on: the public names with their arguments, and the commands' flags.

``fixtures/released_1.json`` and its successors hold this description of each release.
"""

import dataclasses
import inspect
from importlib import import_module

from texloom.cli._commands import COMMANDS, load, root

MODULES = [
    "texloom",
    "texloom.analysis",
    "texloom.dask",
    "texloom.images",
    "texloom.mft",
    "texloom.photos",
    "texloom.plot",
    "texloom.reference",
    "texloom.samples",
    "texloom.segmentation",
    "texloom.synthesis",
    "texloom.wavelet",
]


def parameters(function):
    """For each parameter: its place, or None if it is keyword-only; and its default."""
    return {
        p.name: {
            "place": None if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else place,
            "default": None if p.default is p.empty else repr(p.default),
        }
        for place, p in enumerate(inspect.signature(function).parameters.values())
    }


def members(cls):
    """The public fields, properties and methods of a class; the last with their parameters."""
    found = {f.name: {} for f in dataclasses.fields(cls) if not f.name.startswith("_")}
    for name in dir(cls):
        if not name.startswith("_"):
            member = getattr(cls, name)
            found[name] = parameters(member) if callable(member) else {}
    return found


def names():
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(item) if inspect.isroutine(item) else {}
            if inspect.isclass(item):
                found |= {f"{path}.{member}": p for member, p in members(item).items()}
                if not any(field.name.startswith("_") for field in dataclasses.fields(item)):
                    found[path] = parameters(item)
    return found


def flags():
    """For each command, every spelling of every option, and its arguments by their place."""
    commands, found = {name: load(name) for name in COMMANDS}, {}
    for name, command in {"": root, **commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = {
            f"argument {place}": {"required": p.required, "many": p.nargs == -1, "value": True}
            for place, p in enumerate(arguments)
        } | {
            spelling: {"required": p.required, "many": p.multiple, "value": not p.is_flag}
            for p in options
            for spelling in (*p.opts, *p.secondary_opts)
        }
    return found
