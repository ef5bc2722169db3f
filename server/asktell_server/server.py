"""A whole server: a locked data folder, its store, the service and gRPC."""

import contextlib
from pathlib import Path
from typing import Any

from asktell_server.folder import STORE_NAME, FolderLock, network_file_system
from asktell_server.grpc_server import GrpcServer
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
            transport = GrpcServer(Service(store, log), ip, port, token, log)
            parts.callback(transport.stop)
            lock.announce(transport.local_address, brief)
            parts.callback(lock.withdraw)
            self.address, self.local_address = transport.address, transport.local_address
            self._parts = parts.pop_all()

    def stop(self) -> None:
        self._parts.close()
