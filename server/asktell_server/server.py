"""A whole server: a locked data folder, its store, the service and its transports."""

import contextlib
import socket
from pathlib import Path
from typing import Any

from asktell_server.folder import STORE_NAME, FolderLock, network_file_system
from asktell_server.grpc_server import GrpcServer
from asktell_server.listening import Gate
from asktell_server.service import Service
from asktell_server.sqlite_store import SqliteStore


class Server:
    def __init__(
        self,
        folder: Path,
        lock: FolderLock,
        log: Any,
        *,
        ip: str = "127.0.0.1",
        port: int = 0,
        http: socket.socket | None = None,
        token: str | None = None,
        brief: bool = False,
    ) -> None:
        """Takes over the folder's lock, which must be held, and starts to serve."""
        with contextlib.ExitStack() as parts:
            parts.callback(lock.release)
            if not brief and (kind := network_file_system(folder)):
                risk = "a crash may damage the store; use --data with a local disk"
                log.error(
                    "the data folder is on a network file system", folder=str(folder), kind=kind, risk=risk
                )
            store = SqliteStore(folder / STORE_NAME)
            parts.callback(store.close)
            service = Service(store, log)
            gate, transports = Gate(service, token, log), list[Any]()
            parts.callback(_finish_calls, transports, service)
            transports.append(grpc := GrpcServer(gate, ip, port))
            self.address, self.local_address, self.url = grpc.address, grpc.local_address, None
            if http:
                from asktell_server.http_server import HttpServer  # slow to load

                transports.append(HttpServer(gate, http))
                self.url = transports[-1].url
            lock.announce(self.local_address, brief)
            parts.callback(lock.withdraw)
            self._parts = parts.pop_all()

    def stop(self) -> None:
        self._parts.close()


def _finish_calls(transports: list[Any], service: Service) -> None:
    for transport in transports:
        transport.refuse_calls()
    service.host.stop_waiting()
    for transport in transports:
        transport.wait_for_calls()
