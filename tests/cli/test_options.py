"""How a line is read: its help, its numbers, repeated options and exit statuses."""

import os
from pathlib import Path

import click
import pytest

import texloom as tl
from texloom.cli._commands import COMMANDS, load

from ..helpers import disc


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_describes_the_command_and_every_parameter(run, name):
    status, printed, _ = run(f"{name} --help")
    assert status == 0
    for text in (COMMANDS[name][1], *(parameter.help for parameter in load(name).params)):
        assert "".join(text.split()) in "".join(printed.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_typed_twice_is_kept_twice_or_refused_by_name(run, name, monkeypatch):
    command, calls = load(name), []
    monkeypatch.setattr(command, "callback", lambda **values: calls.append(values))
    options = [p for p in command.params if isinstance(p, click.Option)]
    arguments = "a.png " * (len(command.params) - len(options))
    for option in options:
        first, last = option.opts[0], [*option.opts, *option.secondary_opts][-1]
        one, other = getattr(option.type, "choices", "12")[:2]
        twice = f"{first} {last}" if option.is_flag else f"{first}={one} {last} {other}"
        output = "" if option.name == "output" or name in ("analyze", "measure") else "-o b.png"
        status, _, errors = run(f"{name} {arguments} {output} {twice}")
        if option.multiple:
            assert list(map(str, calls.pop()[option.name])) == ["1", "2"]
        elif option.is_flag and not option.secondary_opts:
            assert calls.pop()[option.name] is True
        else:
            assert (status, first in errors, "more than once" in errors) == (2, True, True)
        assert not calls


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("synthesize photo.png -m wavelet --set levels=2 --set levels=3", "--set levels"),
        ("synthesize photo.png --source-mask m.png --source-mask m.png", "source_mask"),
        ("synthesize photo.png --guide m.png --guide m.png --target-guide m.png", "guide"),
        ("inpaint photo.png --mask m.png --source-mask m.png --source-mask m.png", "--source-mask"),
        ("segment photo.png --scribbles m.png --scribbles m.png", "--scribbles"),
    ],
)
def test_a_repeatable_option_with_a_value_too_many_is_refused(run, rgb, line, named):
    tl.imwrite("m.png", disc(rgb.shape, 30, 30, 20))
    status, _, errors = run(f"{line} -o out.png")
    assert (status, named in errors) == (1, True), errors
    assert not os.path.exists("out.png")


@pytest.mark.parametrize("seed", ["--seed 3 --seed=3", "--seed 3.0", "--seed +03"])
def test_other_ways_to_type_a_number_mean_that_number(run, seed):
    run("tile photo.png -o plain.png --seed 3")
    assert run(f"tile photo.png -o other.png {seed}") == (0, "", "")
    assert Path("other.png").read_bytes() == Path("plain.png").read_bytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("til photo.png", "'tile'"),
        ("tile -o out.png", "IMAGE"),
        ("tile photo.png -o out.png --sed 1", "--seed"),
        ("tile photo.png -o out.png --seed 1.5", "--seed"),
        ("inpaint photo.png -o out.png --grow -1", "--grow"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(run, line, message):
    status, _, errors = run(line)
    assert (status, errors.count("\n"), message in errors) == (2, 1, True)


def test_ctrl_c_is_one_line_and_status_130(run, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("texloom.cli.synthesis.grow", interrupted)
    assert run("synthesize photo.png -o out.png") == (130, "", "texloom: interrupted\n")
