"""The name and the colour of each class."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...segmentation.result import Segmentation
from ...segmentation.shared.paint import SAME_PAINT, Colour

Naming = dict[int | Colour, str]
"""What ``--name`` says: the name of a class that is known by its number or by its colour."""

_MOST_LISTED = 20
_NAME = re.compile(r"\s*(?:(\d{1,10})|#([0-9a-fA-F]{6}))\s*=\s*(\S.*?)\s*")


def as_hex(colour: Colour) -> str:
    return "#" + bytes(colour).hex()


def spelt(key: int | Colour) -> str:
    return str(key) if isinstance(key, int) else as_hex(key)


def parse_names(texts: Sequence[str]) -> Naming:
    naming: Naming = {}
    for text in texts:
        if not (match := _NAME.fullmatch(text)):
            raise ValueError(
                f"--name is {text!r}; use a class's number or colour, as in 2=ferrite or "
                "'#ff0000=ferrite'"
            )
        red, green, blue = bytes.fromhex(match[2] or "000000")
        key = int(match[1]) if match[1] else (red, green, blue)
        if naming.setdefault(key, match[3]) != match[3]:
            raise ValueError(f"--name {spelt(key)} is given more than once; give it one name")
    return naming


def class_coloured(colour: Colour, colours: Mapping[int, Colour]) -> int | None:
    """The class whose colour is nearest, if that is the same paint."""
    distances = ((math.dist(colour, own), label) for label, own in colours.items())
    distance, label = min(distances, default=(math.inf, 0))
    return label if distance <= SAME_PAINT else None


@dataclass(frozen=True)
class Legend:
    names: Mapping[int, str] = field(default_factory=dict)
    colours: Mapping[int, Colour] = field(default_factory=dict)
    """Only those that strokes or a file gave. The other classes have their usual ones."""

    def name(self, label: int) -> str:
        return self.names.get(label, f"class {label}" if label else "outlier")

    def colour(self, label: int) -> Colour:
        """A palette that is a ramp of greys only repeats the numbers, which all look black."""
        own = self.colours.get(label)
        if own and own != (label, label, label):
            return own
        return Segmentation(np.zeros((0, 0), np.int32)).colour(label)

    def described(self, label: int) -> str:
        """With all that tells it from the others, since strokes in colour do not fix its number."""
        number = f"class {label}, " if label in self.names else ""
        return f"{self.name(label)} ({number}{as_hex(self.colour(label))})"

    def find(self, key: int | Colour, classes: Iterable[int]) -> int | None:
        """Which of ``classes`` has this number or colour."""
        if isinstance(key, int):
            return key if key in classes else None
        drawn = {label: self.colour(label) for label in classes}
        given = {label: self.colours.get(label, colour) for label, colour in drawn.items()}
        found = class_coloured(key, given)
        return class_coloured(key, drawn) if found is None else found

    def named(self, naming: Naming, classes: Sequence[int]) -> "Legend":
        """With the names that ``naming`` has for these classes."""
        names: dict[int, str] = {}
        for key, name in naming.items():
            label = self.find(key, classes)
            if label is not None and names.setdefault(label, name) != name:
                raise ValueError(
                    f"--name calls class {label} both {names[label]!r} and {name!r}; give it one"
                )
        return Legend({**self.names, **names}, self.colours)

    def require(self, naming: Naming, classes: Sequence[int]) -> None:
        """Refuse a name that is for none of ``classes``."""
        for key, name in naming.items():
            self.require_class(key, classes, f"--name {spelt(key)}={name}")

    def require_class(self, key: int | Colour, classes: Sequence[int], option: str) -> None:
        if self.find(key, classes) is None:
            raise ValueError(
                f"{option} is for no class; there are "
                + ", ".join(map(self.described, classes[:_MOST_LISTED]))
            )
