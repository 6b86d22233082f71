"""The table of commands, and the typer application that runs a line."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from .._core import VERSION
from ._plain_line import plain_values

# Each command, in the order of the help, and the module that holds the function of its name.
MODULES = {
    "synthesize": "synthesis",
    "tile": "synthesis",
    "prepare": "photos",
    "inpaint": "inpainting",
    "render": "synthesis",
    "segment": "segmentation",
    "analyze": "analysis",
    "affine": "analysis",
    "spectra": "analysis",
}


def function_of(name: str) -> Any:
    return getattr(import_module(f".{MODULES[name]}", __package__), name)


def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Grow textures from examples, fill holes, and tell textures apart."""
    if version:
        print(f"texloom {VERSION}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def _empty_app() -> typer.Typer:
    return typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def app_of(names: Sequence[str] = tuple(MODULES)) -> typer.Typer:
    app = _empty_app()
    app.callback(invoke_without_command=True)(_root)
    for name in names:
        app.command()(function_of(name))
    return app


def prepared(line: Sequence[str], *, from_shell: bool) -> Callable[[], Any]:
    """Import what ``line`` needs. The result runs it, and returns its exit status or None."""
    name = line[0] if line and line[0] in MODULES else None
    values = plain_values(function_of(name), line[1:]) if name else None
    words: Sequence[str] | None
    if name and values is not None:
        # With no parameter to parse, typer still turns Ctrl-C and a closed pipe into a status.
        app, words = _empty_app(), []
        app.command(name, add_help_option=False)(lambda: function_of(name)(**values))
    else:
        # Typer expands wildcards on Windows only if it fetches the words itself.
        words = None if from_shell else line
        app = app_of([name]) if name else app_of()
    return lambda: app(words, prog_name="texloom", standalone_mode=False)
