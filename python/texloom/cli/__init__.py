"""The ``texloom`` command. Nothing heavy is imported until the line says what it needs."""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import NoReturn

from .console import BAD_INPUT, INTERRUPTED, describe, say, speaking_plainly

# Just under the most to which glibc raises the size of the blocks that it keeps for reuse.
_REUSED_BYTES = 31 * 2**20
# A shell reports a signal as this and its number.
_SIGNALLED = 128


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
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _terminate(number: int, _: object) -> NoReturn:
    """Unwind, so that a batch writes its table and no partial file stays. A second signal kills."""
    signal.signal(number, signal.SIG_DFL)
    _fail("terminated", _SIGNALLED + number)


def _run(arguments: Sequence[str] | None) -> int | None:
    line = sys.argv[1:] if arguments is None else arguments
    with _starting_process() if arguments is None else nullcontext():
        from click import UsageError

        from ._commands import COMMANDS, load, root

        if line and line[0] in COMMANDS:
            load(line[0])
    try:
        with speaking_plainly():
            # On Windows, click expands wildcards only if it fetches the words itself.
            status: int | None = root.main(arguments, prog_name="texloom", standalone_mode=False)
    except UsageError as error:
        _fail(error.format_message(), 2)
    return status


def _fail(message: object, status: int) -> NoReturn:
    say(message)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0, or print one line and exit with 1 (bad input), 2 (bad usage) or 130 (Ctrl-C)."""
    try:
        status = _run(arguments)
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BAD_INPUT as error:
        _fail(describe(error), 1)
    if status == INTERRUPTED:
        _fail("interrupted", INTERRUPTED)
    sys.exit(status or 0)
