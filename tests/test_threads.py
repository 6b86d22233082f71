"""Steps of numpy that run side by side."""

import contextvars
import threading

import numpy as np
import pytest

from texloom._threads import both_of, side_by_side

LARGE = 2**30
PATIENCE = 30


@pytest.fixture(autouse=True)
def _two_threads(monkeypatch):
    monkeypatch.setenv("TEXLOOM_THREADS", "2")


def test_two_items_run_at_once_and_results_keep_their_order():
    meeting = threading.Barrier(2, timeout=PATIENCE)

    def work(item):
        meeting.wait()
        return item**2

    assert side_by_side(LARGE, work, range(6)) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize(("threads", "size"), [("1", LARGE), ("2", 100)])
def test_one_thread_or_little_work_stays_with_the_caller(monkeypatch, threads, size):
    monkeypatch.setenv("TEXLOOM_THREADS", threads)
    before = threading.active_count()
    assert max(side_by_side(size, lambda _: threading.active_count(), range(9))) <= before


def test_only_the_caller_reports_progress_and_every_thread_has_its_error_state():
    meeting, reporters = threading.Barrier(2, timeout=PATIENCE), set()

    def work(_):
        meeting.wait()
        return np.geterr()["over"]

    with np.errstate(over="ignore"):
        states = side_by_side(
            LARGE, work, range(4), lambda *_: reporters.add(threading.get_ident())
        )
    assert states == ["ignore"] * 4
    assert reporters == {threading.get_ident()}


@pytest.mark.parametrize("in_caller", [True, False])
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_error_reaches_the_caller_and_ends_the_other_thread(in_caller, error):
    caller, meeting = threading.current_thread(), threading.Barrier(2, timeout=PATIENCE)
    ended = threading.Event()

    def work():
        meeting.wait()
        if (threading.current_thread() is caller) == in_caller:
            raise error
        try:
            for _ in range(100 * PATIENCE):
                side_by_side(LARGE, ended.wait, [0.01])
        except Exception:
            ended.set()
            raise

    with pytest.raises(error):
        both_of(LARGE, work, work)
    assert ended.wait(PATIENCE)


def test_what_progress_hands_to_an_event_loop_may_start_another_job():
    meeting, contexts = threading.Barrier(2, timeout=PATIENCE), []
    # asyncio runs a callback later, in a copy of the context that scheduled it.
    side_by_side(
        LARGE,
        lambda _: meeting.wait(),
        range(2),
        lambda *_: contexts.append(contextvars.copy_context()),
    )
    assert contexts[0].run(side_by_side, LARGE, abs, [-1, -2]) == [1, 2]


def test_a_long_inner_loop_ends_at_its_next_item_after_ctrl_c():
    caller, meeting = threading.current_thread(), threading.Barrier(2, timeout=PATIENCE)
    interrupted, helpers, done = threading.Event(), [], []

    def inner(item):
        if item == 0:
            meeting.wait()
            interrupted.wait(PATIENCE)
        done.append(item)

    def work():
        if threading.current_thread() is caller:
            meeting.wait()
            raise KeyboardInterrupt
        helpers.append(threading.current_thread())
        side_by_side(LARGE, inner, range(5))

    with pytest.raises(KeyboardInterrupt):
        both_of(LARGE, work, work)
    interrupted.set()
    helpers[0].join(PATIENCE)
    assert done == [0]
