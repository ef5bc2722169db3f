"""Opens a gRPC channel, and says in a phrase why one did not connect."""

import re
import socket
from typing import Any

_PROBING = 1.0  # seconds
_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # a site's web proxy would not know our server
    ("grpc.enable_retries", 0),  # the transport has its own
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.use_local_subchannel_pool", 1),  # or else a new channel inherits an old one's back-off
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),  # which is the one that a ping goes by
]
_TLS_GUESS = "it may want a client's certificate, or have a key that is not RSA, P-256 or P-384"
_CUT_OFF = re.compile("closed|reset|broken pipe|alert|end of tcp", re.IGNORECASE)


def open_channel(target: str, credentials: Any, *more: tuple[str, Any]) -> Any:
    import grpc

    if credentials:
        return grpc.secure_channel(target, credentials, [*_OPTIONS, *more])
    return grpc.insecure_channel(target, [*_OPTIONS, *more])


def cause_of(address: str, details: str, credentials: Any) -> str:
    """Turns gRPC's long account of a failed connection into one phrase for the user."""
    guess = _TLS_GUESS if credentials else "if it uses TLS, set ASKTELL_TLS_CA"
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
    """Returns the IP address and port at which something listens under this address, or None.

    A name such as localhost has several IP addresses, and gRPC reports only how the last of them failed.
    """
    host, _, port = address.rpartition(":")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), _PROBING) as probe:
            ip = probe.getpeername()[0]
    except (OSError, ValueError, OverflowError):
        return None
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"


def _account_of(target: str, name: str, credentials: Any) -> str:
    """Connects to the IP address `target` as if to `name`, and returns gRPC's account of the failure."""
    import grpc

    with open_channel(target, credentials, ("grpc.default_authority", name)) as channel:
        check: Any = channel.unary_unary("/grpc.health.v1.Health/Check")
        try:
            check(b"", timeout=_PROBING)
        except grpc.RpcError as error:
            return error.details() or ""
    return "it has only just come up"
