"""The `asktell` command. Each command imports what it needs when it runs, so that all start quickly."""

import atexit
import gc
import io
import os
import sys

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
    jobs,
    keeping,
    looking,
    managing,
    running,
    serving,
    trying,
)
from asktell.cli.signals import Interrupted, raise_on_signals
from asktell.errors import Error, InputError, UnreachableError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

for command in (
    authoring.init,
    checking.check,
    running.run,
    serving.serve,
    running.create,
    running.work,
    by_hand.ask,
    by_hand.tell,
    looking.status,
    looking.best,
    looking.export,
    looking.report,
    managing.pause,
    managing.resume,
    managing.extend,
    managing.retry,
    managing.delete,
    keeping.copy,
    built_in.solve,
    experiments.compare,
    experiments.reproduce,
    authoring.schema,
    serving.proto,
):
    app.command()(command)
app.command("try")(trying.try_design)
app.command()(analysing.sweep)
app.command()(analysing.screen)
app.command("yield")(analysing.estimate_yield)
app.command("list")(catalogue.list_catalogue)
app.command(context_settings=applying.PASS_ON)(applying.apply)
app.add_typer(jobs.app, name="jobs")
app.add_typer(keeping.tokens, name="tokens")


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
    """An ask-tell optimization server for external simulators. Start with: asktell run STUDY.toml"""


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
