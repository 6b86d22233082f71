"""The ``texloom`` command."""

import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from .._core import VERSION
from . import analysis, inpainting, photos, segmentation, synthesis
from .console import BAD_INPUT, describe, say, speaking_plainly
from .files import leaving_no_empty_folder

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command()(synthesis.synthesize)
app.command()(synthesis.tile)
app.command()(photos.prepare)
app.command()(inpainting.inpaint)
app.command()(synthesis.render)
app.command()(segmentation.segment)
app.command()(analysis.analyze)
app.command()(analysis.affine)
app.command()(analysis.spectra)


@app.callback(invoke_without_command=True)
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


def _fail(message: object, status: int) -> NoReturn:
    say(message)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0, or print one line and exit with 1 (bad input), 2 (bad usage) or 130 (Ctrl-C)."""
    try:
        with speaking_plainly(), leaving_no_empty_folder():
            status = app(arguments, prog_name="texloom", standalone_mode=False)
    except BAD_INPUT as error:
        _fail(describe(error), 1)
    except Exception as error:
        # The class of usage errors has moved between releases of typer; its method has not.
        if not hasattr(error, "format_message"):
            raise
        _fail(error.format_message(), 2)
    if status == 130:
        _fail("interrupted", 130)
    sys.exit(status or 0)
