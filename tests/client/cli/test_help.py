import inspect
import re

import typer
from typer.testing import CliRunner

from asktell import cli

ROOT_COMMAND = typer.main.get_command(cli.app)


def help_of(*words):
    result = CliRunner().invoke(cli.app, [*words, "--help"])
    assert result.exit_code == 0
    return result.stdout


def listed_commands(text):
    """The names under each heading of a help text, apart from its options."""
    sections = re.findall(r"^(\w.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    return {
        heading: re.findall(r"^  (\S+)", rows, re.MULTILINE)
        for heading, rows in sections
        if heading != "Options"
    }


def commands_under(command, words=()):
    for name, child in getattr(command, "commands", {}).items():
        yield (*words, name), child
        yield from commands_under(child, (*words, name))


def test_every_command_is_listed_once_under_its_job_and_run_is_first():
    groups = listed_commands(help_of())
    assert list(groups.items()) == [(heading, list(names)) for heading, names in cli.COMMANDS.items()]
    names = [name for group in groups.values() for name in group]
    assert names[0] == "run"
    assert sorted(names) == sorted(ROOT_COMMAND.commands)


def test_no_summary_is_cut_off():
    texts = {(): help_of(), ("jobs",): help_of("jobs"), ("tokens",): help_of("tokens")}
    for words, command in commands_under(ROOT_COMMAND):
        summary = inspect.cleandoc(command.help).splitlines()[0]
        assert f" {words[-1]} {summary} " in " ".join(texts[words[:-1]].split()) + " "


def test_every_argument_and_option_is_explained():
    unexplained = [
        (words, parameter.name)
        for words, command in commands_under(ROOT_COMMAND)
        for parameter in command.params
        if not re.match(r"[^\[]", parameter.help or "")  # a default alone explains nothing
    ]
    assert unexplained == []


def test_help_does_not_wait_for_rich_to_load(shell):
    shell.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    imported = re.findall(r"\| +([\w.]+)$", shell("--help").stderr, re.MULTILINE)
    assert "typer" in imported
    assert "rich.markdown" not in imported
