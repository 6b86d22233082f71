"""A program written against a release keeps working. Add a file for each release; change none."""

import json

import pytest

from texloom.segmentation.methods import SUPERVISED, UNSUPERVISED
from texloom.synthesis.methods import INPAINTING, SYNTHESIS

from ..helpers import FIXTURES
from . import surface


@pytest.fixture(params=["released_1", "released_2"])
def released(request):
    return json.loads((FIXTURES / f"{request.param}.json").read_text())


def test_every_released_name_takes_its_released_arguments(released):
    today = surface.names()
    for name, old in released["names"].items():
        assert name in today
        for parameter, was in old.items():
            now = today[name].get(parameter)
            assert now is not None, (name, parameter)
            assert was["place"] in (None, now["place"]), (name, parameter)
            assert was["default"] in (None, now["default"]), (name, parameter)
        for parameter in today[name].keys() - old.keys():
            assert today[name][parameter]["default"] is not None, (name, parameter)


def test_every_released_command_takes_its_released_flags(released):
    commands = surface.flags()
    for command, old in released["flags"].items():
        today = commands[command]
        for flag, was in old.items():
            assert flag in today, (command, flag)
            assert today[flag]["value"] == was["value"], (command, flag)
            assert today[flag]["many"] >= was["many"], (command, flag)
        required = {flag for flag, now in today.items() if now["required"]}
        assert required <= {flag for flag, was in old.items() if was["required"]}, command


def test_every_released_method_name_means_the_same_method(released):
    tables = {
        "synthesis": SYNTHESIS,
        "inpainting": INPAINTING,
        "supervised": SUPERVISED,
        "unsupervised": UNSUPERVISED,
    }
    for job, methods in released["methods"].items():
        for name, was in methods.items():
            now = tables[job][name]
            assert type(now).__name__ == was["class"]
            assert was["parameters"].items() <= vars(now).items()
