"""What both transports share: where to listen, whom to let in, and how a call ends."""

import ipaddress
import socket
import time
from collections.abc import Callable
from typing import Any

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError, require
from asktell_proto.service import METHODS
from asktell_server.errors import RefusalError, StoreError
from asktell_server.hosting.waiting import MAX_WAITING_CALLS, Caller
from asktell_server.service import Service
from asktell_server.transports.access import ROLE_FOR, Access

GRACE = 20.0  # seconds that calls in flight get to finish
THREADS = MAX_WAITING_CALLS + 200  # at most; they are made as needed


def address_of(host: str) -> str:
    """One IP address, not a name: gRPC would be content with IPv6 if the IPv4 port were taken."""
    try:
        found = socket.getaddrinfo(host.strip("[]"), 0, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host!r}: {error}") from None
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])


def is_loopback(ip: str) -> bool:
    return ipaddress.ip_address(ip).is_loopback


def listen(ip: str, port: int) -> socket.socket:
    require(0 <= port <= 65535, f"port must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((ip, port), family=socket.AF_INET6 if ":" in ip else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while attempting")[0]
        raise InputError(f"cannot listen on port {port} of {ip}: {cause}") from None


def joined(ip: str, port: int) -> str:
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"


class Gateway:
    """The service as a transport sees it. Whatever goes wrong is a `RefusalError`."""

    def __init__(self, service: Service, access: Access, log: Any) -> None:
        self._service, self.access, self._log = service, access, log

    def admit(self, authorization: str, method: str) -> None:
        """Before any of the request is read. Whatever is not of the contract only reads."""
        try:
            self.access.admit(authorization, ROLE_FOR[method] if method in METHODS else "read")
        except RefusalError as refusal:
            self._service.host.meters.called(method if method in METHODS else "other", refusal.code, 0.0)
            raise

    def call(self, kind: type[Message], read: Callable[[], Message], caller: Caller) -> Message:
        """`read` builds the request."""
        began, code, request = time.perf_counter(), "OK", None
        try:
            reply: Message = self._service.handle(request := read(), caller)
        except Exception as error:
            code = (refusal := self.refusal_for(error, request)).code
            raise refusal from None
        finally:
            method = kind.__name__.removesuffix("Request")
            self._service.host.meters.called(method, code, time.perf_counter() - began)
        return reply

    def is_healthy(self) -> bool:
        try:
            self._service.host.store.check()
        except StoreError:
            return False
        return True

    def refusal_for(self, error: Exception, request: Message | None = None) -> RefusalError:
        """Call it while the error is being handled."""
        if isinstance(error, RefusalError):
            return error
        if isinstance(error, InputError):
            return RefusalError("INVALID_ARGUMENT", str(error))
        if isinstance(error, StoreError):
            return RefusalError("UNAVAILABLE", str(error))
        if isinstance(error, MemoryError):
            self._log.error("out of memory", study=getattr(request, "study", None))
            return RefusalError("RESOURCE_EXHAUSTED", "the server has too little memory for this")
        self._log.exception("call failed", study=getattr(request, "study", None))
        return RefusalError("INTERNAL", f"the server failed: {type(error).__name__}: {error}")
