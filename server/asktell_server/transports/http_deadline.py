"""A deadline for reading an HTTP request, which uvicorn lacks."""

import asyncio

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from asktell_server import request_limits


class TimedProtocol(H11Protocol):
    """Closes a connection whose request comes too slowly. The time that an answer takes does not count."""

    _timer: asyncio.TimerHandle | None = None
    _due = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_request()

    def data_received(self, data: bytes) -> None:
        self._due += len(data) / request_limits.READING_RATE
        super().data_received(data)

    def on_response_complete(self) -> None:
        self._await_request()
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._look_at(None)
        super().connection_lost(exc)

    def _await_request(self) -> None:
        self._due = self.loop.time() + request_limits.READING_TIME
        self._look_at(self._due)

    def _look_at(self, when: float | None) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None if when is None else self.loop.call_at(when, self._look)

    def _look(self) -> None:
        if self.loop.time() < self._due:
            self._look_at(self._due)
        elif self.conn.their_state in (h11.IDLE, h11.SEND_BODY):
            self.transport.abort()
