"""One rising count for a job that is made of several kernels."""

from itertools import accumulate

from ._types import Progress

_STEPS = 1000


class Meter:
    """A stretch of a job. Call it with ``(done, total)`` to say how much of the stretch is over."""

    def __init__(self, report: Progress | None, start: float = 0.0, stop: float = 1.0) -> None:
        if report is not None and not callable(report):
            raise TypeError(f"progress is {report!r}; use a function of (done, total), or None")
        self._report, self._start, self._stop = report, start, stop

    def _at(self, share: float) -> float:
        return self._start + share * (self._stop - self._start)

    def __call__(self, done: int, total: int) -> None:
        if self._report is not None:
            self._report(round(_STEPS * self._at(done / total)), _STEPS)

    def split(self, *costs: float) -> list["Meter"]:
        """Consecutive stretches, as long as their costs."""
        sums = list(accumulate(costs, initial=0))
        ends = [self._at(so_far / sums[-1]) for so_far in sums]
        return [Meter(self._report, ends[i], ends[i + 1]) for i in range(len(costs))]

    def finish(self) -> None:
        self(1, 1)
