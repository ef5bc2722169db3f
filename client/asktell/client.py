"""A connection to a server."""

import atexit
import os
import secrets
import socket
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from asktell.durations import parse_duration
from asktell.errors import InputError
from asktell.forking import is_forked
from asktell.records import Status, status_of
from asktell.study import Study
from asktell.transport import GrpcTransport, Transport, pages
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import encodable

if TYPE_CHECKING:
    from asktell.warm_start import EarlierRuns

DEFAULT_PORT = 50051


def connect(
    address: str | None = None, *, token: str | None = None, patience: float | str | None = None
) -> "Client":
    """Reaches the server at `HOST:PORT`; the default is `ASKTELL_SERVER`, or else `localhost:50051`.

    `token` defaults to `ASKTELL_TOKEN`. `patience` is how long a call retries while the server is away:
    by default 5 seconds until it has answered once, and an hour from then on.
    """
    return Client(
        remote_transport(address or os.environ.get("ASKTELL_SERVER") or "localhost", token, patience)
    )


def remote_transport(address: str, token: str | None, patience: float | str | None) -> Transport:
    if address.startswith(("http://", "https://")):
        raise InputError(f"a server's address is HOST:PORT, not {address!r}")
    if ":" not in address:
        address = f"{address}:{DEFAULT_PORT}"
    seconds = None if patience is None else parse_duration(patience)
    return GrpcTransport(address, token or os.environ.get("ASKTELL_TOKEN"), seconds)


class Client:
    """Thread-safe. Closing it gives back the trials that it holds."""

    def __init__(self, transport: Transport, role: str = "python") -> None:
        self._transport = transport
        self._worker = f"{role}@{socket.gethostname()}:{os.getpid()}/{secrets.token_hex(2)}"
        self._lock = threading.Lock()
        self._studies: dict[str, Study] = {}  # by uid
        if transport.remote:
            atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        atexit.unregister(self.close)
        if self._transport.remote and is_forked():
            return  # the trials and the connection are the parent's
        for study in list(self._studies.values()):
            study._leave()
        self._transport.close()

    def create_study(self, name: str, variables: Mapping[str, Any] | None = None, **definition: Any) -> Study:
        """Creates a study, or opens the one of this name if it is the same; a larger budget extends it.

        The keywords are the keys of a study file: `budget`, `minimize`, `maximize`, `constraints`,
        `algorithm`, `seed`, `start`, `noisy`, `lease` and the rest.
        """
        from asktell.definition import Definition  # pydantic is slow to load
        from asktell.warm_start import EarlierRuns

        checked = Definition.checked({"variables": variables or {}, **definition})
        request = pb.CreateStudyRequest(study=_name(name), spec=checked.spec())
        return self._create(request, EarlierRuns(checked.warm_start, request.spec, Path()))

    def study(self, name: str) -> Study:
        """Opens one that exists."""
        return self._handle(self._transport.call(pb.GetStudyRequest(study=_name(name))).study)

    def studies(self) -> list[Status]:
        return [status_of(study) for study in pages(self._transport, pb.ListStudiesRequest(), "studies")]

    def _create(self, request: pb.CreateStudyRequest, earlier: "EarlierRuns | None" = None) -> Study:
        if earlier:
            earlier.fetch(self.study)
        study = self._handle(self._transport.call(request).study)
        if earlier:
            earlier.give_to(study)
        return study

    def _handle(self, message: pb.Study) -> Study:
        with self._lock:
            return self._studies.setdefault(message.uid, Study(self._transport, self._worker, message))


def _name(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"a study's name must be a text, not {name!r}")
    return encodable(name)
