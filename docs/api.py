"""Write the API reference from the signatures and docstrings: ``python docs/api.py``.

Parameters are described under a docstring's ``Parameters`` heading, and the field of a result by
a string on the line after it.
"""

import ast
import dataclasses
import inspect
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import texloom as tl

# The names of the package itself, by subject.
_SUBJECTS = {
    "Growing and filling": "synthesize arrange SourceMap make_tileable variations inpaint synthesize_volume",
    "Preparing photos": "even_lighting straighten",
    "Segmenting": "segment Segmentation train_segmenter Segmenter",
    "Measuring": "measure Measures",
    "Analysing": "analyze Structure cooccurrence fit_affine AffineModel partition_cliques",
    "Files": "imread imwrite read_profile",
    "Methods of synthesis": "EfrosLeung Wavelet Bunch Composite Gibbs",
    "Methods of segmentation": "NearestPatch NearestWavelet Mignotte Autoregressive Cliques MFT",
}
_MODULES = {
    "Wavelet transform": tl.wavelet,
    "Local spectra": tl.mft,
    "Figures": tl.plot,
    "Dask arrays": tl.dask,
    "Samples": tl.samples,
}
_INTRODUCTION = """\
# API reference

Every name on this page is found in the package `texloom`. Shapes are `(height, width)`, and
offsets are `(dy, dx)`. [Images and files](images.md) says what a picture or a mask may be, and
[Published methods](methods.md) explains the methods. `python docs/api.py` writes this page from
the docstrings."""
_TWINS = """\
## Numpy twins

`texloom.reference` has a slow twin of each Rust kernel in plain numpy. The tests and the benchmarks
compare the kernels with them, and the library itself never calls them."""
_LINE_LENGTH = 100


class Entry(NamedTuple):
    """A public function or class, or a function of a class."""

    name: str
    """As it is written after ``texloom.``, such as ``wavelet.forward`` or ``Segmenter.save``."""
    item: Any


class Docstring(NamedTuple):
    paragraphs: list[str]
    parameters: dict[str, str]
    """Parameters that share a description each have it."""
    returns: str


def _one_line(text: str) -> str:
    return " ".join(text.split())


def parsed(item: Any) -> Docstring:
    """The parts of a docstring, without its examples."""
    text = (inspect.getdoc(item) or "").partition(">>>")[0]
    if inspect.isclass(item) and text.startswith(f"{item.__name__}("):
        text = ""  # A dataclass without a docstring is given its signature for one.
    text, _, returns = text.partition("Returns\n-------\n")
    prose, _, listing = text.partition("Parameters\n----------\n")
    parameters = {
        name: _one_line(description)
        for names, description in re.findall(r"^(\S.*)\n((?: +.*\n?)+)", listing, re.MULTILINE)
        for name in names.split(", ")
    }
    paragraphs = [_one_line(part) for part in prose.split("\n\n") if part.strip()]
    return Docstring(paragraphs, parameters, _one_line(returns))


def _is_result(item: Any) -> bool:
    """The library makes results. Users make methods, whose fields are keyword-only parameters."""
    return dataclasses.is_dataclass(item) and not dataclasses.fields(item)[0].kw_only


def parameters_of(item: Any) -> list[inspect.Parameter]:
    """What a user passes, without annotations."""
    if _is_result(item):
        return []
    found = inspect.signature(item).parameters.values()
    return [p.replace(annotation=p.empty) for p in found if p.name != "self"]


def _members(item: Any) -> dict[str, Any]:
    """The properties and functions of a result. Those of a method are the library's own business."""
    if not _is_result(item):
        return {}
    public = {name: value for name, value in vars(item).items() if not name.startswith("_")}
    return {name: getattr(item, name) for name in public if hasattr(public[name], "__get__")}


def attributes_of(item: Any) -> dict[str, str]:
    """The description of each public field and property of a result; empty where there is none."""
    if not _is_result(item):
        return {}
    found = {f.name: "" for f in dataclasses.fields(item) if not f.name.startswith("_")}
    (definition,) = ast.parse(inspect.getsource(item)).body
    for pair in itertools.pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))) if name in found:
                found[name] = _one_line(text)
    for name, member in _members(item).items():
        if not callable(member):
            found[name] = " ".join(parsed(member).paragraphs)
    return found


