"""Nested records of arrays and numbers as named arrays, and back, by their type hints."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from ..._types import Array


def _is_record(kind: Any) -> bool:
    return is_dataclass(kind) or hasattr(kind, "_fields")


def flattened(value: Any, name: str) -> dict[str, Array]:
    """The parts of ``value`` under names that begin with ``name``. None has no parts."""
    if value is None:
        return {}
    if _is_record(type(value)):
        parts = {field: getattr(value, field) for field in get_type_hints(type(value))}
    elif isinstance(value, list | tuple):
        parts = {"count": len(value)} | {str(place): item for place, item in enumerate(value)}
    else:
        return {name: np.asarray(value)}
    return {
        path: array
        for field, part in parts.items()
        for path, array in flattened(part, f"{name}.{field}").items()
    }


def restored(kind: Any, arrays: Mapping[str, Array], name: str) -> Any:
    """The value of type ``kind`` that was :func:`flattened` into ``arrays``."""
    origin, members = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (present,) = (member for member in members if member is not NoneType)
        is_there = any(path == name or path.startswith(f"{name}.") for path in arrays)
        return restored(present, arrays, name) if is_there else None
    if origin in (list, tuple):
        count = int(arrays[f"{name}.count"])
        kinds = members if origin is tuple and ... not in members else members[:1] * count
        return origin(restored(own, arrays, f"{name}.{i}") for i, own in enumerate(kinds))
    if _is_record(kind):
        hints = get_type_hints(kind).items()
        return kind(**{field: restored(own, arrays, f"{name}.{field}") for field, own in hints})
    return kind(arrays[name].item()) if kind in (bool, int, float, str) else arrays[name]
