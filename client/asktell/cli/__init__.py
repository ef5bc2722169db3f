"""The `asktell` command. Each command imports what it needs when it runs, so that all start quickly."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable

import typer

import asktell
from asktell.cli import (
    analysing,
    applying,
    authoring,
    built_in,
    by_hand,
    catalogue,
    checking,
    experiments,
    inspecting,
    jobs,
    managing,
    running,
    serving,
    stores,
    trying,
)
from asktell.cli.grouping import GroupedCommands
from asktell.cli.signals import Interrupted, raise_on_signals
from asktell.errors import Error, InputError, UnreachableError

# In the order of `--help`. A `Typer` is a command with commands of its own, such as `tokens create`.
COMMANDS: dict[str, dict[str, Callable[..., None] | typer.Typer]] = {
    "Optimize or fit a model": {
        "run": running.run,
        "init": authoring.init,
        "check": checking.check,
        "try": trying.try_design,
    },
    "Read the results": {
        "status": inspecting.status,
        "best": inspecting.best,
        "report": inspecting.report,
        "export": inspecting.export,
    },
    "Analyse a model or a design": {
        "screen": analysing.screen,
        "sweep": analysing.sweep,
        "yield": analysing.estimate_yield,
    },
    "Manage a study": {
        "pause": managing.pause,
        "resume": managing.resume,
        "extend": managing.extend,
        "retry": managing.retry,
        "delete": managing.delete,
    },
    "Share the work between machines": {
        "serve": serving.serve,
        "create": running.create,
        "work": running.work,
        "copy": stores.copy,
        "tokens": stores.tokens,
    },
    "Connect your own scripts and tools": {
        "ask": by_hand.ask,
        "tell": by_hand.tell,
        "schema": authoring.schema,
        "proto": serving.proto,
    },
    "Solve built-in problems and compare algorithms": {
        "solve": built_in.solve,
        "list": catalogue.list_catalogue,
        "compare": experiments.compare,
        "reproduce": experiments.reproduce,
        "apply": applying.apply,
        "jobs": jobs.app,
    },
}

app = typer.Typer(
    cls=GroupedCommands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for heading, commands in COMMANDS.items():
    for name, command in commands.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=heading)
        else:
            settings = applying.PASS_ON if command is applying.apply else None
            app.command(name, rich_help_panel=heading, context_settings=settings)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"asktell {asktell.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """An ask-tell optimization server for external simulators.

    Describe your variables, your limits and your simulator in a study file, then start it with
    `asktell run STUDY.toml`. `asktell COMMAND --help` explains each command.
    """


def _set_up_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe would get a code page that lacks most letters, and CSV an empty line per row.
            if sys.platform == "win32" and not stream.isatty():
                stream.reconfigure(encoding=None if os.getenv("PYTHONIOENCODING") else "utf-8", newline="")
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    # Importing makes many objects and no garbage; looking through them, then and at exit, is time lost.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # whatever matters in it reaches us as an error
    _set_up_streams()
    raise_on_signals()
    try:
        # Or click would fill in `%NAME%`, `$NAME`, `~` and `*` on Windows, even in quoted arguments.
        app(prog_name="asktell", windows_expand_args=False)
    except Interrupted as interruption:
        sys.exit(interruption.exit_status)
    except Error as error:
        for line in str(error).split("\n"):
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | UnreachableError) else 1)
    except OSError as error:  # the machine's doing, such as a full disk
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