def _entries(module: ModuleType, names: list[str]) -> Iterator[Entry]:
    for name in names:
        item, path = getattr(module, name), f"{module.__name__}.{name}".removeprefix("texloom.")
        yield Entry(path, item)
        for own, member in _members(item).items():
            if callable(member):
                yield Entry(f"{path}.{own}", member)


def chapters() -> dict[str, list[Entry]]:
    found = {title: list(_entries(tl, names.split())) for title, names in _SUBJECTS.items()}
    return found | {title: list(_entries(m, m.__all__)) for title, m in _MODULES.items()}


ENTRIES = {entry.name: entry for entries in chapters().values() for entry in entries}


def target(reference: str, within: str) -> Entry:
    """The entry that a reference means in the docstring of the entry ``within``.

    The name is sought in the same class or module first, and then in the package.
    """
    if reference.startswith("texloom."):
        return ENTRIES[reference.removeprefix("texloom.")]
    owner = within.partition(".")[0]
    for name in (f"{owner}.{reference}", reference):
        if name in ENTRIES and name != within:
            return ENTRIES[name]
    raise LookupError(f"the docstring of {within} refers to {reference}, which is not public")


def _link(name: str) -> str:
    return f"[`{name}`](#{name.replace('.', '').lower()})"


def _markdown(text: str, within: str) -> str:
    def linked(reference: re.Match[str]) -> str:
        return _link(target(reference[1], within).name)

    return (
        re.sub(r":(?:func|class|meth):`(.*?)`", linked, text)
        .replace("``", "`")
        .replace(":attr:", "")
    )


def _table(header: list[str], rows: list[list[str]]) -> str:
    cells = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in cells)


def _call(name: str, item: Any) -> str:
    return f"{name}{inspect.Signature(parameters_of(item))}".replace("'", '"')


def _signature(entry: Entry) -> str:
    """The call in a block of code, with a long one wrapped between its parameters."""
    first, *others = _call(entry.name, entry.item).split(", ")
    rows = [first]
    for part in others:
        if len(rows[-1]) + len(part) + len(", ,") <= _LINE_LENGTH:
            rows[-1] += f", {part}"
        else:
            rows.append(" " * len(f"{entry.name}(") + part)
    return "```text\n" + ",\n".join(rows) + "\n```"


def _parameter_rows(entry: Entry) -> list[list[str]]:
    """Parameters that share a description share a row."""
    described, groups = parsed(entry.item).parameters, dict[str, list[str]]()
    for parameter in parameters_of(entry.item):
        groups.setdefault(described.get(parameter.name, ""), []).append(f"`{parameter.name}`")
    return [[", ".join(names), _markdown(text, entry.name)] for text, names in groups.items()]


def _section(entry: Entry) -> Iterator[str]:
    name, item = entry
    docstring = parsed(item)
    yield f"### `{name}`"
    if not _is_result(item):
        yield _signature(entry)
    yield from (_markdown(paragraph, name) for paragraph in docstring.paragraphs)
    if rows := _parameter_rows(entry):
        yield _table(["parameter", "meaning"], rows)
    if attributes := attributes_of(item):
        rows = [[f"`{own}`", _markdown(text, name)] for own, text in attributes.items()]
        yield _table(["attribute", "meaning"], rows)
    if docstring.returns:
        yield f"**Returns:** {_markdown(docstring.returns, name)}"


def _contents() -> str:
    """The functions of a class follow it on the page, and are left out here."""
    rows = []
    for title, entries in chapters().items():
        classes = {entry.name for entry in entries if inspect.isclass(entry.item)}
        names = [entry.name for entry in entries if entry.name.rpartition(".")[0] not in classes]
        rows.append([title, ", ".join(map(_link, names))])
    return _table(["subject", "names"], [*rows, ["Numpy twins", "[`reference`](#numpy-twins)"]])


def _twins() -> str:
    twins = {name: getattr(tl.reference, name) for name in tl.reference.__all__}
    rows = [
        [f"`{_call(name, twin)}`", "".join(parsed(twin).paragraphs[:1]).replace("``", "`")]
        for name, twin in twins.items()
    ]
    return _table(["twin", "result"], rows)


def lines() -> Iterator[str]:
    blocks = [_INTRODUCTION, _contents()]
    for title, entries in chapters().items():
        blocks.append(f"## {title}")
        blocks += [block for entry in entries for block in _section(entry)]
    yield from "\n\n".join([*blocks, _TWINS, _twins()]).splitlines()


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text("\n".join(lines()) + "\n")
