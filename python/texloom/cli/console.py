"""What a command says: errors and warnings, a line each."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

BAD_INPUT = (ValueError, TypeError, OSError, ImportError, MemoryError)
INTERRUPTED = 130


def say(message: object, *_: object, **__: object) -> None:
    try:
        print("texloom:", *str(message).split(), file=sys.stderr)
    except BrokenPipeError:  # Nobody reads on, which is no reason to stop the work.
        sys.stderr = io.StringIO()


def describe(error: BaseException) -> str:
    return "out of memory; use a smaller size" if isinstance(error, MemoryError) else str(error)


@contextmanager
def warnings_about(name: object) -> Iterator[None]:
    """Give each warning once, with the name of its file. Slices and chunks would repeat it."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    finally:
        for text in dict.fromkeys(str(warning.message) for warning in caught):
            say(text if str(name) in text else f"{name}: {text}")


@contextmanager
def speaking_plainly() -> Iterator[None]:
    """Warnings become lines, and a name that the console cannot spell is printed with escapes."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        # Some libraries deprecate their own names with warnings of both kinds.
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.showwarning = say
        yield
