"""The commands for those who run a server, or write a client for one."""

import contextlib
import enum
import logging
import time
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.documents import print_json
from asktell.cli.options import DEFAULT_DATA, Json, log_from
from asktell.cli.signals import Interrupted
from asktell.client import DEFAULT_PORT
from asktell_proto.service import contract


class Level(enum.StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"


def serve(
    host: Annotated[
        str, typer.Option(metavar="H", help="Where to listen. Off loopback it needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="P", help="For gRPC; 0 takes a free one.")] = DEFAULT_PORT,
    http_port: Annotated[
        int | None, typer.Option(metavar="P", help="For HTTP and JSON. [default: 8080, or else a free one]")
    ] = None,
    data: Annotated[Path, typer.Option(metavar="DIR", help="The data folder.")] = DEFAULT_DATA,
    token: Annotated[
        str | None,
        typer.Option(
            envvar="ASKTELL_TOKEN",
            help="What clients must present. Other users can see it in `ps`; prefer the variable.",
        ),
    ] = None,
    log_level: Annotated[Level, typer.Option(help="debug logs every trial.")] = Level.INFO,
    json: Json = False,
) -> None:
    """Serve the studies in a data folder until stopped."""
    from asktell.embedded import data_folder

    log = log_from(logging.getLevelNamesMapping()[log_level.name])
    server = data_folder.serve(data, host, port, http_port, token, log)
    try:
        with contextlib.suppress(Interrupted):
            log.info("serving", address=server.address, http=server.url, data=str(data.absolute()))
            if json:
                print_json({"address": server.address, "http": server.url, "data": str(data.absolute())})
            while True:
                time.sleep(0.2)  # a signal that reaches another thread is handled only when this one wakes
    finally:
        server.stop()
    log.info("stopped")


def proto(json: Json = False) -> None:
    """Print the gRPC contract, to generate a client from."""
    print_json({"path": "asktell/v1/optimizer.proto", "text": contract()}) if json else print(
        contract(), end=""
    )
