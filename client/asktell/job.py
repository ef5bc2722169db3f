"""A built-in problem that a server solves."""

import contextlib
import math
import re
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

from asktell.defining.durations import parse_duration
from asktell.errors import ConflictError, RunFailedError
from asktell.records import Solution, SolveStatus, solution_of, solve_status_of
from asktell.wire.transport import Transport
from asktell_files.instances import Instance
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import joined
from asktell_proto.terms import Terms
from asktell_proto.values import duration, encodable, write_values

_POLL = 20.0  # seconds that one call may wait
_OVER = (pb.JOB_STATE_FINISHED, pb.JOB_STATE_FAILED)


class Job:
    """Thread-safe. The job belongs to the server, and goes on when the client is closed."""

    def __init__(self, transport: Transport, message: pb.Job) -> None:
        self._transport, self.name, self._uid = transport, message.name, message.uid

    def __repr__(self) -> str:
        return f"<Job {self.name!r}>"

    def status(self) -> SolveStatus:
        return solve_status_of(self._watch(0.0, None))

    def watch(self, timeout: float | str | None = None) -> Iterator[SolveStatus]:
        """Yields its status now and after each change, until it is over or `timeout` has passed."""
        limit = math.inf if timeout is None else 0.0 if timeout == 0 else parse_duration(timeout)
        until, revision, seconds = time.monotonic() + limit, 0, 0.0
        while True:
            job = self._watch(seconds, revision)
            if job.revision != revision:
                yield solve_status_of(job)
            revision, seconds = job.revision, min(_POLL, until - time.monotonic())
            if job.state in _OVER or seconds <= 0:
                return

    def result(self) -> Solution:
        """The best so far, at once."""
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
        """The result once it is over, or the best by `timeout`. Raises `RunFailedError` if it has failed."""
        for _ in self.watch(timeout):
            pass
        check_succeeded(solution := self.result())
        return solution

    def cancel(self) -> SolveStatus:
        """Returns once it is over. It keeps its best."""
        return solve_status_of(
            self._transport.call(pb.CancelJobRequest(job=self.name, job_uid=self._uid)).job
        )

    def delete(self) -> None:
        self._transport.call(pb.DeleteJobRequest(job=self.name, job_uid=self._uid))

    def _watch(self, seconds: float, after: int | None) -> pb.Job:
        request = pb.WatchJobRequest(
            job=self.name, job_uid=self._uid, wait=duration(seconds), after_revision=after
        )
        job: pb.Job = self._transport.call(request).job
        return job


def check_succeeded(solution: Solution) -> None:
    status = solution.status
    if status.state == "failed":
        raise RunFailedError(f"the job {status.name!r} has failed: {status.stop_detail}")
    if solution.best is None and status.stop_reason not in (None, "cancelled"):
        raise RunFailedError(f"all {status.evaluations} evaluations raised an error or gave no finite number")


def spec_of(problem: str, instance: Instance | None, terms: Terms) -> pb.JobSpec:
    spec = pb.JobSpec(
        problem=encodable(problem),
        instance=instance and pb.Instance(name=encodable(instance.name), text=encodable(instance.text)),
        algorithm=encodable(terms.algorithm),
        budget=terms.budget,
        time=duration(terms.seconds) if terms.seconds < math.inf else None,
        seed=terms.seed,
        threads=terms.threads,
    )
    write_values(spec.options, terms.options)
    return spec


def new_name(spec: pb.JobSpec) -> str:
    """Such as `mk01-3fa9c2d1`, which a shell takes without quotes."""
    stem = re.sub(r"\W+", "-", Path(spec.instance.name).stem or spec.problem)[:40].strip("-")
    return f"{stem or 'job'}-{secrets.token_hex(4)}"
