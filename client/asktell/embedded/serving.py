"""`asktell serve`, on a data folder or on a database."""

import contextlib
import socket
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

from asktell.embedded.data_folder import claim
from asktell.embedded.translation import client_errors
from asktell.errors import InputError
from asktell.logs import Log
from asktell_server.folder import STORE_NAME, Owner
from asktell_server.server import Server, Settings
from asktell_server.standby import serve_in_turn
from asktell_server.stores.interface import Store
from asktell_server.stores.locations import open_store
from asktell_server.transports.listening import address_of, is_loopback, joined, listen
from asktell_server.transports.tls import Tls

DEFAULT_HTTP_PORT = 8080


class ServeOptions(NamedTuple):
    host: str
    port: int
    http_port: int | None  # None takes the usual one or, if some other program has that, a free one
    token: str | None
    tls: tuple[Path, Path, Path | None] | None
    jobs: int | None


def serve(
    place: Path | str, options: ServeOptions, log: Log, announce: Callable[[dict[str, str]], None]
) -> NoReturn:
    """Until it is interrupted. `announce` gets its state and addresses, whenever it serves or stands by."""
    with client_errors():
        ip, tls = address_of(options.host), Tls(*options.tls) if options.tls else None
        if tls:
            tls.context()
        with listen(ip, options.port) as grpc:  # gRPC would not say why it cannot
            port, http = grpc.getsockname()[1], _http_socket(ip, options.http_port, log)
        http_port, (label, has_tokens) = http.getsockname()[1], _look_at(place, not is_loopback(ip))
        if not is_loopback(ip) and not (options.token or has_tokens):
            raise InputError(
                f"{options.host} can be reached from other machines, so it needs --token or ASKTELL_TOKEN, "
                "or a token from `asktell tokens create`"
            )
        if not is_loopback(ip) and not tls:
            log.warning("tokens and results travel unencrypted", advice="give --tls-cert and --tls-key")
        _allow_many_connections()
        settings = Settings(ip, port, options.token, tls=tls, jobs=options.jobs)
        url = f"{'https' if tls else 'http'}://{joined(ip, http_port)}"
        facts = {
            "address": joined(ip, port),
            "http": url,
            "database" if isinstance(place, str) else "data": label,
        }

        def start(store: Store) -> Server:
            server = Server(store, log, settings, listen(ip, http_port))
            announce({"state": "serving", **facts})
            return server

        if isinstance(place, str):
            http.close()  # a standby listens nowhere, so that any client or balancer passes it by
            serve_in_turn(place, start, lambda: announce({"state": "standby", **facts}), log)
        found = claim(place, outwait_brief=True)
        if isinstance(found, Owner):
            raise InputError(
                f"the data folder {place} is in use by another server "
                f"(process {found.pid} on {found.host}, at {found.address})"
            )
        server = Server.on_folder(place, found, log, settings, http)
    try:
        announce({"state": "serving", **facts})
        while True:
            time.sleep(0.2)  # a signal that reaches another thread is handled only when this one wakes
    finally:
        server.stop()


def _look_at(place: Path | str, for_tokens: bool) -> tuple[str, bool]:
    """Its name for the log, and whether it has a token. A wrong URL shows here, and is not tried for ever."""
    if isinstance(place, Path) and not (for_tokens and (place / STORE_NAME).exists()):
        return str(place.absolute()), False
    with open_store(place) as store:
        label = store.label if isinstance(place, str) else str(place.absolute())
        return label, any(token.digest for token in store.tokens())


def _http_socket(ip: str, port: int | None, log: Log) -> socket.socket:
    try:
        with client_errors():
            return listen(ip, DEFAULT_HTTP_PORT if port is None else port)
    except InputError as error:
        if port is not None:
            raise
        log.warning("HTTP takes a free port instead", cause=str(error))
        return listen(ip, 0)


def _allow_many_connections() -> None:
    """The usual limit of 1,024 open files is less than a cluster has workers."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (max(soft, min(hard, 2**16) if hard > 0 else 2**16), hard)
            )
