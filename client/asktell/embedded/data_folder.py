"""Reaches the studies in a data folder: through the server that owns it, or else by becoming that server."""

import os
import socket
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from asktell.embedded.translation import client_errors
from asktell.errors import InputError, NotFoundError, UnreachableError
from asktell.logs import Log
from asktell.transport import GrpcTransport
from asktell_server.folder import STORE_NAME, FolderLock, Owner

if TYPE_CHECKING:
    from asktell_server.server import Server

DEFAULT_HTTP_PORT = 8080
_HANDOVER = 30.0  # seconds to wait for an owner that is starting, stopping or about to go


class FolderTransport(GrpcTransport):
    def __init__(self, folder: Path, log: Log, *, create: bool = False, brief: bool = False) -> None:
        """`brief` lets `asktell serve` wait for this process instead of giving up."""
        super().__init__("", os.environ.get("ASKTELL_TOKEN"))
        if not create and not (folder / STORE_NAME).exists():
            raise NotFoundError(f"there are no studies in {folder}; give --data DIR or --server HOST:PORT")
        self._folder, self._log, self._brief = folder, log, brief
        self._server: Server | None = None
        self._moving = threading.Lock()
        self._relocate()

    def close(self) -> None:
        super().close()
        with self._moving:
            if self._server:
                self._server.stop()

    def _relocate(self) -> None:
        with self._moving:
            if self._server or self._closed:
                return
            found = _claim(self._folder, outwait_brief=False)
            if isinstance(found, FolderLock):
                from asktell_server.server import Server

                with client_errors():
                    self._server = Server(self._folder, found, self._log, brief=self._brief)
                address = self._server.local_address
            elif found.host != socket.gethostname():
                raise UnreachableError(
                    f"the data folder {self._folder} is in use on {found.host}; give --server"
                )
            else:
                address = found.address
            if address != self.address:
                self.address = address
                self.interrupt()


def serve(folder: Path, host: str, port: int, http_port: int | None, token: str | None, log: Log) -> "Server":
    """With no `http_port` it takes the usual one or, if some other program has that, a free one."""
    from asktell_server.listening import address_of, listen
    from asktell_server.server import Server

    with client_errors():
        ip = address_of(host, token)
        with listen(ip, port):  # gRPC would not say why it cannot
            try:
                with client_errors():
                    http = listen(ip, DEFAULT_HTTP_PORT if http_port is None else http_port)
            except InputError as error:
                if http_port is not None:
                    raise
                log.warning("HTTP takes a free port instead", cause=str(error))
                http = listen(ip, 0)
        found = _claim(folder, outwait_brief=True)
        if isinstance(found, Owner):
            raise InputError(
                f"the data folder {folder} is in use by another server "
                f"(process {found.pid} on {found.host}, at {found.address})"
            )
        return Server(folder, found, log, ip=ip, port=port, http=http, token=token)


def _claim(folder: Path, outwait_brief: bool) -> FolderLock | Owner:
    lock, began = FolderLock(folder), time.monotonic()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while not lock.acquire():
            owner, waited = lock.owner(), time.monotonic() - began
            if owner and not (outwait_brief and owner.brief and waited < _HANDOVER):
                return owner
            if waited >= _HANDOVER:
                raise InputError(f"the data folder {folder} is in use by a server that gives no address")
            time.sleep(0.02)
    except OSError as error:
        raise InputError(f"cannot use {folder} as the data folder: {error.strerror}") from None
    return lock
