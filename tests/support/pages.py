"""The code and the command lines that pages of the manual show."""

import re
import shlex
from importlib.metadata import entry_points

import typer

from asktell import cli


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def command_lines(page):
    """The arguments of each line that calls `asktell`."""
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line.rstrip("&"), comments=True)[1:] for line in lines if line.startswith("asktell ")]


def parse(words):
    """Raises unless the program takes these arguments. It runs nothing."""
    app, words = cli.app, list(words)
    if words[0] == "apply":
        (tool,) = entry_points(group="asktell.tools", name=words[1])
        app, words = tool.load().app, words[2:]
    command = typer.main.get_command(app)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    command.make_context("asktell", [word for word in words if word != "..."])
