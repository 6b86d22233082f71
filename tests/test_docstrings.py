"""Every public name, parameter and field is described, and so appears in the API reference."""

import inspect
import re
import runpy
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

import texloom as tl
from texloom.segmentation.methods import SUPERVISED, UNSUPERVISED
from texloom.synthesis.methods import INPAINTING, SYNTHESIS

api = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "docs/api.py")))


def undescribed(item):
    docstring = api.parsed(item)
    texts = {"summary": docstring.paragraphs, **api.attributes_of(item)}
    texts |= {p.name: docstring.parameters.get(p.name) for p in api.parameters_of(item)}
    return [name for name, text in texts.items() if not text]


@pytest.mark.parametrize("name", api.ENTRIES)
def test_each_parameter_and_field_is_described(name):
    item = api.ENTRIES[name].item
    assert not undescribed(item)
    described = api.parsed(item).parameters
    assert set(described) == {p.name for p in api.parameters_of(item)}
    for parameter, text in described.items():
        if reference := re.match(r"As for :\w+:`(.*?)`", text):
            theirs = api.parsed(api.target(reference[1], name).item).parameters
            assert parameter in theirs, f"{reference[1]} does not describe {parameter}"


def test_a_missing_description_is_noticed():
    def function(told, untold, empty):
        """Do something.

        Parameters
        ----------
        empty
        told
            A description.
        """

    assert undescribed(function) == ["untold", "empty"]
    assert undescribed(Result) == ["summary", "untold", "bare"]


@dataclass
class Result:
    untold: int
    told: int
    """A description."""

    @property
    def bare(self):
        return self.told


def test_the_reference_leaves_out_no_public_name():
    for name in tl.__all__:
        item = getattr(tl, name)
        names = [f"{name}.{own}" for own in item.__all__] if inspect.ismodule(item) else [name]
        assert set(names) <= set(api.ENTRIES)


def test_each_numpy_twin_has_a_summary():
    assert not [name for name in tl.reference.__all__ if not getattr(tl.reference, name).__doc__]


@pytest.mark.parametrize(
    ("function", "names"),
    [
        (tl.synthesize, {*SYNTHESIS}),
        (tl.inpaint, {*INPAINTING}),
        (tl.segment, {*SUPERVISED, *UNSUPERVISED}),
    ],
)
def test_a_call_lists_the_methods_that_it_takes(function, names):
    assert set(re.findall(r'``"(.*?)"``', api.parsed(function).parameters["method"])) == names


def test_each_link_within_the_page_finds_one_heading():
    page = "\n".join(api.lines())
    headings = re.findall(r"^#+ (.*)", page, re.MULTILINE)
    anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    assert {anchors.count(link) for link in re.findall(r"\]\(#(.*?)\)", page)} == {1}
