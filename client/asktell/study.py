"""A study as a client sees it."""

import contextlib
import dataclasses
import math
import os
import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from asktell.analyses.findings import Findings
from asktell.analyses.fits import Fit
from asktell.analyses.reading import findings_of
from asktell.analyses.yields import Yield
from asktell.batch import Batch, Trial
from asktell.cases import told
from asktell.curves import CurveForms
from asktell.defining.durations import parse_duration
from asktell.errors import InputError, NotFoundError
from asktell.records import Result, Status, TrialRecord, record_of, result_of, status_of
from asktell.wire.batch_loop import BatchLoop
from asktell.wire.results import failure_reasons, requests_by_id
from asktell.wire.transport import Transport, pages
from asktell.wire.worker_calls import AskOptions, WorkerCalls
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import Case, cases_of
from asktell_proto.values import read_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from asktell.revising import Revised


class Study:
    """Thread-safe. Get one from `Client.create_study` or `Client.study`."""

    def __init__(self, transport: Transport, worker: str, message: pb.Study) -> None:
        self.name = message.name
        self._transport, self._calls = transport, WorkerCalls(transport, worker, message)
        self._revised: Revised | None = None  # if it was opened with a revision

    @property
    def cases(self) -> list[Case]:
        """Those that each design is run in, in the order in which their outputs are joined. Often none."""
        return cases_of(self._message.spec.cases)

    def trials(self, *, stop_on_failures: bool = False) -> Generator[Trial, None, None]:
        """Yields trials until the study is over, waiting for them as need be.

        It waits while the study is paused, too, unless failures paused it and `stop_on_failures` is set.
        Leaving the loop gives back the trial in hand if it has no result, and any fetched ahead.
        """
        with contextlib.closing(self.batches(1, stop_on_failures=stop_on_failures)) as batches:
            for (trial,) in batches:
                yield trial

    def batches(self, size: int, *, stop_on_failures: bool = False) -> Generator[Batch, None, None]:
        """As `trials`, up to `size` at a time. `Batch.tell` fetches the next batch in the same round trip."""
        wanted = AskOptions(_checked_count(size), stop_on_failures=stop_on_failures)
        yield from BatchLoop(self._calls, wanted).run()

    def ask(
        self,
        count: int = 1,
        *,
        timeout: float | None = None,
        lease: float | str | None = None,
        renew: bool = True,
    ) -> Batch:
        """Up to `count` trials. Waits for one, unless the study is over or `timeout` has passed.

        Their leases are renewed until they are told, and they are given back when the client closes. With
        `renew=False` neither happens, so they can be told from another process: choose a long `lease`.
        """
        return self._batch(count, timeout, lease, renew)

    def tell(self, results: Mapping[int, Any], *, digests: Mapping[int, str] | None = None) -> dict[int, str]:
        """Takes outputs by trial id, or an exception for a failure. Returns once they are on disk.

        Returns the reason for each trial that the server failed, as for NaN or a missing output. For trials
        that another process asked for, give each `Trial.digest` by id, so that the server can check it.
        """
        if not isinstance(results, Mapping):
            raise InputError("give a dictionary of results by trial id; `Batch.tell` takes arrays and lists")
        if self._message.spec.cases or self._message.spec.fit:
            cases, curves, required = self.cases, CurveForms(self._message), self._message.required_outputs
            results = {i: told(curves.named(its), cases, required) for i, its in results.items()}
        requests = requests_by_id(results, self._calls.digests.of(list(results), digests or {}))
        return failure_reasons(self._calls.tell(requests))

    def status(self) -> Status:
        return status_of(self._describe())

    def result(self, *, explain: bool | None = None) -> Result:
        """The best trial or the front so far, with the study's status.

        Prices and slopes take the server up to some seconds. `explain=True` gives both, and `False` neither.
        By default there are prices once the study has stopped, so that a look while it runs is quick.
        `False` also leaves out the `fit`, and the yield that a study with a `reliability` ends with.
        """
        best, message = self._best(explain), self._describe()
        result = result_of(best, message)
        if not result.best or explain is False or result.status.analysis:
            return result
        if result.status.reliability:
            is_over = result.status.state == "finished"
            return (
                dataclasses.replace(result, yield_check=cast(Yield, self.findings())) if is_over else result
            )
        return self._with_fit(result) if message.is_fit else result

    def best(self, *, explain: bool | None = None) -> TrialRecord | None:
        """If nothing is feasible, the least violating trial; None if no trial has succeeded."""
        return result_of(self._best(explain), self._describe()).best

    def findings(self) -> Findings:
        """What a sweep, a screen or a yield check has found so far. It may take the server some seconds.

        Of a study with a `reliability`, it is the yield of its answer, and of a fit it is a `Fit`.
        """
        return findings_of(self, self._transport.call(pb.GetFindingsRequest(study=self.name)))

    def history(self, state: str | None = None, *, margins: bool = False) -> Iterator[TrialRecord]:
        """Every trial, or those that are "running", "completed" or "failed", read page by page.

        With `margins`, each completed trial has its distance from every limit.
        """
        if state not in (None, "running", "completed", "failed"):
            raise InputError(f"state must be 'running', 'completed' or 'failed', not {state!r}")
        request = pb.ListTrialsRequest(study=self.name, state=state and f"TRIAL_STATE_{state.upper()}")
        request.with_margins = margins
        return self._records(request)

    def trial(self, trial_id: int) -> TrialRecord:
        """One trial of any state, with its margins, and the elements and bounds that limit it."""
        request = pb.ListTrialsRequest(study=self.name, page_size=1, with_margins=True, explain=True)
        request.page_token = str(min(max(0, trial_id - 1), 2**53))
        for trial in self._transport.call(request).trials:
            if trial.id == trial_id:
                return record_of(trial, self._describe())
        raise NotFoundError(f"the study {self.name!r} has no trial {trial_id}")

    def try_design(self, params: Mapping[str, Any] | None = None, *, trial: int | None = None) -> TrialRecord:
        """Queues a design for the next worker that asks, even once the study is over. It costs no budget.

        Variables that `params` leaves out are taken from that `trial`, or else from the best design, the
        start or the middle. One element of a vector is named `"area[3]"`. `Study.trial` reads the result.
        """
        if not isinstance(params, Mapping | None):
            raise InputError(f"give the design as a dictionary by variable, not {params!r}")
        if trial is not None and not (hasattr(trial, "__index__") and 0 < trial < 2**53):
            raise InputError(f"trial must be the id of a trial, not {trial!r}")
        return record_of(self._calls.try_design(params or {}, trial, hold=False).trial, self._describe())

    def diagnostics(self) -> list[dict[str, Any]]:
        """The algorithm's own measures, each with the `trial` that it proposed next."""
        found = pages(self._transport, pb.ListDiagnosticsRequest(study=self.name), "diagnostics")
        return [{"trial": entry.trial_id, **read_values(entry.values)} for entry in found]

    def dataframe(self) -> "DataFrame":
        """Every trial, by id, with the columns of `asktell export`. It needs pandas."""
        from asktell import looking

        return looking.dataframe_of(self.history(margins=True), self._leaders())

    def _leaders(self) -> list[TrialRecord]:
        """Those that an export marks as on the front. An analysis has none."""
        return [] if self._message.spec.HasField("analysis") else self.result(explain=False).front

    def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        """A matplotlib figure: "progress", "front", "parallel", "scatter", "importance" or "fit".

        `y` is an objective or, for "scatter", any variable or output, as `x` is there. For "progress", `x`
        may be "time". "findings" draws what an analysis has found, as its "progress" does too, or the yield
        of a study with a `reliability`.
        """
        from asktell import looking

        return looking.figure_of(self._transport, self.name, kind, x=x, y=y)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes one HTML file, by default NAME.html, that opens with no server and no network."""
        from asktell import looking

        return looking.write_report(self._transport, self.name, path)

    def pause(self) -> Status:
        return status_of(self._transport.call(pb.PauseStudyRequest(study=self.name)).study)

    def resume(self) -> Status:
        return status_of(self._transport.call(pb.ResumeStudyRequest(study=self.name)).study)

    def extend(self, budget: int) -> Status:
        """Raises the budget to this total."""
        request = pb.ExtendStudyRequest(study=self.name, budget=max(-1, min(budget, 2**62)))
        return status_of(self._transport.call(request).study)

    def retry(self, trial_ids: Sequence[int] | None = None) -> int:
        """Offers these failed trials again, or all of them, at no cost to the budget. Returns how many."""
        request = pb.RetryTrialsRequest(study=self.name, trial_ids=trial_ids, all=trial_ids is None)
        return int(self._transport.call(request).retried)

    def delete(self) -> None:
        self._transport.call(pb.DeleteStudyRequest(**self._calls.address))
        self._calls.held.clear()

    @property
    def _message(self) -> pb.Study:
        return self._calls.study

    def _best(self, explain: bool | None) -> list[pb.Trial]:
        levels = {None: pb.EXPLAIN_LEVEL_PRICES_AT_END, True: pb.EXPLAIN_LEVEL_ALL}
        request = pb.GetBestRequest(study=self.name, explain=levels.get(explain, pb.EXPLAIN_LEVEL_LIMITS))
        return list(pages(self._transport, request, "trials"))

    def _with_fit(self, result: Result) -> Result:
        fit = self.findings()
        if not (isinstance(fit, Fit) and fit.base_trial_id):
            return result
        if fit.base_trial_id != result.front[0].id:  # a better one has come meanwhile
            return Result([self.trial(fit.base_trial_id)], fit.status, fit=fit)
        return dataclasses.replace(result, fit=fit)

    def _records(self, request: pb.ListTrialsRequest) -> Iterator[TrialRecord]:
        message = self._describe()  # it may have been revised since it was opened
        yield from (record_of(trial, message) for trial in pages(self._transport, request, "trials"))

    def _describe(self) -> pb.Study:
        message: pb.Study = self._transport.call(pb.GetStudyRequest(study=self.name)).study
        return message

    def _batch(
        self,
        count: int,
        timeout: float | None,
        lease: float | str | None,
        renew: bool,
        stop_on_failures: bool = False,
        cancelled: threading.Event | None = None,
    ) -> Batch:
        until = math.inf if timeout is None else time.monotonic() + timeout
        wanted = AskOptions(
            _checked_count(count), None if lease is None else parse_duration(lease), renew, stop_on_failures
        )
        reply = self._calls.await_trials(wanted, until, cancelled=cancelled)
        return Batch(
            self._calls.offered(reply, lambda told: failure_reasons(self._calls.tell(told, own=renew)))
        )


def _checked_count(count: int) -> int:
    if not hasattr(count, "__index__") or count < 1:
        raise InputError(f"the number of trials to ask for must be a whole number, at least 1, not {count!r}")
    return min(int(count), 2**31 - 1)
