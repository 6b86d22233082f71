"""Imports run one way, and a kernel has one name."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import texloom

ROOT = Path(texloom.__file__).parent
REPOSITORY = Path(__file__).parents[1]
# From the ground up; private modules lie below them all.
FLOORS = [
    {"images"},
    {"wavelet", "mft", "samples"},
    {"analysis"},
    {"photos"},
    {"segmentation", "measures"},
    {"synthesis", "volumes"},
    {"plot", "dask"},
    {"cli", "_napari"},
]


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


def imports():
    """For each module, those of the package that it imports."""
    paths = {name_of(path): path for path in ROOT.rglob("*.py")}
    graph = {name: set() for name in paths if name not in ("texloom", "texloom.__main__")}
    for name, found in graph.items():
        stub = paths[name].with_suffix(".pyi")
        source = stub if stub.exists() else paths[name]
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.ImportFrom):
                target = "." * node.level + (node.module or "")
                base = resolve_name(target, name_of(paths[name].parent))
                names = (f"{base}.{alias.name}" for alias in node.names)
                found |= {n if n in paths or base == "texloom" else base for n in names}
    return {name: {n for n in found if n.startswith("texloom.")} for name, found in graph.items()}


def test_each_floor_imports_only_from_below_and_the_reference_stands_apart():
    graph = imports()
    assert "texloom._core" in graph["texloom.wavelet"]
    TopologicalSorter(graph).prepare()
    heights = {part: height for height, floor in enumerate(FLOORS, 1) for part in floor}
    for name, found in graph.items():
        own = name.split(".")[1]
        for other in {n.split(".")[1] for n in found} - {own}:
            assert "reference" not in (own, other), name
            assert heights.get(other, 0) < heights.get(own, 0.5), (name, other)


def stems(folder, pattern):
    return {path.stem for path in folder.glob(pattern)}


def test_a_kernel_has_one_name_in_the_core_the_bindings_the_reference_and_the_tests():
    core = (REPOSITORY / "rust/core/src/lib.rs").read_text()
    kernels = set(re.findall(r"^pub mod (\w+);", core, re.MULTILINE)) - {"simd", "sources"}
    bindings = stems(REPOSITORY / "rust/bindings/src", "*.rs") - {"lib", "arrays", "runtime"}
    twins = stems(ROOT / "reference", "*.py") - {"__init__", "_draws", "_retired"}
    tests = stems(REPOSITORY / "tests/kernels", "test_*.py")
    assert "wavelet" in kernels
    assert bindings == kernels
    assert twins == {f"_{name}" for name in kernels}
    assert tests == {f"test_{name}" for name in kernels}
