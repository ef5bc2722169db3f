"""A server's certificate, for both transports."""

import ssl
from dataclasses import dataclass
from pathlib import Path

from asktell_algorithms.errors import InputError


@dataclass(frozen=True)
class Tls:
    """The files of a server's certificate and key."""

    cert: Path
    key: Path
    client_ca: Path | None = None  # if given, every client needs a certificate that it has signed

    def context(self) -> ssl.SSLContext:
        """Loads the files for HTTP. A fault raises `InputError` with its cause, which gRPC would not give."""
        for path in filter(None, (self.cert, self.key, self.client_ca)):
            try:
                path.read_bytes()
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self.cert, self.key, password=self._refuse_passphrase)
        except ssl.SSLError as error:
            mismatch = error.reason == "KEY_VALUES_MISMATCH"
            cause = "do not belong together" if mismatch else "are not a certificate and its key, in PEM"
            raise InputError(f"{self.cert} and {self.key} {cause}") from None
        if self.client_ca:
            context.verify_mode = ssl.CERT_REQUIRED
            try:
                context.load_verify_locations(self.client_ca)
            except ssl.SSLError:
                raise InputError(f"{self.client_ca} holds no certificate in PEM") from None
        return context

    def _refuse_passphrase(self) -> str:
        raise InputError(f"{self.key} has a passphrase, which a server cannot be asked for")
