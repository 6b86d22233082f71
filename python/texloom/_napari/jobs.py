"""Work on a thread of its own, which never touches Qt: the widget asks for what is ready."""

import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from .._types import Progress

Work: TypeAlias = Callable[[Progress], Iterable[Any]]
"""Takes a ``progress`` for texloom's calls, and yields its results as it gets them."""

# Jobs take turns, so that a run of strokes cannot pile up pictures in memory.
_turn = threading.Lock()


class _CancelledError(Exception):
    """Raised from ``progress``, which stops any call of texloom's."""


class _Switch:
    """Python's ``showwarning``, which hands a job its own warnings and passes on all others."""

    def __init__(self, usual: Callable[..., None]) -> None:
        self._usual = usual

    def __call__(self, message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(job := threading.current_thread(), Job):
            job.warnings.append(str(message))
        else:
            self._usual(message, *details, **more)


def _hand_warnings_to_jobs() -> None:
    """Python and napari each show a warning once a session, though it is about one picture.

    ``catch_warnings`` cannot serve, since it is not safe beside another thread. The filter comes
    last, so that the user's own still hold.
    """
    warnings.filterwarnings("always", "", UserWarning, r"texloom\.|threading$", append=True)
    if not isinstance(warnings.showwarning, _Switch):
        warnings.showwarning = _Switch(warnings.showwarning)


class Job(threading.Thread):
    def __init__(self, work: Work) -> None:
        super().__init__(name="texloom-job")
        self.results: deque[Any] = deque()
        self.warnings: deque[str] = deque()
        self.error: Exception | None = None
        self.share = 0.0
        """How much is done, from 0 to 1."""
        self._work = work
        self._cancelled = threading.Event()

    def start(self) -> None:
        _hand_warnings_to_jobs()
        super().start()

    def cancel(self) -> None:
        self._cancelled.set()

    def run(self) -> None:
        with _turn:
            try:
                self._stop_if_cancelled()
                for result in self._work(self._report):
                    self.results.append(result)
                    self._stop_if_cancelled()
            except _CancelledError:
                pass
            except Exception as error:
                self.error = error

    def _report(self, done: int, total: int) -> None:
        self._stop_if_cancelled()
        self.share = done / total

    def _stop_if_cancelled(self) -> None:
        # Python waits for this thread at exit, by which time the main thread counts as ended.
        if self._cancelled.is_set() or not threading.main_thread().is_alive():
            raise _CancelledError


def part(progress: Progress, number: int, count: int) -> Progress:
    """The ``progress`` of one of ``count`` equal steps, numbered from 0."""
    return lambda done, total: progress(number * total + done, count * total)
