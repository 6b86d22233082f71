"""The ``texloom`` command. Nothing heavy is imported until the line says what it needs."""

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, NoReturn

from .console import BAD_INPUT, describe, say, speaking_plainly

# Just under the most to which glibc raises the size of the blocks that it keeps for reuse.
_REUSED_BYTES = 31 * 2**20


def __getattr__(name: str) -> Any:
    """``app`` is the typer application with every command."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._commands import app_of

    return globals().setdefault(name, app_of())


@contextmanager
def _starting_process() -> Iterator[None]:
    """Settings for a process that is the command's own, and for its imports."""
    # By default OpenBLAS's idle threads spin for 2**28 cycles, on cores that the kernels want.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # glibc hands freed blocks back to the system unless it has seen a larger one freed, so each
    # band and patch would get fresh pages. This block is never touched, and costs nothing.
    bytes(_REUSED_BYTES)
    # Modules make many objects and no garbage. Frozen, they are not searched at exit either.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _run(arguments: Sequence[str] | None) -> Any:
    from_shell = arguments is None
    with _starting_process() if from_shell else nullcontext():
        from ._commands import prepared
        from .files import leaving_no_empty_folder

        command = prepared(sys.argv[1:] if arguments is None else arguments, from_shell=from_shell)
    with speaking_plainly(), leaving_no_empty_folder():
        return command()


def _fail(message: object, status: int) -> NoReturn:
    say(message)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0, or print one line and exit with 1 (bad input), 2 (bad usage) or 130 (Ctrl-C)."""
    try:
        status = _run(arguments)
    except KeyboardInterrupt:
        status = 130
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
