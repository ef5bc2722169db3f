"""The commands for those who run a server, or write a client for one."""

import contextlib
import enum
import itertools
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.documents import print_json
from asktell.cli.options import Data, Database, Json, log_from, place_of
from asktell.cli.signals import Interrupted
from asktell.client import DEFAULT_PORT
from asktell.errors import InputError
from asktell_proto.service import contract


class Level(enum.StrEnum):
    """The levels of the server's log."""

    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"


def serve(
    host: Annotated[
        str,
        typer.Option(
            metavar="H",
            help="The address to listen on. Any address that other machines can reach needs a token.",
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="P", help="The port for gRPC clients. 0 takes a free one.")
    ] = DEFAULT_PORT,
    http_port: Annotated[
        int | None,
        typer.Option(
            metavar="P",
            help="The port for the dashboard and for JSON clients. [default: 8080, or else a free one]",
        ),
    ] = None,
    data: Data = None,
    database: Database = None,
    token: Annotated[
        str | None,
        typer.Option(
            envvar="ASKTELL_TOKEN",
            help="A token that gives clients the admin role. Other users can see it in `ps`, so prefer the "
            "environment variable or `asktell tokens`.",
        ),
    ] = None,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="PEM", help="The server's TLS certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(metavar="PEM", help="The private key of that certificate.")
    ] = None,
    tls_client_ca: Annotated[
        Path | None,
        typer.Option(
            metavar="PEM", help="Admit only clients whose certificate was signed by this authority."
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="How many jobs of `solve --server` run at once. The others wait. [default: 2]",
        ),
    ] = None,
    log_level: Annotated[
        Level, typer.Option(help="How much to log. At debug, every trial is logged.")
    ] = Level.INFO,
    json: Json = False,
) -> None:
    """Start a server, with a dashboard.

    It serves the studies and jobs in a data folder or a database, until Ctrl-C or SIGTERM stops it.
    """
    from asktell.embedded import serving

    if bool(tls_cert) != bool(tls_key) or (tls_client_ca and not tls_cert):
        raise InputError("TLS needs both --tls-cert and --tls-key")
    tls = (tls_cert, tls_key, tls_client_ca) if tls_cert and tls_key else None
    log, turns = log_from(logging.getLevelNamesMapping()[log_level.name]), itertools.count()

    def announce(facts: dict[str, str]) -> None:
        log.info(facts["state"], **{key: fact for key, fact in facts.items() if key != "state"})
        if facts["state"] == "serving" and sys.stderr.isatty():
            print(f"Dashboard: {facts['http']}/", file=sys.stderr)
        if json and not next(turns):
            print_json(facts)

    with contextlib.suppress(Interrupted):
        serving.serve(
            place_of(data, database),
            serving.ServeOptions(host, port, http_port, token, tls, jobs),
            log,
            announce,
        )
    log.info("stopped")


def proto(json: Json = False) -> None:
    """Print the gRPC contract, to generate a client from."""
    print_json({"path": "asktell/v1/optimizer.proto", "text": contract()}) if json else print(
        contract(), end=""
    )
