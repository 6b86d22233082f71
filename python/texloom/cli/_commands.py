"""The table of commands, each of which is imported only when a line names it."""

from importlib import import_module

import click

from .._core import VERSION
from .console import INTERRUPTED

# In the order of the help: the module that holds the command of each name, and what it does.
COMMANDS = {
    "synthesize": ("synthesis", "Grow a new picture from an example."),
    "tile": ("synthesis", "Make a picture tile, at its own size or another."),
    "prepare": ("photos", "Even the light of a photograph and straighten it."),
    "inpaint": ("inpainting", "Fill a hole with the texture around it."),
    "render": ("synthesis", "Apply a saved arrangement to another map of the material."),
    "segment": (
        "segmentation",
        "Label the textures in pictures, and print each one's share of the area.",
    ),
    "measure": ("measurement", "Measure labels: shares with their intervals, and objects."),
    "volume": ("volume", "Grow a volume of labels from one slice, three slices or a stack."),
    "analyze": ("analysis", "Find a texture's lattice and characteristic offsets."),
    "affine": ("analysis", "Describe a picture as one patch under a field of affine warps."),
    "spectra": ("analysis", "Draw a picture's local spectra."),
}


def load(name: str) -> click.Command:
    module, summary = COMMANDS[name]
    command: click.Command = getattr(import_module(f".{module}", __package__), name)
    command.help = summary
    return command


class _LazyGroup(click.Group):
    """Holds only names and summaries, which are enough for its help and for "Did you mean"."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, _, rest = super().resolve_command(ctx, args)
        return name, load(name) if name else None, rest

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # Left to click, it would cost an empty line.
            ctx.exit(INTERRUPTED)


@click.group(
    cls=_LazyGroup,
    commands=[click.Command(name, help=summary) for name, (_, summary) in COMMANDS.items()],
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
)
@click.option("--version", is_flag=True, help="Print the version.")
@click.pass_context
def root(context: click.Context, version: bool) -> None:
    """Grow textures from examples, fill holes, and tell textures apart."""
    if version:
        print(f"texloom {VERSION}")
        context.exit()
    if context.invoked_subcommand is None:
        print(context.get_help())
