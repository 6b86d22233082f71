"""Checks of scalar arguments, and the lookup of a method by name."""

import math
import numbers
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import numpy as np

Method = TypeVar("Method")


def integer(name: str, value: object, low: int, high: int, *, odd: bool = False) -> int:
    wanted = f"{'an odd' if odd else 'a whole'} number from {low} to {high}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} is {value!r}; use {wanted}")
    if not low <= int(value) <= high or (odd and int(value) % 2 == 0):
        raise ValueError(f"{name} is {value}; use {wanted}")
    return int(value)


def number(name: str, value: object, low: float, high: float = math.inf) -> float:
    wanted = f"a finite number from {low:g} to {high:g}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}; use {wanted}")
    if not (low <= float(value) <= high and math.isfinite(value)):
        raise ValueError(f"{name} is {value}; use {wanted}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value!r}; use True or False")
    return bool(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} is {value!r}; use one of {', '.join(map(repr, choices))}")
    return value


def as_seed(seed: object) -> int:
    return integer("seed", seed, 0, 2**64 - 1)


def settle(method: object, **checked: Any) -> None:
    """Store checked values, now plain Python numbers, in a frozen dataclass."""
    for name, value in checked.items():
        object.__setattr__(method, name, value)


def as_method(method: object, table: Mapping[str, Method]) -> Method:
    """Return the entry of ``table`` that a string names, or an instance of one of its classes."""
    if not isinstance(method, str) and any(type(method) is type(e) for e in table.values()):
        return method  # type: ignore[return-value]
    return table[choice("method", method, table)]
