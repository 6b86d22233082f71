"""Letting Ctrl-C in during one long call to another library."""

import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

# A call on fewer values than this ends soon enough by itself.
_BRIEF = 2**20


def interruptible(size: int, call: Callable[[], Result]) -> Result:
    """``call()``, which works on ``size`` values and releases the GIL, but never looks for signals.

    It runs on a thread of its own. After Ctrl-C it ends unseen, so it must change nothing.
    """
    if size < _BRIEF or threading.current_thread() is not threading.main_thread():
        return call()
    results: list[Result] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        try:
            results.append(call())
        except BaseException as error:
            errors.append(error)
        done.set()

    threading.Thread(target=work, name="texloom-call", daemon=True).start()
    # On Windows a wait without a timeout ignores Ctrl-C.
    while not done.wait(0.05):
        pass
    if errors:
        raise errors.pop()
    return results.pop()
