"""A connection to a server."""

import atexit
import contextlib
import logging
import os
import secrets
import socket
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from asktell import revising
from asktell.analyses.requests import Design, screen_request, sweep_request, yield_request
from asktell.defining.durations import parse_duration
from asktell.errors import InputError, NotFoundError
from asktell.job import Job, new_name, spec_of
from asktell.records import SolveStatus, Status, solve_status_of, status_of
from asktell.study import Study
from asktell.terms import Folder, InstanceSource, checked_terms, instance_of
from asktell.tls import File, Tls, tls_of
from asktell.wire.forking import is_forked
from asktell.wire.transport import GrpcTransport, Transport, pages
from asktell_files.names import with_accents_joined
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import encodable

if TYPE_CHECKING:
    from asktell.defining.warm_start import EarlierRuns

DEFAULT_PORT = 50051


def connect(
    address: str | Sequence[str] | None = None,
    *,
    token: str | None = None,
    tls: bool | File | Tls | None = None,
    patience: float | str | None = None,
) -> "Client":
    """Reaches the server at `HOST:PORT`; the default is `ASKTELL_SERVER`, or else `localhost:50051`.

    A server and its standbys are a list, or one text with commas. `token` defaults to `ASKTELL_TOKEN`.
    `tls` is `True`, the file of the authority to trust, or a `Tls`; it defaults to `ASKTELL_TLS_CA`, `_CERT`
    and `_KEY`. `patience` is how long a call retries while the server is away: by default 5 seconds until it
    has answered once, and an hour from then on.
    """
    return Client(
        remote_transport(address or os.environ.get("ASKTELL_SERVER") or "localhost", token, patience, tls)
    )


def remote_transport(
    address: str | Sequence[str],
    token: str | None,
    patience: float | str | None,
    tls: bool | File | Tls | None = None,
) -> Transport:
    given = [one.strip() for one in (address.split(",") if isinstance(address, str) else address)]
    for one in given:
        if not one or one.startswith(("http://", "https://")):
            raise InputError(f"a server's address is HOST:PORT, not {one!r}")
    addresses = list(dict.fromkeys(one if ":" in one else f"{one}:{DEFAULT_PORT}" for one in given))
    seconds = None if patience is None else parse_duration(patience)
    return GrpcTransport(addresses, token or os.environ.get("ASKTELL_TOKEN"), seconds, tls_of(tls))


