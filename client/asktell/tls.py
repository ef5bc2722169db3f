"""The files by which a client checks who its server is, and proves who it is itself."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from asktell.errors import InputError

File = str | os.PathLike[str]
_SYSTEM = "system"


@dataclass(frozen=True)
class Tls:
    """The PEM files of an encrypted connection, for `connect(tls=...)`.

    Args:
        ca: The certificate of the authority that signed the server's. By default, the authorities that the
            system trusts are trusted.
        cert: The client's own certificate, for a server that asks for one.
        key: The private key of that certificate, with no passphrase. Give both or neither.

    Example:
        This needs those three files, and a server that was started with `--tls-cert` and `--tls-key`.

        >>> import asktell
        >>> tls = asktell.Tls(ca="ca.pem", cert="client.pem", key="client.key")
        >>> with asktell.connect("localhost:50443", tls=tls) as client:
        ...     client.studies()
        []
    """

    ca: File | None = None
    cert: File | None = None
    key: File | None = None


def credentials_of(tls: Tls) -> Any:
    import ssl

    import grpc

    if bool(tls.cert) != bool(tls.key):
        raise InputError("a client's certificate and its key go together")
    ca = tls.ca or ssl.get_default_verify_paths().cafile
    return grpc.ssl_channel_credentials(*(_pem(path) if path else None for path in (ca, tls.key, tls.cert)))


def tls_of(given: "bool | File | Tls | None") -> Tls | None:
    """Returns the files that `connect(tls=given)` stands for, or None for no TLS."""
    if given is None:
        ca, cert, key = (os.environ.get(f"ASKTELL_TLS_{name}") or None for name in ("CA", "CERT", "KEY"))
        return Tls(None if ca == _SYSTEM else ca, cert, key) if ca or cert or key else None
    if isinstance(given, bool):
        return Tls() if given else None
    return given if isinstance(given, Tls) else Tls(given)


def _pem(path: File) -> bytes:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if b"-----BEGIN " not in content or b"ENCRYPTED" in content:
        raise InputError(f"{path} is not a PEM file, or has a passphrase")
    return content
