"""What a map's file name says about its role, in the words of the usual libraries and engines."""

import re
from pathlib import Path

from ..synthesis.materials.roles import Role

_WORDS: dict[Role, str] = {
    "colour": "albedo alb basecolor basecolour basemap color colour col diffuse diff",
    "normal": "normal normals normalmap nor norm nrm nml",
    "height": "height heightmap displacement displace disp bump depth",
    "data": "roughness rough rgh glossiness gloss smoothness metallic metalness metal specular spec "
    "ao occlusion ambientocclusion cavity curvature arm orm rma mra mrao opacity alpha mask "
    "maskmap translucency translucent transmission emission emissive",
    "labels": "id ids matid idmap labels",
}
# Unreal's endings count only as a last word. Its _D and _M each mean two things, and are left out.
_ENDINGS: dict[str, Role] = {"bc": "colour", "n": "normal", "h": "height", "r": "data"}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_CONVENTIONS: dict[str, Role] = {
    "gl": "normal",
    "ogl": "normal",
    "opengl": "normal",
    "dx": "normal-directx",
    "directx": "normal-directx",
}
# Words that may follow the role: a size, a depth, a variant's number, a workflow.
_TRAILER = re.compile(r"\d+|k|px|x|bit|var|v|map|tex|png|jpg|exr|tif|udim")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


def _words(stem: str) -> list[str]:
    """In lower case, without those that trail the role."""
    stem = re.sub(r"(?i)direct[-_ ]?x", "_directx_", stem)
    stem = re.sub(r"(?i)open[-_ ]?gl", "_opengl_", stem)
    stem = re.sub(r"(?i)(normal|nor|nrm)(gl|dx)", r"\1_\2", stem)
    # Poliigon ends every name in its workflow, after the size.
    stem = re.sub(r"(\dK)_(METALNESS|SPECULAR)$", r"\1", stem)
    words = [word.lower() for word in _WORD.findall(stem)]
    while words and _TRAILER.fullmatch(words[-1]):
        words.pop()
    return words


def role_in_name(path: Path) -> Role | None:
    """That of the name's last word, since ``rough_metal_wall`` is a subject and no role.

    A normal map whose name gives no convention is ``"normal"``; see :func:`names_convention`.
    """
    words = _words(path.stem)
    if not words:
        return None
    if words[-1] in _CONVENTIONS:
        of_normals = any(_ROLES.get(word) == "normal" or word == "n" for word in words)
        return _CONVENTIONS[words[-1]] if of_normals else None
    if len(words) > 1 and words[-1] in _ENDINGS:
        return _ENDINGS[words[-1]]
    return _ROLES.get(words[-1])


def names_convention(path: Path) -> bool:
    """Whether the name says which way a normal map's green points."""
    return role_in_name(path) is not None and _words(path.stem)[-1] in _CONVENTIONS
