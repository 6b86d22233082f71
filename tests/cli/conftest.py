import shlex

import pytest

import texloom as tl
from texloom.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, rgb, capsys):
    """Run a command line beside ``photo.png``; return its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    tl.imwrite("photo.png", rgb)

    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        return stop.value.code, *capsys.readouterr()

    return call
