"""Threads, forks, signals and the environment."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import texloom as tl
from texloom import _core

from .helpers import assert_same


def job(seed):
    return tl.synthesize(tl.samples.grass(), (400, 400), method="wavelet", seed=seed)


def endless(progress):
    """A job of hours, so that a test ends only if it is stopped."""
    noise = np.random.default_rng(0).random((700, 700))
    tl.synthesize(noise, (2000, 2000), method="efros-leung", progress=progress)


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe on Linux alone")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_gives_the_same_result():
    expected = job(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_same(pool.apply_async(job, [1]).get(timeout=60), expected)


def test_python_threads_give_the_same_results():
    with ThreadPoolExecutor(4) as pool:
        for seed, result in enumerate(pool.map(job, range(4))):
            assert_same(result, job(seed))


def test_ctrl_c_from_a_thread_that_needs_the_gil_stops_a_kernel():
    expected, started = job(1), threading.Event()
    presser = threading.Thread(target=lambda: started.wait() and signal.raise_signal(signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    presser.start()
    with pytest.raises(KeyboardInterrupt):
        endless(lambda *_: started.set())
    presser.join()
    signal.signal(signal.SIGINT, previous)
    assert_same(job(1), expected)


def test_an_exception_from_progress_stops_a_kernel():
    with pytest.raises(ZeroDivisionError):
        endless(lambda *_: 1 / 0)


def test_thread_count_follows_the_environment(monkeypatch):
    monkeypatch.setenv("TEXLOOM_THREADS", "3")
    assert _core.threads() == 3


@pytest.mark.parametrize(("name", "value"), [("TEXLOOM_THREADS", "many"), ("TEXLOOM_SIMD", "mmx")])
def test_bad_environment_is_refused(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(ValueError, match=f"{name}.*{value}"):
        job(0)


def test_import_loads_only_numpy():
    code = "import sys, numpy; old = set(sys.modules); from texloom import *; print(*set(sys.modules) - old)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    packages = {name.split(".")[0] for name in loaded} - sys.stdlib_module_names
    assert packages <= {"texloom", "numpy", "lazy_loader"}


def test_another_librarys_thread_count_has_no_say(monkeypatch):
    monkeypatch.delenv("TEXLOOM_THREADS", raising=False)
    cores = _core.threads()
    monkeypatch.setenv("RAYON_NUM_THREADS", str(cores + 3))
    program = "from texloom import _core; print(_core.threads())"
    assert int(subprocess.check_output([sys.executable, "-c", program])) == cores
