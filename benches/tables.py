"""Markdown tables, printed as docs/performance.md has them, and written into that page."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/performance.md"
_END = "<!-- end -->"

Row = tuple[str, ...]


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def times(ratio: float) -> str:
    decimals = 0 if ratio >= 20 else 1 if ratio >= 2 else 2
    return f"{ratio:.{decimals}f}x"


def add_write_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--write", action="store_true", help="also update the manual")


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


@dataclass(frozen=True)
class Table:
    """One table of the page, where it lies between two comments."""

    command: str
    """The command that prints it, as the opening comment gives it."""
    headings: Row
    """A heading that ends in a colon is of a column of numbers."""
    page: Path | None = None
    """Where it stands, if not in docs/performance.md."""

    @property
    def opening(self) -> str:
        return f"<!-- {self.command} -->"

    def show(self, rows: Iterable[Row], write: bool = False) -> None:
        """Print each row as it comes; with ``write``, then replace the page's table."""
        lines = [
            self.opening,
            _line(heading.removesuffix(":") for heading in self.headings),
            _line("---:" if heading.endswith(":") else "---" for heading in self.headings),
        ]
        print(*lines, sep="\n")
        for row in rows:
            lines.append(_line(row))
            print(lines[-1], flush=True)
        print(_END, end="\n\n", flush=True)
        if write:
            path = self.page or PAGE
            page = path.read_text("utf-8")
            start = page.index(self.opening)
            end = page.index(_END, start)
            path.write_text(page[:start] + "\n".join(lines) + "\n" + page[end:], "utf-8")
