"""A server in this process, with no socket and no disk."""

import threading
import weakref
from typing import Any

from google.protobuf.message import Message

from asktell.embedded.translation import client_errors
from asktell.errors import StoppedError
from asktell.logs import SILENT
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore


class MemoryTransport:
    remote = False
    patience: float | None = None

    def __init__(self) -> None:
        self._service = Service(store := SqliteStore(), SILENT, inline=True)
        weakref.finalize(self, store.close)

    def call(
        self,
        request: Message,
        stop: threading.Event | None = None,
        patience: float | None = None,
        deadline: float = 0.0,
    ) -> Any:
        if stop and stop.is_set():
            raise StoppedError("the client is closed")
        with client_errors():
            return self._service.handle(request)

    def interrupt(self) -> None:
        self._service.host.stop_waiting()

    def close(self) -> None:
        """The store stays for as long as anything may look at it."""
