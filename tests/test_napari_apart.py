"""What can be checked of the napari plug-in without napari. The rest is in tests/napari."""

import ast
import re
import tomllib
from pathlib import Path

import texloom

PACKAGE = Path(texloom.__file__).parent
PLUG_IN = PACKAGE / "_napari"
WINDOWS = re.compile(r"napari|npe2|magicgui|vispy|qtpy|PySide\d|PyQt\d")


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (alias.name for alias in node.names)
            yield getattr(node, "module", None) or ""


def test_only_the_widgets_import_qt_or_napari():
    paths = PACKAGE.rglob("*.py")
    importers = {path for path in paths if any(map(WINDOWS.search, imported_by(path)))}
    assert {path.parent for path in importers} == {PLUG_IN}
    assert PLUG_IN / "__init__.py" not in importers


def test_the_entry_point_names_the_manifest():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    package, name = project["entry-points"]["napari.manifest"]["texloom"].split(":")
    manifest = PACKAGE.parent.joinpath(*package.split("."), name)
    assert manifest.read_text().startswith("name: texloom\n")
