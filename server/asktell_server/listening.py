"""What both transports share: where to listen, whom to let in, and how a call ends."""

import hmac
import ipaddress
import os
import socket
from collections.abc import Callable
from typing import Any

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError, require
from asktell_server.errors import RefusalError
from asktell_server.service import MAX_WAITING, Service

GRACE = 20.0  # seconds that calls in flight get to finish
THREADS = MAX_WAITING + 200  # at most; they are made as needed
MAX_REQUEST_BYTES = 64 * 2**20


def address_of(host: str, token: str | None) -> str:
    """One IP address, not a name: gRPC would be content with IPv6 if the IPv4 port were taken."""
    try:
        found = socket.getaddrinfo(host.strip("[]"), 0, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host!r}: {error}") from None
    ip = str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])
    loopback = ipaddress.ip_address(ip).is_loopback
    require(
        loopback or token, f"{host} can be reached from other machines, so it needs --token or ASKTELL_TOKEN"
    )
    return ip


def listen(ip: str, port: int) -> socket.socket:
    require(0 <= port <= 65535, f"port must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((ip, port), family=socket.AF_INET6 if ":" in ip else socket.AF_INET)
    except OSError as error:
        raise InputError(f"cannot listen on port {port} of {ip}: {os.strerror(error.errno or 0)}") from None


def joined(ip: str, port: int) -> str:
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"


class Gate:
    """The service as a transport sees it. Whatever goes wrong is a `RefusalError`."""

    def __init__(self, service: Service, token: str | None, log: Any) -> None:
        self._service, self._log = service, log
        self.credential = f"Bearer {token}".encode() if token else None

    def admit(self, authorization: str) -> None:
        if self.credential and not hmac.compare_digest(authorization.encode(), self.credential):
            raise RefusalError("UNAUTHENTICATED", "the token is missing or wrong")

    def call(self, request: Message, caller_is_there: Callable[[], bool]) -> Message:
        try:
            reply: Message = self._service.handle(request, caller_is_there)
        except RefusalError:
            raise
        except Exception as error:
            self._log.exception("call failed", study=getattr(request, "study", None))
            raise RefusalError("INTERNAL", f"the server failed: {type(error).__name__}: {error}") from None
        return reply
