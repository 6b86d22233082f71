"""Independent steps of numpy, which releases the GIL, on as many threads as the kernels have."""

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

_is_shared = contextvars.ContextVar("is_shared", default=False)


def side_by_side(
    size: int,
    work: Callable[[Item], Result],
    items: Iterable[Item],
    progress: Progress | None = None,
) -> list[Result]:
    """``[work(item) for item in items]``, which handles about ``size`` values in all.

    The calling thread takes part, and alone reports ``progress``. After Ctrl-C or an error the
    others finish their items unseen, so ``work`` must write to nothing that outlives the job.
    """
    waiting = deque(enumerate(items))
    total, results = len(waiting), dict[int, Result]()
    errors: list[BaseException] = []
    is_alone = size < _LEAST_SIZE or _is_shared.get()
    threads = 1 if is_alone else min(_core.threads(), _MOST_THREADS, total)

    def drain(report: Progress | None) -> None:
        if threads > 1:
            _is_shared.set(True)
        while True:
            try:
                number, item = waiting.popleft()
            except IndexError:
                return
            if report:
                report(len(results), total)
            results[number] = work(item)

    def assist() -> None:
        try:
            drain(None)
        except BaseException as error:
            waiting.clear()
            errors.append(error)

    helpers = []
    try:
        for _ in range(threads - 1):
            # The context carries numpy's handling of floating-point errors.
            run = contextvars.copy_context().run
            helpers.append(threading.Thread(target=run, args=[assist], name="texloom-step"))
            helpers[-1].start()
        contextvars.copy_context().run(drain, progress)
        for helper in helpers:
            # On Windows a wait without a timeout ignores Ctrl-C.
            while helper.is_alive():
                helper.join(0.05)
    finally:
        waiting.clear()
    if errors:
        raise errors.pop()
    return [results[number] for number in range(total)]


def both_of(
    size: int, first: Callable[[], Result], second: Callable[[], Other]
) -> tuple[Result, Other]:
    """``first(), second()``, as :func:`side_by_side` runs them."""
    calls: list[Callable[[], Any]] = [first, second]
    one, other = side_by_side(size, lambda call: call(), calls)
    return one, other
