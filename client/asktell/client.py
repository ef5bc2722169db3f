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
from typing import TYPE_CHECKING, Any, Self, Unpack

from asktell import revising
from asktell.analyses.requests import Design, screen_request, sweep_request, yield_request
from asktell.defining.durations import parse_duration
from asktell.errors import InputError, NotFoundError
from asktell.job import Job, new_name, spec_of
from asktell.keywords import StudyKeywords
from asktell.records import SolveStatus, Status, solve_status_of, status_of
from asktell.solve_settings import Folder, InstanceSource, checked_settings, instance_of
from asktell.study import Study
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
    """Returns a client of a server that `asktell serve` has started.

    Nothing is sent until the first call, so a wrong address shows only then, as an `UnreachableError`.

    Args:
        address: "HOST:PORT", or a host alone for port 50051. A server and its standbys are a list, or one
            text with commas. The default is the environment's `ASKTELL_SERVER`, or else "localhost:50051".
        token: The access token, if the server asks for one. The default is `ASKTELL_TOKEN`.
        tls: True for TLS with the authorities that the system trusts, the PEM file of another authority, or a
            `Tls`. False turns TLS off. By default it is on if `ASKTELL_TLS_CA`, `ASKTELL_TLS_CERT` or
            `ASKTELL_TLS_KEY` is set.
        patience: How long each call retries while the server is away: seconds, or a text such as "10m". The
            default is 5 seconds until the server has answered once, and an hour from then on.

    Returns:
        A `Client`. Use it in a `with` statement, or call its `close`.

    Raises:
        InputError: The address, the patience or a file for TLS is wrong.

    Example:
        >>> import asktell
        >>> with asktell.connect("localhost:50051", patience="1m") as client:
        ...     study = client.create_study("plate", {"thickness": asktell.Real(1, 5)}, budget=20)
        ...     print(study.status().state)
        running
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
    """A connection to a server, which creates and opens studies and jobs.

    Get one from `connect`. Any number of threads may share it. It renews the leases of the trials that it
    holds, and gives those back when it is closed. Any call raises `UnreachableError` if the server stays away
    for longer than the client's patience.

    Example:
        This needs a server, which the command `asktell serve` starts.

        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> client.create_study("bracket", {"web": asktell.Real(2, 20)}, minimize="mass", budget=50).name
        'bracket'
    """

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
        """Gives back the trials that this client holds, so that other workers get them, and disconnects.

        A `with` statement calls it for you, and so does the end of the program.

        Example:
            >>> import asktell
            >>> first, second = asktell.connect("localhost:50051"), asktell.connect("localhost:50051")
            >>> study = first.create_study("handover", {"x": asktell.Real(0, 1)}, budget=1)
            >>> held = study.ask()
            >>> first.close()
            >>> second.study("handover").ask().ids == held.ids
            True
        """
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
        **definition: Unpack[StudyKeywords],
    ) -> Study:
        """Creates a study on the server, or opens the one of this name if its definition is the same.

        So every worker may begin with the same call. A larger budget extends the study, and a smaller one
        changes nothing.

        Args:
            name: Up to 80 letters, digits, spaces and `_-.+`.
            variables: For each name, a `Real`, `Integer`, `Choice`, `Bits` or `Permutation`. Leave it out for
                a built-in `problem`.
            revise: If true, a study of this name that differs takes this definition and keeps its runs. What
                has changed is logged as a warning.
            **definition: `budget`, which is required, `minimize`, `constraints` and the other keys that
                `asktell.optimize` lists.

        Returns:
            The study, ready to hand out trials.

        Raises:
            InputError: The definition is wrong.
            ConflictError: A study of this name has another definition, and `revise` is false.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> variables = {"web": asktell.Real(2, 20), "ribs": asktell.Integer(0, 6)}
            >>> study = client.create_study(
            ...     "girder", variables, minimize="mass", constraints="stress <= 250", budget=100
            ... )
            >>> study.status().objectives, study.status().budget
            (['mass'], 100)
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
        """Opens a study that exists on the server.

        Args:
            name: The study's name.

        Returns:
            The study.

        Raises:
            NotFoundError: There is no study of this name.

        Example:
            This continues the example of `asktell.Client`.

            >>> client.study("bracket").status().budget
            50
        """
        return self._handle(self._transport.call(pb.GetStudyRequest(study=name_of(name))).study)

    def start_sweep(
        self, study: str, over: Mapping[str, Any], *, design: Design = None, trial: int | None = None
    ) -> Study:
        """Creates a sweep of a study on the server, or opens the same sweep if it exists.

        The sweep is a study of its own, with a name such as "rod.sweep". Evaluate its trials as you would any
        other's, and then read `Study.findings`. `asktell.sweep` does all of that in one call, with no server.

        Args:
            study: The name of the study to examine.
            over: For each variable to vary, a tuple `(low, high, count)`, a list of values, or None for its
                whole range.
            design: Values for any of the other variables.
            trial: The id of the trial that gives the remaining values. The default is the study's best
                design, or else its first start point, or else the middle of each range.

        Returns:
            The sweep, as a study whose findings are a `Sweep`.

        Example:
            This continues the example of `asktell.Study`.

            >>> sweep = client.start_sweep("rod", {"area": [4, 5, 8]})
            >>> for trial in sweep.trials():
            ...     trial.tell(rod(trial.params))
            >>> [row.feasible for row in sweep.findings().rows]
            [False, True, True]
        """
        return self._start_analysis(_examining(study, sweep_request(over, design, trial)))

    def start_screen(self, study: str, *, runs: int | None = None) -> Study:
        """Creates a screen of a study on the server, which finds the variables that matter.

        The screen is a study of its own. Evaluate its trials as you would any other's, and then read
        `Study.findings`. If the same screen exists, this opens it. See also `asktell.screen`.

        Args:
            study: The name of the study to examine.
            runs: How many designs to run. The default is 5 for each variable, and at least 30.

        Returns:
            The screen, as a study whose findings are a `Screen`.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> variables = {"span": asktell.Real(1, 2), "paint": asktell.Real(0, 1)}
            >>> study = client.create_study("wing", variables, minimize="weight", budget=50, seed=1)
            >>> screen = client.start_screen("wing", runs=20)
            >>> for trial in screen.trials():
            ...     trial.tell({"weight": 100 * trial.params["span"] + trial.params["paint"]})
            >>> screen.findings().pinnable
            ['paint']
        """
        return self._start_analysis(_examining(study, screen_request(runs)))

    def start_yield(
        self,
        study: str,
        *,
        design: Design = None,
        trial: int | None = None,
        runs: int | None = None,
        method: str | None = None,
    ) -> Study:
        """Creates a yield check of one design on the server, under the scatter in the study's `uncertain`.

        The check is a study of its own. Evaluate its trials as you would any other's, and then read
        `Study.findings`. If the same check exists, this opens it. See also `asktell.estimate_yield`.

        Args:
            study: The name of the study to examine.
            design: Values for any of the variables.
            trial: The id of the trial that gives the remaining values. The default is the study's best
                design, or else its first start point, or else the middle of each range.
            runs: The most builds to run. By default it goes on until more would add little.
            method: "sampling" counts random builds, and "model" fits models to them, which suits rare
                failures. By default the server chooses.

        Returns:
            The check, as a study whose findings are a `Yield`.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study(
            ...     "pin", {"size": asktell.Real(9, 11)}, maximize="size", constraints="gap >= 0",
            ...     uncertain={"size": {"tolerance": 0.1}}, budget=50, seed=1,
            ... )
            >>> check = client.start_yield("pin", design={"size": 9.94}, runs=100, method="sampling")
            >>> for batch in check.batches(100):
            ...     failures = batch.tell([{"gap": 10 - trial.params["size"]} for trial in batch])
            >>> round(check.findings().yield_, 1)
            0.8
        """
        return self._start_analysis(_examining(study, yield_request(design, trial, runs, method)))

    def studies(self) -> list[Status]:
        """Returns the `Status` of every study on the server, in order of name.

        Example:
            This continues the example of `asktell.Client`.

            >>> {status.name: status.state for status in client.studies()}["bracket"]
            'running'
        """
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
        """Has the server solve a built-in problem by itself, and returns without waiting for the answer.

        It is `asktell.solve` on a server. The job ends when `budget` or `seconds` is spent. With neither, a
        search that works inside the problem gets 10 seconds, and any other algorithm 10,000 evaluations.

        Args:
            problem: A problem's name from `asktell list`, such as "fjsp".
            name: The job's name. If a job of this name has the same definition, that one is opened. By
                default a new name is made up.
            instance: The file of a problem that needs one, or an `Instance` with its text. The file is read
                on this machine, and sent to the server.
            algorithm: An algorithm's name, or a dictionary with its "name" and its options.
            options: Options of the problem and of the algorithm. Each goes to whichever has that key.
            budget: The most evaluations.
            seconds: The most time to search for: seconds, or a text such as "10m". Waiting and compiling do
                not count.
            seed: A whole number from 0. By default one is chosen and recorded.
            threads: The most threads to use. The default is one for each of the server's cores.
            instances: A folder in which `instance` is also looked for. The default is the environment's
                `ASKTELL_INSTANCES`.

        Returns:
            The job, which goes on even if this client is closed.

        Raises:
            InputError: The problem, its file or an option is wrong.
            ConflictError: A job of this name has another definition.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> job = client.start_job("three-bar-truss", name="truss", algorithm="cma-es", budget=1000)
            >>> round(job.wait().best.value)
            264
        """
        if not isinstance(problem, str):
            raise InputError(f"a server solves only built-in problems, by name, and not {problem!r}")
        settings = checked_settings(algorithm, options, budget, seconds, seed, threads)
        spec = spec_of(problem, instance_of(instance, instances), settings)
        request = pb.StartJobRequest(job=new_name(spec) if name is None else name_of(name, "job"), spec=spec)
        # A server that has never answered is given only seconds, and a large instance takes longer to read.
        self._transport.call(pb.ListJobsRequest(page_size=1))
        return Job(self._transport, self._transport.call(request).job)

    def job(self, name: str) -> Job:
        """Opens a job that exists on the server.

        Args:
            name: The job's name.

        Returns:
            The job.

        Raises:
            NotFoundError: There is no job of this name.

        Example:
            This continues the example of `asktell.Job`.

            >>> client.job("truss").status().state
            'finished'
        """
        return Job(self._transport, self._transport.call(pb.WatchJobRequest(job=name_of(name, "job"))).job)

    def jobs(self) -> list[SolveStatus]:
        """Returns the `SolveStatus` of every job on the server, in order of name.

        Example:
            This continues the example of `asktell.Job`.

            >>> {status.name: status.state for status in client.jobs()}["truss"]
            'finished'
        """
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
        """Returns the study as it is now, or None. The handle is not kept, so use it only for reading."""
        with contextlib.suppress(NotFoundError):
            return Study(
                self._transport, self._worker, self._transport.call(pb.GetStudyRequest(study=name)).study
            )
        return None

    def _handle(self, message: pb.Study) -> Study:
        """Returns this client's one `Study` for that study and revision, which holds all its leases."""
        with self._lock:
            key = message.uid, message.revision
            return self._studies.setdefault(key, Study(self._transport, self._worker, message))


def _examining(study: str, request: pb.StartAnalysisRequest) -> pb.StartAnalysisRequest:
    request.study = name_of(study)
    return request


def name_of(name: object, of: str = "study") -> str:
    if not isinstance(name, str):
        raise InputError(f"a {of}'s name must be a text, not {name!r}")
    return encodable(with_accents_joined(name))
