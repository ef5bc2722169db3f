"""Where both transports listen, and the limits that they share."""

import ipaddress
import socket

from asktell_algorithms.errors import InputError, require
from asktell_server.hosting.waiting import MAX_WAITING_CALLS

GRACE = 20.0  # seconds that calls in flight get to finish
THREADS = MAX_WAITING_CALLS + 200  # at most; they are made as needed


def address_of(host: str) -> str:
    """Resolves a host to one IP address, preferably IPv4.

    Given a name, gRPC would be content with IPv6 if the IPv4 port were taken.
    """
    try:
        found = socket.getaddrinfo(host.strip("[]"), 0, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host!r}: {error}") from None
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])


def is_loopback(ip: str) -> bool:
    return ipaddress.ip_address(ip).is_loopback


def listen(ip: str, port: int) -> socket.socket:
    """Opens a listening socket, or raises `InputError` with the cause."""
    require(0 <= port <= 65535, f"port must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((ip, port), family=socket.AF_INET6 if ":" in ip else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while attempting")[0]
        raise InputError(f"cannot listen on port {port} of {ip}: {cause}") from None


def joined(ip: str, port: int) -> str:
    """An address and a port as one text, with brackets around an IPv6 address."""
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"
