"""How a command is declared, and the options that several commands take."""

import re
import shlex
from collections.abc import Callable, Mapping
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from ..images.files.access import making_folders

_Function = TypeVar("_Function", bound=Callable[..., Any])
_WORDS = "texloom.words"


class _Command(click.Command):
    """Makes the folders that it writes to, and refuses two values for an option that takes one."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = ctx.meta[_WORDS] = tuple(args)
        rest = super().parse_args(ctx, args)
        # click keeps the last value, so read the line again with options that keep them all.
        singles = [copy(p) for p in self.params if isinstance(p, click.Option) and not p.multiple]
        parser = self.make_parser(ctx)
        for single in singles:
            single.multiple = True
            single.add_to_parser(parser, ctx)
        typed, _, _ = parser.parse_args(list(words))
        for single in singles:
            if len(set(typed.get(single.name, ()))) > 1:
                name = "/".join([*single.opts, *single.secondary_opts])
                ctx.fail(f"{name} is given more than once, with different values; give it once")
        return rest

    def invoke(self, ctx: click.Context) -> object:
        with making_folders():
            return super().invoke(ctx)


def command_line() -> str:
    """The running command, as it could be typed again."""
    context = click.get_current_context()
    return f"{context.command_path} {shlex.join(context.meta[_WORDS])}"


class _Whole(click.types.IntParamType):
    """A whole number, which a script may have written as ``3.0``."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        digits: Any = re.sub(r"\.0+\s*$", "", str(value))
        return super().convert(digits, param, ctx)


class _Count(_Whole, click.IntRange):
    """The same, within a range."""


PATH, WHOLE, COUNT = click.Path(path_type=Path), _Whole(), _Count(min=0)

command = partial(click.command, cls=_Command, context_settings={"show_default": True})
argument = partial(click.argument, type=PATH)
arguments = partial(argument, nargs=-1, required=True)
flag = partial(click.option, is_flag=True)
path = partial(click.option, type=PATH)
paths = partial(path, multiple=True)
# These stay text, since a Path would drop the final slash that asks for a folder.
file_or_folder = partial(click.option, metavar="PATH")


def method(table: Mapping[str, object]) -> Callable[[_Function], _Function]:
    names = f"One of: {', '.join(table)}."
    return click.option("--method", "-m", default="auto", metavar="NAME", help=names)


output = path(
    "--output", "-o", required=True, help="The file to write; its extension sets the format."
)
seed = click.option("--seed", type=WHOLE, default=0, help="Another seed gives another picture.")
axis = click.option("--axis", metavar="x|y", help="Tile along this axis only.")
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="A parameter of the method; may be repeated.",
)
frame = click.option(
    "--frame", type=WHOLE, help="The slice of a stack or an animation to use, counted from 0."
)
source_masks = paths(
    "--source-mask", "source_masks", help="White where copying may occur; one for each example."
)
maps = paths(
    "--map",
    "maps",
    help="Another map of the material, treated alike and written beside the output as "
    "OUTPUT_MAP; may be repeated.",
)
map_format = click.option(
    "--map-format",
    type=click.Choice(["png", "tif", "tga", "exr", "webp", "jpg", "bmp", "npy"], False),
    help="Write the maps in this format. By default each keeps its own.",
)
roles = click.option(
    "--role",
    "roles",
    multiple=True,
    metavar="FILE=ROLE",
    help="What a map stands for: colour, normal, normal-directx, height, data or labels. "
    "By default its name tells, or else its pixels.",
)
corners = click.option(
    "--corners",
    metavar='"X,Y X,Y X,Y X,Y"',
    help="Straighten by four points that form a rectangle on the surface.",
)
overwrite = flag("--overwrite", help="Let an output replace an input.")
as_json = flag("--json", "as_json", help="Print the findings as JSON.")
quiet = flag("--quiet", "-q", help="Show no progress bar.")
