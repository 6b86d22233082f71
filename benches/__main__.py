"""Print the tables of docs/performance.md."""

import argparse
import os
import platform
import sys

from texloom import _core

from .harness import peak_megabytes, rows
from .suites import SUITES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches", description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="run the jobs whose names hold this")
    only = parser.parse_args().only
    level = os.environ.get("TEXLOOM_SIMD") or _core.simd_levels()[-1]
    print(f"{platform.machine()}, {_core.threads()} threads, {level}\n")
    print("| job | texloom | peer | peer's time | ratio |\n| --- | ---: | --- | ---: | ---: |")
    for suite in SUITES:
        for race in suite.races():
            if only in race.job:
                print(*rows(race), sep="\n", flush=True)
    if sys.platform == "linux":
        print("\n| job | peak memory |\n| --- | ---: |")
        for suite in SUITES:
            for job, statement in suite.MEMORY.items():
                if only in job:
                    print(f"| {job} | {peak_megabytes(statement):.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
