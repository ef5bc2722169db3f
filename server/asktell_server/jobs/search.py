"""A job's search, inside its process: it goes on from what was found before, and reports as it goes."""

import dataclasses
import math
import time
from collections.abc import Callable

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.ranking import leading
from asktell_files.instances import Instance
from asktell_problems.instances import SEEDED
from asktell_problems.searches import SOLVERS
from asktell_problems.solving.solve import PLANNED_FOR_TIME, Solution
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import joined, parts_of
from asktell_proto.solve_settings import SolveSettings
from asktell_proto.values import read_values, seconds_of
from asktell_server.solving import Setup, best_first, built_in

PART_BYTES = 2**20
_INTERVAL = 0.5  # seconds between reports
_SHARE = 0.1  # of the time, at most, for describing new designs
_BYTES_A_SECOND = 2**20  # of those, at most, since studies wait while the store writes them
_NO_FILES = "this is a seeded instance, not the organisers' data, since a server opens no data files"


def setup_of(spec: pb.JobSpec) -> Setup:
    """Sets up a job's problem, or raises `InputError` for whatever would keep the job from starting."""
    settings = SolveSettings(
        spec.algorithm,
        read_values(spec.options),
        spec.budget or None,
        seconds_of(spec.time) or math.inf,
        spec.seed,
        spec.threads or None,
    )
    instance = Instance(spec.instance.name or "instance", spec.instance.text)
    setup = built_in(spec.problem, instance if spec.instance.ByteSize() else None, None, settings)
    if setup.search:
        SOLVERS.options(setup.search, setup.settings.options)
    else:
        task = setup.problem.task(setup.settings.budget or PLANNED_FOR_TIME)
        registry.create(spec.algorithm, setup.settings.options, task, setup.seed)
    if setup.problem.warning == SEEDED:
        setup.problem = dataclasses.replace(setup.problem, warning=_NO_FILES)
    return setup


class Search:
    """Runs a job from where it had got to, and sends reports of its progress and its best designs."""

    def __init__(
        self, setup: Setup, job: pb.Job, best: bytes, send: Callable[[pb.Job, bytes | None], None]
    ) -> None:
        """`job` and `best` are the job's stored state.

        `send` takes the same two for each report, with None for a best that has not changed.
        """
        self._setup, self._send = setup, send
        self._before = _solution(setup, job, joined(pb.GetJobBestResponse.FromString(best).designs))
        self._sent: dict[tuple[int, bytes, float | None], bytes] = {}  # each design, by number, point, bound
        self._shown = self._before.values
        self._next_report = self._next_designs = 0.0

    def run(self, stopped: Callable[[], bool]) -> None:
        setup, found = self._setup, self._before

        def watch(so_far: Solution) -> bool:
            if time.monotonic() >= self._next_report:
                whole = self._with_earlier(so_far)
                if time.monotonic() >= self._next_designs:
                    self._report(setup.job(whole), whole)
                else:  # it tells of no value whose design the server lacks
                    self._send(setup.job(dataclasses.replace(whole, values=self._shown)), None)
                self._next_report = time.monotonic() + _INTERVAL
            return not stopped()

        if found.evaluations < (setup.settings.budget or math.inf) and found.seconds < setup.settings.seconds:
            found = self._with_earlier(setup.run(found, watch=watch))
        self._report(setup.finished(found), found)

    def _with_earlier(self, found: Solution) -> Solution:
        before = self._before
        values = np.vstack([before.values, found.values])
        rows = leading(self._setup.problem.criteria.scores(values))
        return dataclasses.replace(
            found,
            numbers=np.concatenate([before.numbers, found.numbers + before.evaluations])[rows],
            points=np.vstack([before.points, found.points])[rows],
            values=values[rows],
            evaluations=before.evaluations + found.evaluations,
            failed=before.failed + found.failed,
            seconds=before.seconds + found.seconds,
        )

    def _report(self, job: pb.Job, found: Solution) -> None:
        began, designs = time.monotonic(), {}
        for row in best_first(found):
            key = int(found.numbers[row]), found.points[row].tobytes(), found.bound
            designs[key] = self._sent.get(key) or self._parts(found, row)
        # Messages side by side are one message, with the lists of them all.
        best = None if designs.keys() == self._sent.keys() else b"".join(designs.values())
        self._send(job, best)
        self._sent, self._shown, now = designs, found.values, time.monotonic()
        self._next_designs = now + max((now - began) / _SHARE, len(best or b"") / _BYTES_A_SECOND)

    def _parts(self, found: Solution, row: int) -> bytes:
        parts = parts_of(self._setup.design(found, row), PART_BYTES)
        return pb.GetJobBestResponse(designs=parts).SerializeToString()


def _solution(setup: Setup, job: pb.Job, designs: list[pb.Design]) -> Solution:
    """Rebuilds what a job had found from its stored state and designs."""
    trials, space, outputs = [design.trial for design in designs], setup.space, setup.problem.outputs
    points = np.array([space.point_of(read_values(trial.params)) for trial in trials])
    values = np.array([trial.outputs[name].real for trial in trials for name in outputs])
    values = values.reshape(-1, len(outputs))
    values[:, : len(setup.problem.objectives)] *= setup.problem.shown(1.0)
    return Solution(
        numbers=np.array([trial.id for trial in trials], dtype=np.int64),
        points=points.reshape(-1, space.width),
        values=values,
        evaluations=job.evaluations,
        failed=job.failed,
        seconds=seconds_of(job.elapsed),
        first_values=np.empty((0, len(outputs))),
        curve=np.empty((0, 2)),
        diagnostics=[],
        bound=setup.problem.shown(job.bound) if job.HasField("bound") else setup.problem.bound,
        optimal=False,
    )
