"""A built-in problem that a server solves."""

import contextlib
import math
import re
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

from asktell.defining.durations import parse_timeout
from asktell.errors import ConflictError, RunFailedError
from asktell.records import Solution, SolveStatus, solution_of, solve_status_of
from asktell.wire.transport import Transport
from asktell_files.instances import Instance
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import joined
from asktell_proto.solve_settings import SolveSettings
from asktell_proto.values import duration, encodable, write_values

_POLL = 20.0  # seconds that one call may wait
_OVER = (pb.JOB_STATE_FINISHED, pb.JOB_STATE_FAILED)


class Job:
    """A built-in problem that a server solves by itself.

    Get one from `Client.start_job` or `Client.job`. The job belongs to the server, so it goes on when the
    client is closed, and after a restart of the server. Any number of threads may share it.

    Attributes:
        name: The job's name, which is unique among its server's jobs.

    Example:
        This needs a server, which the command `asktell serve` starts.

        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> job = client.start_job("three-bar-truss", name="truss", algorithm="cma-es", budget=1000)
        >>> round(job.wait().best.value)
        264
    """

    def __init__(self, transport: Transport, message: pb.Job) -> None:
        self._transport, self.name, self._uid = transport, message.name, message.uid

    def __repr__(self) -> str:
        return f"<Job {self.name!r}>"

    def status(self) -> SolveStatus:
        """Returns the job's `SolveStatus`: its state, how far it has come and its best value so far.

        Example:
            This continues the example of `asktell.Job`.

            >>> status = job.status()
            >>> status.state, status.stop_reason, status.evaluations
            ('finished', 'budget_spent', 1000)
        """
        return solve_status_of(self._watch(0.0, None))

    def watch(self, timeout: float | str | None = None) -> Iterator[SolveStatus]:
        """Yields the job's status now and after each change, until the job is over.

        Args:
            timeout: The most time to watch for: seconds, or a text such as "10m". By default there is no
                limit. The job itself goes on.

        Yields:
            Each new `SolveStatus`.

        Example:
            This continues the example of `asktell.Job`.

            >>> for status in job.watch():
            ...     print(f"{status.state}, {status.progress:.0%}")
            finished, 100%
        """
        until, revision, seconds = time.monotonic() + parse_timeout(timeout), 0, 0.0
        while True:
            job = self._watch(seconds, revision)
            if job.revision != revision:
                yield solve_status_of(job)
            revision, seconds = job.revision, min(_POLL, until - time.monotonic())
            if job.state in _OVER or seconds <= 0:
                return

    def result(self) -> Solution:
        """Returns the best design so far, without waiting for the job to end.

        Returns:
            A `Solution`. Its `best` is None until an evaluation has succeeded.

        Example:
            This continues the example of `asktell.Job`.

            >>> list(job.result().best.params)
            ['outer_area', 'middle_area']
        """
        while True:
            request, parts = pb.GetJobBestRequest(job=self.name, job_uid=self._uid), list[pb.Design]()
            with contextlib.suppress(ConflictError):  # the server has lost what the first pages were of
                while True:
                    reply = self._transport.call(request)
                    parts += reply.designs
                    request.page_token = reply.next_page_token
                    if not request.page_token:
                        return solution_of(reply.job, joined(parts))

    def wait(self, timeout: float | str | None = None) -> Solution:
        """Waits until the job is over, and returns its result.

        Args:
            timeout: The most time to wait: seconds, or a text such as "10m". By default there is no limit.
                When it has passed, you get the best so far, and the job goes on.

        Returns:
            A `Solution`, whose `status.state` says whether the job is over.

        Raises:
            RunFailedError: The job has failed, or has ended without one successful evaluation.

        Example:
            This continues the example of `asktell.Job`.

            >>> solution = job.wait("1m")
            >>> solution.status.state, solution.best.feasible
            ('finished', True)
        """
        for _ in self.watch(timeout):
            pass
        check_succeeded(solution := self.result())
        return solution

    def cancel(self) -> SolveStatus:
        """Ends the job early, and returns once it is over. It keeps its best design.

        Returns:
            Its last `SolveStatus`. A job that was over already stays as it was.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> job = client.start_job("three-bar-truss", name="long", algorithm="cma-es", seconds="1h")
            >>> job.cancel().stop_reason
            'cancelled'
        """
        return solve_status_of(
            self._transport.call(pb.CancelJobRequest(job=self.name, job_uid=self._uid)).job
        )

    def delete(self) -> None:
        """Ends the job if it is under way, and removes it from the server for good.

        Example:
            This continues the example of `asktell.Job.cancel`.

            >>> job.delete()
            >>> "long" in [status.name for status in client.jobs()]
            False
        """
        self._transport.call(pb.DeleteJobRequest(job=self.name, job_uid=self._uid))

    def _watch(self, seconds: float, after: int | None) -> pb.Job:
        request = pb.WatchJobRequest(
            job=self.name, job_uid=self._uid, wait=duration(seconds), after_revision=after
        )
        job: pb.Job = self._transport.call(request).job
        return job


def check_succeeded(solution: Solution) -> None:
    """Raises `RunFailedError` if the job has failed, or has run to its end without a result."""
    status = solution.status
    if status.state == "failed":
        raise RunFailedError(f"the job {status.name!r} has failed: {status.stop_detail}")
    if solution.best is None and status.stop_reason not in (None, "cancelled"):
        raise RunFailedError(f"all {status.evaluations} evaluations raised an error or gave no finite number")


def spec_of(problem: str, instance: Instance | None, settings: SolveSettings) -> pb.JobSpec:
    spec = pb.JobSpec(
        problem=encodable(problem),
        instance=instance and pb.Instance(name=encodable(instance.name), text=encodable(instance.text)),
        algorithm=encodable(settings.algorithm),
        budget=settings.budget,
        time=duration(settings.seconds) if settings.seconds < math.inf else None,
        seed=settings.seed,
        threads=settings.threads,
    )
    write_values(spec.options, settings.options)
    return spec


def new_name(spec: pb.JobSpec) -> str:
    """Makes up a job's name, such as `mk01-3fa9c2d1`, which a shell takes without quotes."""
    stem = re.sub(r"\W+", "-", Path(spec.instance.name).stem or spec.problem)[:40].strip("-")
    return f"{stem or 'job'}-{secrets.token_hex(4)}"
