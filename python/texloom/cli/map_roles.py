"""Deciding what each map stands for: by --role, else by its name, else by its pixels."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..images.checks import with_channels
from ..images.colour import has_alpha
from ..images.files.metadata import Picture
from ..images.missing import find_missing
from ..synthesis.materials.roles import CONVENTIONS, ROLES, Role, RoleOrAuto, infer_role
from .console import say
from .map_names import names_convention, role_in_name

_WORDS: dict[Role, str] = {"normal": "normal (OpenGL)", "normal-directx": "normal (DirectX)"}


class Decision(NamedTuple):
    role: Role
    account: str
    """The file, its role and what decided that, for the user."""
    asked: RoleOrAuto
    """What ``render`` is told: "auto" if only the pixels spoke, so that it does as in Python."""


def _same_file(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def parse_overrides(texts: Sequence[str], paths: Sequence[Path]) -> dict[Path, Role]:
    """The role of each of ``paths`` that a ``FILE=ROLE`` names, in full or without its folder."""
    overrides: dict[Path, Role] = {}
    for text in texts:
        name, _, word = text.rpartition("=")
        role = next((role for role in ROLES if role == word), None)
        if not name or role is None:
            raise ValueError(f"--role is {text!r}; use FILE=ROLE with one of {', '.join(ROLES)}")
        named = [path for path in paths if _same_file(path, Path(name))]
        named = named or [path for path in paths if path.name == name]
        if not named:
            known = ", ".join(map(str, paths)) or "a file given with --map"
            raise ValueError(f"--role names {name}, which cannot take a role here; name {known}")
        for path in named:
            if overrides.setdefault(path, role) != role:
                raise ValueError(f"--role gives {path} two roles; give it one")
    return overrides


def decide(path: Path, picture: Picture, override: Role | None) -> Decision:
    def decision(role: Role, ground: str, stated: bool = True) -> Decision:
        account = f"{path} as {_WORDS.get(role, role)}, by {ground}"
        return Decision(role, account, role if stated else "auto")

    pixels, valid = find_missing(picture.pixels, str(path))
    alpha = has_alpha(pixels, picture.metadata.alpha, valid)
    holds_vectors = with_channels(pixels).shape[2] >= 3
    if override in CONVENTIONS and not holds_vectors:
        raise ValueError(f"{path} lacks the three channels of a normal map; give another --role")
    if override:
        return decision(override, "--role")
    named, seen = role_in_name(path), infer_role(pixels, valid, alpha)
    if named is None or (named in CONVENTIONS and not holds_vectors):
        return decision(seen, "its pixels", stated=False)
    # "Normal" alone does not say which way green points, and a "bump" map often holds normals.
    if seen in CONVENTIONS and named in ("normal", "height") and not names_convention(path):
        return decision(seen, "its pixels")
    return decision(named, "its name")


def announce(accounts: Sequence[str]) -> None:
    if accounts:
        say(f"taking {'; '.join(accounts)}. --role sets another role.")
