"""The command that starts an applied tool. Tools come through entry points, and none is loaded before."""

from typing import Annotated

import typer

from asktell.errors import InputError

PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True, "allow_interspersed_args": False}


def apply(
    context: typer.Context,
    tool: Annotated[
        str | None, typer.Argument(metavar="TOOL", help="The tool to run. Leave it out to list the tools.")
    ] = None,
) -> None:
    """Run a tool made for one field, such as path planning.

    There are tools for paths, sensor positions, city blocks, seismic first arrivals and rock pictures.
    `asktell apply TOOL --help` explains each one.
    """
    from importlib.metadata import entry_points

    tools = {point.name: point for point in entry_points(group="asktell.tools")}
    if tool is None:
        for name in sorted(tools):
            print(f"{name:14}{tools[name].load().__doc__.splitlines()[0]}")
    elif tool in tools:
        tools[tool].load()(context.args, f"asktell apply {tool}")
    else:
        raise InputError(f"there is no tool {tool!r}; there are {', '.join(sorted(tools))}")
