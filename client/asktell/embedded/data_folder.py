"""Reaches the studies in a data folder: through the server that owns it, or else by becoming that server."""

import contextlib
import os
import secrets
import socket
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from asktell.embedded.translation import client_errors
from asktell.errors import InputError, NotFoundError, UnreachableError
from asktell.logs import Log
from asktell.wire.transport import GrpcTransport
from asktell_server.errors import StoreError
from asktell_server.folder import STORE_NAME, FolderLock, Owner

if TYPE_CHECKING:
    from asktell_server.server import Server

_HANDOVER = 30.0  # seconds to wait for an owner that is starting, stopping or about to go


class FolderTransport(GrpcTransport):
    def __init__(
        self,
        folder: Path,
        log: Log,
        *,
        create: bool = False,
        brief: bool = False,
        http_port: int | None = None,
    ) -> None:
        """`brief` lets `asktell serve` wait for this process instead of giving up.

        With an `http_port`, a server of its own has a dashboard. `url` is that of the server that it reaches.
        """
        super().__init__([""], os.environ.get("ASKTELL_TOKEN"))
        if not create and not (folder / STORE_NAME).exists():
            raise NotFoundError(f"there are no studies in {folder}; give --data DIR or --server HOST:PORT")
        self._folder, self._log, self._brief = folder, log, brief
        self._server: Server | None = None
        self._moving, self._http_port = threading.Lock(), http_port
        self.url: str | None = None
        self._relocate()

    @property
    def is_alone(self) -> bool:
        """Whether no other process was serving the folder, and so none is working in it."""
        return self._server is not None

    def close(self) -> None:
        super().close()
        with self._moving:
            if self._server:
                self._server.stop()

    def _relocate(self) -> None:
        with self._moving:
            if self._server or self._closed:
                return
            found = claim(self._folder, outwait_brief=False)
            if isinstance(found, FolderLock):
                from asktell_server.server import Server, Settings
                from asktell_server.transports.listening import listen

                settings = Settings(own_token=secrets.token_hex(32), brief=self._brief)
                with client_errors(), contextlib.ExitStack() as undo:
                    undo.callback(found.release)
                    http = None if self._http_port is None else listen("127.0.0.1", self._http_port)
                    self._server = Server.on_folder(self._folder, found, self._log, settings, http)
                    undo.pop_all()
                address, self.url = self._server.local_address, self._server.url
                self._present(settings.own_token)
            elif found.host != socket.gethostname():
                raise UnreachableError(
                    f"the data folder {self._folder} is in use on {found.host}; "
                    "run this there, or give --server"
                )
            elif found.tls:  # whose certificate names the host, and not loopback
                raise UnreachableError(f"the data folder {self._folder} is served with TLS; give --server")
            else:
                address, self.url = found.address, found.url
            if address != self.address:
                self.address = address
                self.interrupt()


def claim(folder: Path, outwait_brief: bool) -> FolderLock | Owner:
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
    except StoreError as error:
        raise InputError(str(error)) from None
    return lock
