"""How large a picture may be, and the refusal of jobs that cannot fit in memory."""

import mmap
import os
import sys
from contextlib import suppress

MAX_PIXELS = 2**30
MAX_CHANNELS = 512

# Smaller jobs are not worth the system calls.
_ALWAYS_FITS = 64 << 20

_OWN_GROUPS, _GROUPS = "/proc/self/cgroup", "/sys/fs/cgroup"


def _first_number(path: str) -> int:
    with open(path) as file:
        return int(file.read().split()[0])


def _group_limit_files() -> list[str]:
    """The files that may cap this process's control group, or a group above it (Linux)."""
    lines = ["0::/", "0:memory:/"]
    with suppress(OSError), open(_OWN_GROUPS) as file:
        lines += file.read().splitlines()
    paths = []
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers:
            root, name = _GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = f"{_GROUPS}/memory", "memory.limit_in_bytes"
        else:
            continue
        steps = [step for step in group.split("/") if step]
        paths += [os.path.join(root, *steps[:depth], name) for depth in range(len(steps) + 1)]
    return paths


def memory_limit() -> int:
    """Bytes that this process can hope for: the least of the machine's, its group's and its own."""
    limits = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE)
        for path in _group_limit_files():
            with suppress(OSError, ValueError):
                limits.append(_first_number(path))
        own = resource.getrlimit(resource.RLIMIT_AS)[0]
        if own != resource.RLIM_INFINITY:
            with suppress(OSError):
                own -= _first_number("/proc/self/statm") * mmap.PAGESIZE
            limits.append(own)
    return min(limits)


def require_memory(what: str, size: float) -> None:
    if size > _ALWAYS_FITS and size > (limit := memory_limit()):
        raise ValueError(
            f"{what} needs about {size / 1e9:.1f} GB of memory and {limit / 1e9:.1f} GB is "
            "available; use a smaller size"
        )


def require_size(name: str, shape: tuple[int, ...], itemsize: int = 0) -> None:
    """Refuse a picture past the limits, or one whose values would not fit in memory."""
    height, width, channels = (*shape, 1)[:3]
    what = f"{name} of {height} rows and {width} columns"
    if height * width > MAX_PIXELS:
        raise ValueError(f"{what} is past the limit of {MAX_PIXELS:,} pixels; use a smaller size")
    if channels > MAX_CHANNELS:
        raise ValueError(f"{name} has {channels} channels; the limit is {MAX_CHANNELS}")
    require_memory(what, height * width * channels * itemsize)
