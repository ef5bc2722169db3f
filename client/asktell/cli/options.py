"""Options that many commands take, and the connection that they describe."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from asktell.cli.documents import print_json
from asktell.client import Client, remote_transport
from asktell.defining.durations import parse_duration
from asktell.errors import InputError, NotFoundError
from asktell.logs import Log
from asktell.study import Study
from asktell.wire.transport import Transport
from asktell_files.numerals import parse_number

DEFAULT_DATA = Path("asktell-data")
PICTURES = (".png", ".svg", ".pdf")

File = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="The study's name.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")]
Server = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT",
        help="Use this running server instead of a data folder. List any standby servers after it, "
        "with commas between. [default: $ASKTELL_SERVER]",
    ),
]
Data = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The folder that holds the studies and their trials' files. [default: ./asktell-data]",
    ),
]
Database = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="Use this PostgreSQL database instead of a data folder, as in "
        "postgresql://USER@HOST/NAME. [default: $ASKTELL_DATABASE]",
    ),
]
Instances = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The folder in which to look for the problems' data files. [default: $ASKTELL_INSTANCES]",
    ),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw how the search progressed, as .png, .svg or .pdf.")
]


def log_from(level: int) -> Log:
    log = Log(level)
    log.take_over_library_logs()
    return log


def server_address(server: str | None, data: Path | None) -> str | None:
    """The server to call, or None for a data folder. `--data` overrides a server in the environment."""
    return server or (None if data else os.environ.get("ASKTELL_SERVER"))


def place_of(data: Path | None, database: str | None) -> Path | str:
    """Where a store is: a data folder or a database's URL. The command line overrides the environment."""
    if data and database:
        raise InputError("give --data or --database, not both")
    return data or database or os.environ.get("ASKTELL_DATABASE") or DEFAULT_DATA


def transport_to(
    server: str | None,
    data: Path | None,
    log: Log,
    *,
    create: bool = False,
    brief: bool = True,
    patience: str | None = None,
    http_port: int | None = None,
) -> Transport:
    """Connects to a server or, without one, to a data folder.

    A folder's owner is called if it has one, and otherwise this process serves it. With `create`, a missing
    folder is made. `brief` says that this command will be gone in a moment.
    """
    if address := server_address(server, data):
        return remote_transport(address, None, patience)
    from asktell.embedded.data_folder import FolderTransport

    seconds = None if patience is None else parse_duration(patience)
    transport = FolderTransport(data or DEFAULT_DATA, log, create=create, brief=brief, http_port=http_port)
    transport.patience = seconds
    return transport


def client_of(server: str | None, data: Path | None) -> Client:
    return Client(transport_to(server, data, log_from(logging.ERROR)))


@contextlib.contextmanager
def opened(name: str, server: str | None, data: Path | None) -> Iterator[Study]:
    with client_of(server, data) as client:
        yield study_named(client, name)


def study_named(client: Client, name: str) -> Study:
    """Opens a study. If `name` is a study file, as other commands take, the error gives the study's name."""
    try:
        return client.study(name)
    except NotFoundError:
        if not (name.endswith(".toml") and os.path.isfile(name)):
            raise
    from asktell.defining.study_file import read_study_file

    meant = read_study_file(Path(name), searches=False).name
    raise NotFoundError(f"this command takes a study's name and not its file; {name} defines {meant!r}")


def confirm_and_delete(name: str, losses: str, delete: Callable[[], None], yes: bool, json: bool) -> None:
    if not yes and sys.stdin.isatty():
        typer.confirm(f"Delete {name} and its {losses}?", abort=True, err=True)
    delete()
    print_json({"name": name, "deleted": True}) if json else print(f"{name} is deleted.")


def assignments(words: list[str] | None) -> dict[str, Any]:
    """Reads words such as `mass=1.5`, `alloy=steel`, `fast=true` and `curve=[1,2,3]`."""
    values: dict[str, Any] = {}
    for name, text in map(name_and_text, words or ()):
        if text.startswith("[") and text.endswith("]"):
            values[name] = [typed_value(element) for element in text[1:-1].replace(",", " ").split()]
        else:
            values[name] = typed_value(text)
    return values


def name_and_text(word: str) -> tuple[str, str]:
    name, equals, text = (part.strip() for part in word.partition("="))
    if not name or not equals:
        raise InputError(f"{word!r} is not of the form NAME=VALUE")
    return name, text


def typed_value(text: str) -> Any:
    number = parse_number(text)
    return {"true": True, "false": False}.get(text, text) if number is None else number


def check_writable(path: Path | None, endings: tuple[str, ...] = ()) -> None:
    """Raises `InputError` now, and not after a long run, if a file could not be written."""
    if path is None:
        return
    if endings and path.suffix.lower() not in endings:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(endings)}")
    try:
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: it must be a file in a folder that exists")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"cannot write {path}: Permission denied")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
