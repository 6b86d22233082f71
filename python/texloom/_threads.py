"""Python threads for calls that release the GIL: to use every core, and to let Ctrl-C in."""

import contextlib
import contextvars
import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from . import _core
from ._types import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

# Work on fewer values than this does not repay starting a thread.
_LEAST_SIZE = 2**19
# More threads mostly wait for the GIL, and each holds its own temporary arrays.
_MOST_THREADS = 4
# A call on fewer values than this ends soon enough by itself.
_BRIEF = 2**20
# The seconds of one wait for a thread. On Windows a wait without a timeout ignores Ctrl-C.
_WAIT = 0.05


class _ThisThread(threading.local):
    """Not a context variable, which would outlive the work in any callback that asyncio schedules."""

    given_up: threading.Event | None = None
    """Within work that threads share: set once that work is given up."""


_this_thread = _ThisThread()


class _GivenUpError(Exception):
    """Ends a thread whose results nobody waits for."""


def side_by_side(
    size: int,
    work: Callable[[Item], Result],
    items: Iterable[Item],
    progress: Progress | None = None,
) -> list[Result]:
    """``[work(item) for item in items]``, which handles about ``size`` values in all.

    The calling thread takes part, and alone reports ``progress``. After Ctrl-C or an error the
    others go on unseen until their next item, of this call or of one within ``work``, so ``work``
    must write to nothing that outlives the job. A call from within ``work`` starts no threads.
    """
    items, outer = list(items), _this_thread.given_up
    threads = 1 if outer or size < _LEAST_SIZE else min(_core.threads(), _MOST_THREADS, len(items))
    if threads > 1:
        return _shared(threads, work, items, progress)
    results: list[Result] = []
    for item in items:
        if outer and outer.is_set():
            raise _GivenUpError
        if progress:
            progress(len(results), len(items))
        results.append(work(item))
    return results


def _shared(
    threads: int, work: Callable[[Item], Result], items: list[Item], progress: Progress | None
) -> list[Result]:
    waiting, given_up = deque(enumerate(items)), threading.Event()
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def drain(report: Progress | None) -> None:
        _this_thread.given_up = given_up
        while not given_up.is_set():
            try:
                number, item = waiting.popleft()
            except IndexError:
                return
            if report:
                report(len(results), len(items))
            results[number] = work(item)

    def assist() -> None:
        try:
            drain(None)
        except BaseException as error:
            errors.append(error)
            given_up.set()

    helpers = []
    try:
        for _ in range(threads - 1):
            # The context carries numpy's handling of floating-point errors.
            run = contextvars.copy_context().run
            helper = threading.Thread(target=run, args=[assist], name="texloom-step")
            # Where no more threads may start, those that have do all the work.
            with contextlib.suppress(RuntimeError):
                helper.start()
                helpers.append(helper)
        drain(progress)
        for helper in helpers:
            while helper.is_alive():
                helper.join(_WAIT)
    except _GivenUpError:
        pass  # Another thread has failed, and its error follows.
    finally:
        _this_thread.given_up = None
        given_up.set()
    if errors:
        raise errors[0]
    return [results[number] for number in range(len(items))]


def both_of(
    size: int, first: Callable[[], Result], second: Callable[[], Other]
) -> tuple[Result, Other]:
    """``first(), second()``, as :func:`side_by_side` runs them."""
    calls: list[Callable[[], Any]] = [first, second]
    one, other = side_by_side(size, lambda call: call(), calls)
    return one, other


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
    while not done.wait(_WAIT):
        pass
    if errors:
        raise errors.pop()
    return results.pop()
