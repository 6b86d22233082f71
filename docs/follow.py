"""Follow a page of the manual word for word, as its tests and its pictures do."""

import glob
import re
import shlex
from pathlib import Path

from texloom.cli import main


def run_command(line: str) -> None:
    """Run a ``texloom`` command in this process, expanding ``*`` as a shell would."""
    program, *words = shlex.split(line, comments=True)
    assert program == "texloom", line
    try:
        main([name for word in words for name in sorted(glob.glob(word)) or [word]])
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"{line} ended with status {stop.code}") from None


def follow(page: Path) -> dict[str, object]:
    """Run the Python and the commands of ``page`` in order, here. Returns the Python's names."""
    names: dict[str, object] = {}
    for language, block in re.findall(r"```(python|sh)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            exec(block, names)
        else:
            for line in block.replace("\\\n", "").splitlines():
                run_command(line)
    return names
