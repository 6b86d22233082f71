"""A program written against a release keeps working. Add to ``released.json``; never remove."""

import json

import pytest

from texloom.segmentation.methods import SUPERVISED, UNSUPERVISED
from texloom.synthesis.methods import INPAINTING, SYNTHESIS

from ..helpers import FIXTURES
from . import surface

RELEASED = json.loads((FIXTURES / "released.json").read_text())


def test_every_released_name_takes_its_released_arguments():
    today = surface.names()
    for name, old in RELEASED["names"].items():
        assert name in today
        for parameter, was in old.items():
            now = today[name].get(parameter)
            assert now is not None, (name, parameter)
            assert was["place"] in (None, now["place"]), (name, parameter)
            assert was["default"] in (None, now["default"]), (name, parameter)
        for parameter in today[name].keys() - old.keys():
            assert today[name][parameter]["default"] is not None, (name, parameter)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_released_command_takes_its_released_flags(command):
    old, today = RELEASED["flags"][command], surface.flags()[command]
    for flag, was in old.items():
        assert flag in today
        assert today[flag]["value"] == was["value"], flag
        assert today[flag]["many"] >= was["many"], flag
    required = {flag for flag, now in today.items() if now["required"]}
    assert required <= {flag for flag, was in old.items() if was["required"]}


def test_every_released_method_name_means_the_same_method():
    tables = {
        "synthesis": SYNTHESIS,
        "inpainting": INPAINTING,
        "supervised": SUPERVISED,
        "unsupervised": UNSUPERVISED,
    }
    for job, methods in RELEASED["methods"].items():
        for name, was in methods.items():
            now = tables[job][name]
            assert type(now).__name__ == was["class"]
            assert was["parameters"].items() <= vars(now).items()
