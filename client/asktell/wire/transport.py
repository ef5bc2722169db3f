"""Carries a request to a server and its reply back, through restarts and lost replies."""

import logging
import math
import random
import re
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from google.protobuf.message import Message

from asktell.errors import InputError, StoppedError, UnreachableError, error_for
from asktell.tls import Tls, credentials_of
from asktell.wire.forking import check_not_forked, note_use_of_grpc, prepare_grpc
from asktell_proto.service import METHODS, SERVICE_NAME, method_of
from asktell_proto.values import seconds_of

FIRST_PATIENCE = 5.0  # seconds; a server that has never answered is probably a wrong address
PATIENCE = 3600.0
FIRST_DEADLINE = 10.0  # doubles with each retry: a reply may be lost, or the algorithm may be slow
_PROBING = 1.0  # seconds
_TRANSIENT = {"UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED", "UNKNOWN"}
_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # a site's web proxy would not know our server
    ("grpc.enable_retries", 0),  # `call` has its own
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.use_local_subchannel_pool", 1),  # or else a new channel inherits an old one's back-off
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
]
_CUT_OFF = re.compile("closed|reset|broken pipe|alert|end of tcp", re.IGNORECASE)
_log = logging.getLogger("asktell")


class Transport(Protocol):
    remote: bool  # whether the study can outlive this process, so that leases matter
    patience: float | None  # seconds for which a call retries; None for the defaults

    def call(
        self,
        request: Message,
        stop: threading.Event | None = None,
        patience: float | None = None,
        deadline: float = FIRST_DEADLINE,
    ) -> Any:
        """Raises `StoppedError` once `stop` is set and `interrupt` is called."""

    def interrupt(self) -> None:
        """Makes the calls in flight look at their `stop` now."""

    def close(self) -> None: ...


def pages(transport: Transport, request: Any, field: str, patience: float | None = None) -> Iterator[Any]:
    while True:
        reply = transport.call(request, patience=patience)
        yield from getattr(reply, field)
        request.page_token = reply.next_page_token
        if not request.page_token:
            return


class GrpcTransport:
    remote = True

    def __init__(
        self,
        addresses: Sequence[str],
        token: str | None = None,
        patience: float | None = None,
        tls: Tls | None = None,
    ) -> None:
        """Whenever the server at one of the `addresses` fails a call, the next has a turn."""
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
        wait = seconds_of(request.wait) if hasattr(request, "wait") else 0.0
        deadline, pause, give_up = min(deadline, FIRST_DEADLINE), 0.02, math.inf
        accounts: dict[str, str] = {}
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
                causes = {at: _cause(at, said, self._credentials) for at, said in accounts.items()}
                raise UnreachableError(
                    "\n".join(f"cannot reach the server at {at}: {why}" for at, why in causes.items())
                )
            if self._answered and pause > 1 and not self._warned:
                self._warned = True
                cause = _cause(address, details, self._credentials)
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
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("a token may hold only printable ASCII characters")
        self._metadata = [("authorization", f"Bearer {token}")] if token else None

    def _move_on(self, failed: str) -> None:
        with self._lock:
            if len(self._addresses) < 2 or failed != self.address:
                return
            self.address = self._addresses[(self._addresses.index(failed) + 1) % len(self._addresses)]
            channel, self._channel = self._channel, None
        if channel:
            channel.close()

    def _relocate(self) -> None:
        """Called before a retry, for a server that may have moved."""

    def _method(self, name: str) -> Any:
        import grpc

        with self._lock:
            if self._closed:
                raise StoppedError("the client is closed")
            if self._channel is None:
                note_use_of_grpc()
                if self._credentials:
                    self._channel = grpc.secure_channel(self.address, self._credentials, _OPTIONS)
                else:
                    self._channel = grpc.insecure_channel(self.address, _OPTIONS)
                self._methods = {
                    method: self._channel.unary_unary(
                        f"/{SERVICE_NAME}/{method}", sent.SerializeToString, got.FromString
                    )
                    for method, (sent, got) in METHODS.items()
                }
            return self._methods[name]


def _cause(address: str, details: str, credentials: Any) -> str:
    """gRPC's account of a failed connection is long, and its point is one phrase."""
    guess = "it may want a client's certificate" if credentials else "if it uses TLS, set ASKTELL_TLS_CA"
    if "connection refused" in details.lower() and (other := _listening_under(address)):
        details = _account_of(other, address, credentials)
    phrases = {
        "connection refused": "nothing listens there",
        "certificate_verify_failed": "its certificate is not trusted; ASKTELL_TLS_CA names whom to trust",
        "hostname verification": "its certificate is for another host name",
        "is not in peer certificate": "its certificate is for another host name",
        "wrong_version_number": "it does not use TLS",
        "resol": "its host name is unknown",
        "failed to connect": f"it closed the connection; {guess}" if _CUT_OFF.search(details) else details,
    }
    return next((cause for phrase, cause in phrases.items() if phrase in details.lower()), details)


def _listening_under(address: str) -> str | None:
    """A name such as localhost has several addresses, and gRPC tells only how the last of them failed."""
    host, _, port = address.rpartition(":")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), _PROBING) as probe:
            ip = probe.getpeername()[0]
    except (OSError, ValueError, OverflowError):
        return None
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"


def _account_of(target: str, name: str, credentials: Any) -> str:
    import grpc

    options = [*_OPTIONS, ("grpc.default_authority", name)]
    with (
        grpc.secure_channel(target, credentials, options)
        if credentials
        else grpc.insecure_channel(target, options)
    ) as channel:
        check: Any = channel.unary_unary("/grpc.health.v1.Health/Check")
        try:
            check(b"", timeout=_PROBING)
        except grpc.RpcError as error:
            return error.details() or ""
    return "it has only just come up"
