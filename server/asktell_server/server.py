"""A whole server on a store: the service and its transports."""

import contextlib
import socket
from pathlib import Path
from typing import Any, NamedTuple, Self

from asktell_server.folder import STORE_NAME, FolderLock, network_file_system
from asktell_server.jobs.host import DEFAULT_AT_ONCE
from asktell_server.meters import Meters
from asktell_server.service import Service
from asktell_server.stores.interface import Store
from asktell_server.stores.sqlite import SqliteStore
from asktell_server.transports.access import Access
from asktell_server.transports.gateway import Gateway
from asktell_server.transports.grpc_server import GrpcServer
from asktell_server.transports.tls import Tls


class Settings(NamedTuple):
    """Where and how a server listens."""

    ip: str = "127.0.0.1"
    port: int = 0
    token: str | None = None
    own_token: str | None = None  # lets the process that embeds it in, if others need a token
    tls: Tls | None = None
    brief: bool = False  # for a command that will be gone in a moment; it runs no jobs
    jobs: int | None = None  # that run at once


class Server:
    """A running server: one service, behind gRPC and, if it is given a socket for that, HTTP."""

    def __init__(self, store: Store, log: Any, settings: Settings, http: socket.socket | None = None) -> None:
        """Starts to serve. No other server may be using the store."""
        with contextlib.ExitStack() as parts:
            meters = Meters()
            if http:
                parts.enter_context(http)
                from asktell_server.transports.metrics import PrometheusMeters  # slow to load

                meters = PrometheusMeters()
            service = Service(store, log, meters=meters)
            access = Access(store, settings.token, settings.own_token)
            parts.callback(access.close)
            parts.enter_context(service.host.clock.running())
            gateway, transports = Gateway(service, access, log), list[Any]()
            parts.callback(_finish_calls, transports, service)
            if not settings.brief:
                service.jobs.open(settings.jobs or DEFAULT_AT_ONCE)
            transports.append(grpc := GrpcServer(gateway, settings.ip, settings.port, settings.tls))
            self.address, self.local_address, self.url = grpc.address, grpc.local_address, None
            if http:
                from asktell_server.transports.http_server import HttpServer  # slow to load

                transports.append(HttpServer(gateway, service, http, settings.tls))
                self.url = transports[-1].url
            self._parts = parts.pop_all()

    @classmethod
    def on_folder(
        cls, folder: Path, lock: FolderLock, log: Any, settings: Settings, http: socket.socket | None = None
    ) -> Self:
        """Starts a server on a data folder. It takes over the folder's lock, which must be held."""
        with contextlib.ExitStack() as parts:
            parts.callback(lock.release)
            if not settings.brief and (kind := network_file_system(folder)):
                risk = "a crash may damage the store; use --data with a local disk"
                log.error(
                    "the data folder is on a network file system", folder=str(folder), kind=kind, risk=risk
                )
            store = SqliteStore(folder / STORE_NAME, hurried=settings.brief)
            parts.callback(store.close)
            server = cls(store, log, settings, http)
            parts.enter_context(server._parts)
            lock.announce(server.local_address, settings.brief, server.url, tls=bool(settings.tls))
            parts.callback(lock.withdraw)
            server._parts = parts.pop_all()
        return server

    def stop(self) -> None:
        """Refuses new calls, lets those in flight finish, and releases all that the server holds."""
        self._parts.close()


def _finish_calls(transports: list[Any], service: Service) -> None:
    for transport in transports:
        transport.refuse_calls()
    service.host.stop_waiting()
    service.jobs.close()
    for transport in transports:
        transport.wait_for_calls()
