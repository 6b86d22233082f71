"""What the user calls the classes."""

from collections.abc import Collection, Mapping
from numbers import Integral

Names = dict[int, str]


def as_names(names: object, classes: Collection[int], known: Names | None = None) -> Names:
    """``names`` over those that are ``known``, in the order of the labels. An empty one is none."""
    given = {} if names is None else names
    if not isinstance(given, Mapping):
        raise TypeError(f"names is {names!r}; give a dict from label to name, as in {{1: 'pore'}}")
    for label, name in given.items():
        if not isinstance(label, Integral) or int(label) not in classes:
            raise ValueError(f"names has the label {label!r}; the classes are {list(classes)}")
        if not isinstance(name, str):
            raise TypeError(f"names[{label}] is {name!r}; give a string")
    every = (known or {}) | {int(label): str(name) for label, name in given.items()}
    return {label: name for label, name in sorted(every.items()) if name}
