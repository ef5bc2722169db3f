"""Carries a request to a server and its reply back, through restarts and lost replies."""

import logging
import math
import random
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from google.protobuf.message import Message

from asktell.errors import InputError, StoppedError, UnreachableError, error_for
from asktell.tls import Tls, credentials_of
from asktell.wire.channels import cause_of, open_channel
from asktell.wire.forking import check_not_forked, note_use_of_grpc, prepare_grpc
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.service import METHODS, SERVICE_NAME, method_of
from asktell_proto.values import seconds_of

FIRST_PATIENCE = 5.0  # seconds; a server that has never answered is probably a wrong address
PATIENCE = 3600.0  # seconds, for a server that has answered before
FIRST_DEADLINE = 10.0  # doubles with each retry: a reply may be lost, or the algorithm may be slow
_TRANSIENT = {"UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED", "UNKNOWN"}
_log = logging.getLogger("asktell")


class Transport(Protocol):
    """A way to a server, which may be over gRPC or in this process."""

    remote: bool  # whether the study can outlive this process, so that leases matter
    patience: float | None  # seconds for which a call retries; None for the defaults

    def call(
        self,
        request: Message,
        stop: threading.Event | None = None,
        patience: float | None = None,
        deadline: float = FIRST_DEADLINE,
    ) -> Any:
        """Sends a request and returns its reply. It retries for `patience` seconds if the server is away.

        `deadline` limits the first try. It raises `StoppedError` once `stop` is set and `interrupt` is
        called.
        """

    def interrupt(self) -> None:
        """Makes the calls in flight check their `stop` now."""

    def close(self) -> None: ...


def pages(transport: Transport, request: Any, field: str, patience: float | None = None) -> Iterator[Any]:
    """Yields the items in `field` from every page of a listing."""
    while True:
        reply = transport.call(request, patience=patience)
        yield from getattr(reply, field)
        request.page_token = reply.next_page_token
        if not request.page_token:
            return


class GrpcTransport:
    """A `Transport` over gRPC. Every method of the contract is safe to repeat, so it retries all."""

    remote = True

    def __init__(
        self,
        addresses: Sequence[str],
        token: str | None = None,
        patience: float | None = None,
        tls: Tls | None = None,
    ) -> None:
        """Takes one or more addresses. Whenever a call to one of them fails, the next is tried."""
        prepare_grpc()
        self._addresses, self.address, self.patience = addresses, addresses[0], patience
        self._credentials = credentials_of(tls) if tls else None
        self._present(token)
        self._lock = threading.Lock()
        self._channel: Any = None
        self._methods: dict[str, Any] = {}
        self._answered = self._closed = self._warned = False

    def call(
        self,
        request: Message,
        stop: threading.Event | None = None,
        patience: float | None = None,
        deadline: float = FIRST_DEADLINE,
    ) -> Any:
        check_not_forked()
        import grpc

        stop = stop or threading.Event()
        patience = patience or self.patience or (PATIENCE if self._answered else FIRST_PATIENCE)
        wait = seconds_of(request.wait) if isinstance(request, pb.AskRequest | pb.WatchJobRequest) else 0.0
        deadline, pause, give_up = min(deadline, FIRST_DEADLINE), 0.02, math.inf
        accounts: dict[str, str] = {}  # by address, gRPC's last account of a failure
        while not stop.is_set():
            address, method = self.address, self._method(method_of(request))
            try:
                reply = method(request, timeout=wait + min(deadline, patience + 1), metadata=self._metadata)
            except ValueError:  # `interrupt` has just closed this channel
                continue
            except grpc.RpcError as error:
                code, details = error.code().name, error.details() or ""
            else:
                self._answered, self._warned = True, False
                return reply
            if code not in _TRANSIENT and "RST_STREAM" not in details:
                raise error_for(code, details)
            give_up = min(give_up, time.monotonic() + patience)
            accounts[address] = details
            if time.monotonic() >= give_up:
                causes = {at: cause_of(at, said, self._credentials) for at, said in accounts.items()}
                raise UnreachableError(
                    "\n".join(f"cannot reach the server at {at}: {why}" for at, why in causes.items())
                )
            if self._answered and pause > 1 and not self._warned:
                self._warned = True
                cause = cause_of(address, details, self._credentials)
                _log.warning("the server at %s does not answer (%s); retrying", address, cause)
            if code == "DEADLINE_EXCEEDED":  # a firewall may have dropped the connection without a word
                deadline *= 2
                self.interrupt()
            if code != "CANCELLED":  # that is another thread moving on
                self._move_on(address)
            stop.wait(min(pause, 0.5) * random.uniform(0.5, 1))
            pause *= 2
            if not stop.is_set():
                self._relocate()
        raise StoppedError("the client is closed")

    def interrupt(self) -> None:
        with self._lock:
            channel, self._channel = self._channel, None
        if channel:
            channel.close()

    def close(self) -> None:
        self._closed = True
        self.interrupt()

    def _present(self, token: str | None) -> None:
        """Sets the token that goes with every call."""
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("a token may hold only printable ASCII characters")
        self._metadata = [("authorization", f"Bearer {token}")] if token else None

    def _move_on(self, failed: str) -> None:
        """Switches to the next address, unless another thread has left the `failed` one already."""
        with self._lock:
            if len(self._addresses) < 2 or failed != self.address:
                return
            self.address = self._addresses[(self._addresses.index(failed) + 1) % len(self._addresses)]
            channel, self._channel = self._channel, None
        if channel:
            channel.close()

    def _relocate(self) -> None:
        """A hook that is called before each retry, for a subclass whose server may have moved."""

    def _method(self, name: str) -> Any:
        """Returns the stub of a method, and opens the channel if need be."""
        with self._lock:
            if self._closed:
                raise StoppedError("the client is closed")
            if self._channel is None:
                note_use_of_grpc()
                self._channel = open_channel(self.address, self._credentials)
                self._methods = {
                    method: self._channel.unary_unary(
                        f"/{SERVICE_NAME}/{method}", sent.SerializeToString, got.FromString
                    )
                    for method, (sent, got) in METHODS.items()
                }
            return self._methods[name]
