"""Race texloom against other libraries, and against its own numpy twins."""

import argparse
import os
import platform
import sys
from collections.abc import Iterator, Sequence

from texloom import _core

from .harness import LIBRARIES, Race, Timing, peak_megabytes, timed, timed_peer
from .races import SUITES
from .tables import Row, Table, add_write_option, duration, times

_HEADINGS = {
    "defaults": ("job", "texloom:", "its quality", "peer", "time:", "its quality", "ratio:"),
    "peers": ("job", "texloom:", "peer", "time:", "ratio:"),
    "own": ("job", "texloom:", "compared with", "time:", "ratio:"),
    "memory": ("job", "peak memory:"),
}
# Races against our own twins serve those who tune a kernel, and tell a user nothing.
_ONLY_PRINTED = "own"
TABLES = {name: Table(f"python -m benches --table {name}", row) for name, row in _HEADINGS.items()}


def _table_of(race: Race, peer: str) -> str:
    if not peer.startswith(LIBRARIES):
        return "own"
    return "defaults" if race.score else "peers"


def race_rows(race: Race, table: str, skip: Sequence[str] = ()) -> Iterator[Row]:
    """A row for each of the race's peers that belongs in ``table``."""

    def cells(timing: Timing) -> Row:
        if table == "defaults" and race.score:
            return duration(timing.seconds), race.score(timing.result)
        return (duration(timing.seconds),)

    skipped = tuple(name.lower() for name in skip)
    names = [name for name in race.peers if _table_of(race, name) == table]
    names = [name for name in names if not name.lower().startswith(skipped)]
    if not names:
        return
    ours = timed(race.ours)
    our_cells = cells(ours)
    for name in names:
        theirs = timed_peer(race.peers[name])
        if theirs is None:
            yield race.job, *our_cells, name, "absent", *[""] * len(our_cells)
        else:
            whole = theirs._replace(seconds=theirs.seconds / race.share)
            yield race.job, *our_cells, name, *cells(whole), times(whole.seconds / ours.seconds)


def _memory_rows(only: str) -> Iterator[Row]:
    for suite in SUITES:
        for job, statement in suite.MEMORY.items():
            if only in job:
                yield job, f"{peak_megabytes(statement):.0f} MB"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benches", description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="run the jobs whose names hold this")
    parser.add_argument(
        "--table", nargs="+", choices=TABLES, help="print these tables; own is beside the twins"
    )
    parser.add_argument("--skip", nargs="+", default=[], metavar="PEER", help="such as Embark")
    add_write_option(parser)
    args = parser.parse_args(arguments)
    if args.write and args.only:
        parser.error("--write replaces whole tables, so it cannot take some of the jobs")

    level = os.environ.get("TEXLOOM_SIMD") or _core.simd_levels()[-1]
    print(f"{platform.machine()}, {_core.threads()} threads, {level}", file=sys.stderr)
    races = [race for suite in SUITES for race in suite.races() if args.only in race.job]
    for name in args.table or [name for name in TABLES if name != _ONLY_PRINTED]:
        if name != "memory":
            rows = (row for race in races for row in race_rows(race, name, args.skip))
            TABLES[name].show(rows, args.write and name != _ONLY_PRINTED)
        elif sys.platform == "linux":
            TABLES[name].show(_memory_rows(args.only), args.write)


if __name__ == "__main__":
    main()
