"""Names load on first use, and listing them needs no extra."""

import subprocess
import sys


def run(code):
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_star_import_and_a_look_at_every_member_need_neither_dask_nor_matplotlib():
    run("""
import inspect, sys
sys.modules.update(dask=None, matplotlib=None)
import texloom
from texloom import *
assert {"synthesize", "Segmenter", "samples", "wavelet", "mft"} <= set(globals())
assert not {"dask", "plot", "reference", "images"} & set(globals())
assert {"__version__", *texloom.__all__} <= set(dict(inspect.getmembers(texloom)))
""")


def test_each_part_is_an_attribute_without_an_import_of_its_own():
    run("""
import texloom
for name in "reference images analysis photos segmentation synthesis plot dask".split():
    assert getattr(texloom, name).__name__ == f"texloom.{name}"
""")


def test_the_table_loads_a_published_method_only_when_asked():
    run("""
import sys
from texloom.synthesis.methods import SYNTHESIS
assert "bunch" in list(SYNTHESIS) and SYNTHESIS["auto"]
assert "texloom.synthesis.published" not in sys.modules
assert type(SYNTHESIS["bunch"]).__name__ == "Bunch"
assert "texloom.synthesis.published.wavelet" not in sys.modules
""")