class Client:
    """Thread-safe. Closing it gives back the trials that it holds."""

    def __init__(self, transport: Transport, role: str = "python") -> None:
        self._transport = transport
        self._worker = f"{role}@{socket.gethostname()}:{os.getpid()}/{secrets.token_hex(2)}"
        self._lock = threading.Lock()
        self._studies: dict[tuple[str, int], Study] = {}  # by uid and revision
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
            study._calls.leave()
        self._transport.close()

    def create_study(
        self,
        name: str,
        variables: Mapping[str, Any] | None = None,
        *,
        revise: bool = False,
        **definition: Any,
    ) -> Study:
        """Creates a study, or opens the one of this name if it is the same; a larger budget extends it.

        The keywords are the keys of a study file: `budget`, `minimize`, `maximize`, `fit`, `constraints`,
        `algorithm`, `seed`, `start`, `noisy`, `lease` and the rest. With `revise`, a study of this name that
        differs takes this definition and keeps its runs, and a warning is logged of what has changed.
        """
        from asktell.defining.definition import Definition  # pydantic is slow to load
        from asktell.defining.warm_start import EarlierRuns

        checked = Definition.checked({"variables": variables or {}, **definition})
        request = pb.CreateStudyRequest(study=name_of(name), spec=checked.spec())
        study = self._create(request, EarlierRuns(checked.warm_start, request.spec, Path()), revise)
        if revise and study._revised and study._revised.changes:
            logging.getLogger("asktell").warning(
                "\n".join(revising.sentences(study._revised, study._describe()))
            )
        return study

    def study(self, name: str) -> Study:
        """Opens one that exists."""
        return self._handle(self._transport.call(pb.GetStudyRequest(study=name_of(name))).study)

    def start_sweep(
        self, study: str, over: Mapping[str, Any], *, design: Design = None, trial: int | None = None
    ) -> Study:
        """Creates a sweep of that study, or opens the one that is the same. See `asktell.sweep`.

        It is a study of its own: evaluate its trials as any other's, and then read `Study.findings`.
        """
        return self._start_analysis(_of(study, sweep_request(over, design, trial)))

    def start_screen(self, study: str, *, runs: int | None = None) -> Study:
        """As `start_sweep`, for `asktell.screen`."""
        return self._start_analysis(_of(study, screen_request(runs)))

    def start_yield(
        self,
        study: str,
        *,
        design: Design = None,
        trial: int | None = None,
        runs: int | None = None,
        method: str | None = None,
    ) -> Study:
        """As `start_sweep`, for `asktell.estimate_yield`. It goes by the study's `uncertain`."""
        return self._start_analysis(_of(study, yield_request(design, trial, runs, method)))

    def studies(self) -> list[Status]:
        return [status_of(study) for study in pages(self._transport, pb.ListStudiesRequest(), "studies")]

    def start_job(
        self,
        problem: str,
        *,
        name: str | None = None,
        instance: InstanceSource = None,
        algorithm: str | Mapping[str, Any] = "auto",
        options: Mapping[str, Any] | None = None,
        budget: int | None = None,
        seconds: float | str | None = None,
        seed: int | None = None,
        threads: int | None = None,
        instances: Folder = None,
    ) -> Job:
        """Has the server solve a built-in problem, with the keywords of `solve`. The file is read here.

        If there is a job of this `name` with the same definition, it opens that. With none it makes one up.
        """
        if not isinstance(problem, str):
            raise InputError(f"a server solves only built-in problems, by name, and not {problem!r}")
        terms = checked_terms(algorithm, options, budget, seconds, seed, threads)
        spec = spec_of(problem, instance_of(instance, instances), terms)
        request = pb.StartJobRequest(job=new_name(spec) if name is None else name_of(name, "job"), spec=spec)
        # A server that has never answered is given only seconds, and a large instance takes longer to read.
        self._transport.call(pb.ListJobsRequest(page_size=1))
        return Job(self._transport, self._transport.call(request).job)

    def job(self, name: str) -> Job:
        """Opens one that exists."""
        return Job(self._transport, self._transport.call(pb.WatchJobRequest(job=name_of(name, "job"))).job)

    def jobs(self) -> list[SolveStatus]:
        return [solve_status_of(job) for job in pages(self._transport, pb.ListJobsRequest(), "jobs")]

    def _create(
        self,
        request: pb.CreateStudyRequest,
        earlier: "EarlierRuns | None" = None,
        revise: bool = False,
        reread: revising.Reread | None = None,
    ) -> Study:
        if earlier:
            earlier.fetch(self.study)
        revised = None
        if revise and (before := self._find(request.study)):
            message, revised = revising.revise(before, request, reread)
        else:
            message = self._transport.call(request).study
        study = self._handle(message)
        study._calls.model_hash, study._revised = request.model_hash, revised
        if earlier:
            earlier.give_to(study, request.accept_changes, message.model_accepted)
        return study

    def _start_analysis(self, request: pb.StartAnalysisRequest) -> Study:
        study = self._handle(self._transport.call(request).study)
        study._calls.model_hash = request.model_hash
        return study

    def _find(self, name: str) -> Study | None:
        """As it is now, for reading only."""
        with contextlib.suppress(NotFoundError):
            return Study(
                self._transport, self._worker, self._transport.call(pb.GetStudyRequest(study=name)).study
            )
        return None

    def _handle(self, message: pb.Study) -> Study:
        with self._lock:
            key = message.uid, message.revision
            return self._studies.setdefault(key, Study(self._transport, self._worker, message))


def _of(study: str, request: pb.StartAnalysisRequest) -> pb.StartAnalysisRequest:
    request.study = name_of(study)
    return request


def name_of(name: object, of: str = "study") -> str:
    if not isinstance(name, str):
        raise InputError(f"a {of}'s name must be a text, not {name!r}")
    return encodable(with_accents_joined(name))
