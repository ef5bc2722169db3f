"""A study as a client sees it."""

import contextlib
import dataclasses
import os
import threading
import time
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from asktell.analyses.findings import Findings
from asktell.analyses.fits import Fit
from asktell.analyses.reading import findings_of
from asktell.analyses.yields import Yield
from asktell.batch import Batch, Trial
from asktell.cases import joined_result
from asktell.curves import CurveForms
from asktell.defining.durations import parse_duration, parse_timeout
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
    """A study on a server, which hands out designs to evaluate and keeps their results.

    Get one from `Client.create_study` or `Client.study`. The usual loop is over `trials`, and any number of
    threads, processes and machines may run it at once.

    Attributes:
        name: The study's name, which is unique on its server.

    Example:
        This needs a server, which the command `asktell serve` starts.

        >>> import asktell
        >>> def rod(params):
        ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
        >>> client = asktell.connect("localhost:50051")
        >>> variables = {"area": asktell.Choice([2, 4, 5, 8])}
        >>> study = client.create_study(
        ...     "rod", variables, minimize="mass", constraints="stress <= 200", budget=4
        ... )
        >>> for trial in study.trials():
        ...     trial.tell(rod(trial.params))
        >>> study.best().params
        {'area': 5}
    """

    def __init__(self, transport: Transport, worker: str, message: pb.Study) -> None:
        self.name = message.name
        self._transport, self._calls = transport, WorkerCalls(transport, worker, message)
        self._revised: Revised | None = None  # if it was opened with a revision

    def __repr__(self) -> str:
        return f"<Study {self.name!r}>"

    @property
    def cases(self) -> list[Case]:
        """The cases in which each design is run, in the order of their outputs. There may be none."""
        return cases_of(self._message.spec.cases)

    def trials(self, *, stop_on_failures: bool = False) -> Generator[Trial, None, None]:
        """Yields one trial after another until the study is over.

        Answer each with `Trial.tell` or `Trial.fail`. The loop waits whenever the study has no trial to give,
        as while it is paused. Leaving the loop gives back the trial in hand if it has no result, and any that
        were fetched ahead.

        Args:
            stop_on_failures: If true, the loop ends when a long run of failed trials, or an error in the
                algorithm, pauses the study. By default it waits for someone to resume the study.

        Yields:
            The next `Trial` to evaluate.

        Raises:
            RunFailedError: The server has retired this worker, because only its trials fail or because it
                does not suit the study as revised.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study("bowl", {"x": asktell.Integer(0, 4)}, budget=5)
            >>> for trial in study.trials():
            ...     trial.tell((trial.params["x"] - 3) ** 2)
            >>> study.best().params
            {'x': 3}
        """
        with contextlib.closing(self.batches(1, stop_on_failures=stop_on_failures)) as batches:
            for (trial,) in batches:
                yield trial

    def batches(self, size: int, *, stop_on_failures: bool = False) -> Generator[Batch, None, None]:
        """Yields one batch of trials after another until the study is over.

        It waits and gives back trials as `trials` does. It is far quicker for a cheap model, since
        `Batch.tell` sends all results and fetches the next batch in one round trip.

        Args:
            size: The most trials in a batch. An algorithm that works in generations gives at most one
                generation.
            stop_on_failures: If true, the loop ends when failures pause the study, as in `trials`.

        Yields:
            The next `Batch`, which is never empty.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> variables = {"x": asktell.Real(-5, 5, size=3)}
            >>> study = client.create_study("sphere", variables, budget=250, algorithm="random")
            >>> for batch in study.batches(100):
            ...     failures = batch.tell((batch.points**2).sum(axis=1))
            >>> study.status().completed
            250
        """
        wanted = AskOptions(_checked_count(size), stop_on_failures=stop_on_failures)
        yield from BatchLoop(self._calls, wanted).run()

    def ask(
        self,
        count: int = 1,
        *,
        timeout: float | str | None = None,
        lease: float | str | None = None,
        renew: bool = True,
    ) -> Batch:
        """Takes some trials to evaluate, for a program that runs its own loop.

        It waits until there is at least one. Each trial is *leased*: no other worker gets it while the lease
        lasts.

        Args:
            count: The most trials wanted. There may be fewer.
            timeout: The most time to wait, in seconds or as a text such as "10m". By default there is no
                limit. An algorithm that is computing its next designs is always waited for.
            lease: How long a lease lasts unless it is renewed: seconds, or a text such as "2d". The default
                is the study's `lease`.
            renew: By default the leases are renewed until the trials are told, and the trials are given back
                when the client closes. With False neither happens, so that another process can tell them
                later. Choose a long `lease` then.

        Returns:
            A `Batch`, which is a list of trials. It is empty if the study is over or the time has passed.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study("rig", {"x": asktell.Real(0, 1)}, budget=3, algorithm="random")
            >>> len(study.ask(10))
            3
            >>> study.ask(timeout=0)  # the whole budget is out, and waits for results
            []
        """
        return self._batch(count, timeout, lease, renew)

    def tell(self, results: Mapping[int, Any], *, digests: Mapping[int, str] | None = None) -> dict[int, str]:
        """Reports the results of trials by their ids, and returns once they are on disk.

        Args:
            results: For each trial's id, its outputs in any form that `Trial.tell` takes, or an exception to
                fail it.
            digests: For trials that another process asked for, each `Trial.digest` by id. The server then
                checks that each result is for the design that it handed out.

        Returns:
            The reason, by id, for each trial that the server failed although you did not, as for NaN or a
            missing output. It is empty if all is well.

        Raises:
            InputError: A result was not stored, because the study has no such trial or its digest differs.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study("lab", {"x": asktell.Real(0, 1)}, budget=2, algorithm="random")
            >>> first, second = study.ask(2)
            >>> study.tell({first.id: {"value": 1.5}, second.id: RuntimeError("the mesh is broken")})
            {}
            >>> study.status().completed, study.status().failed
            (1, 1)
        """
        if not isinstance(results, Mapping):
            raise InputError("give a dictionary of results by trial id; `Batch.tell` takes arrays and lists")
        if self._message.spec.cases or self._message.spec.fit:
            cases, curves, required = self.cases, CurveForms(self._message), self._message.required_outputs
            results = {i: joined_result(curves.named(its), cases, required) for i, its in results.items()}
        requests = requests_by_id(results, self._calls.digests.of(list(results), digests or {}))
        return failure_reasons(self._calls.tell(requests))

    def status(self) -> Status:
        """Returns the study's `Status`: its state, its counts of trials and its best values so far.

        Example:
            This continues the example of `asktell.Study`.

            >>> status = study.status()
            >>> status.state, status.completed, status.best_values
            ('finished', 4, {'mass': 10.0})
        """
        return status_of(self._describe())

    def result(self, *, explain: bool | None = None) -> Result:
        """Returns the study's answer so far: the best trial, or the front of several objectives.

        Args:
            explain: How much the server works out, which may take it some seconds. By default the best design
                has prices (see `Margin`) once the study has stopped, so that a look while it runs is quick.
                True gives prices and `Slopes` at any time. False gives neither, and also leaves out the
                result's `fit` and `yield_check`.

        Returns:
            A `Result`, with the study's status too.

        Example:
            This continues the example of `asktell.Study`.

            >>> result = study.result()
            >>> result.best.values, result.evaluations
            ({'mass': 10.0}, 4)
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
        """Returns the best trial so far.

        While no design is feasible, that is the one that breaks the limits least, so look at its `feasible`.
        With several objectives it is the best in the first one, and `result` has the whole front.

        Args:
            explain: By default it has prices (see `Margin`) once the study has stopped. True gives prices and
                `Slopes` at any time, and False gives neither.

        Returns:
            Its `TrialRecord`, or None if no trial has succeeded.

        Example:
            This continues the example of `asktell.Study`.

            >>> best = study.best()
            >>> best.params, best.value, best.feasible
            ({'area': 5}, 10.0, True)
        """
        return result_of(self._best(explain), self._describe()).best

    def findings(self) -> Findings:
        """Returns what an analysis or a fit has found so far, which may take the server some seconds.

        Returns:
            A `Sweep`, a `Screen` or a `Yield` if the study is such an analysis. A study with a `reliability`
            gives the `Yield` of its answer. One with a `fit`, or that minimizes a sum of squares, gives a
            `Fit`.

        Raises:
            ConflictError: The study is none of these.

        Example:
            This continues the example of `asktell.Study`.

            >>> sweep = client.start_sweep("rod", {"area": None})
            >>> for trial in sweep.trials():
            ...     trial.tell(rod(trial.params))
            >>> [(stretch.low.value, stretch.high.value) for stretch in sweep.findings().stretches]
            [(5, 8)]
        """
        return findings_of(self, self._transport.call(pb.GetFindingsRequest(study=self.name)))

    def history(self, state: str | None = None, *, margins: bool = False) -> Iterator[TrialRecord]:
        """Reads the study's trials in order of id, a page at a time.

        Args:
            state: "running", "completed" or "failed", for only those trials. The default is all of them.
            margins: If true, each completed trial has its distance from every limit, which takes longer.

        Returns:
            An iterator of `TrialRecord`.

        Example:
            This continues the example of `asktell.Study`.

            >>> sorted(trial.params["area"] for trial in study.history("completed") if not trial.feasible)
            [2, 4]
        """
        if state not in (None, "running", "completed", "failed"):
            raise InputError(f"state must be 'running', 'completed' or 'failed', not {state!r}")
        request = pb.ListTrialsRequest(study=self.name, state=state and f"TRIAL_STATE_{state.upper()}")
        request.with_margins = margins
        return self._records(request)

    def trial(self, trial_id: int) -> TrialRecord:
        """Reads one trial, in any state.

        Args:
            trial_id: The trial's id.

        Returns:
            Its `TrialRecord`. A completed one has its margins, and the elements and bounds that limit it.

        Raises:
            NotFoundError: The study has no such trial.

        Example:
            This continues the example of `asktell.Study`.

            >>> study.trial(study.best().id).outputs
            {'mass': 10, 'stress': 200.0}
        """
        wanted = _whole("a trial's id", trial_id)
        request = pb.ListTrialsRequest(study=self.name, page_size=1, with_margins=True, explain=True)
        request.page_token = str(min(max(0, wanted - 1), 2**53))
        for trial in self._transport.call(request).trials:
            if trial.id == wanted:
                return record_of(trial, self._describe())
        raise NotFoundError(f"the study {self.name!r} has no trial {trial_id}")

    def try_design(self, params: Mapping[str, Any] | None = None, *, trial: int | None = None) -> TrialRecord:
        """Queues a design of your own for the next worker that asks, at no cost to the budget.

        It works even when the study is over. The result counts as any other, and may become the best.

        Args:
            params: Values for any of the variables. One element of a vector is named as in "area[3]".
            trial: The id of the trial that gives the remaining values. The default is the best design, or
                else the first start point, or else the middle of each range.

        Returns:
            The new trial, which has no result yet. Read that later with `Study.trial`.

        Raises:
            InputError: The study does not allow this design.

        Example:
            This continues the example of `asktell.Study`.

            >>> mine = study.try_design({"area": 8})
            >>> for trial in study.trials():
            ...     trial.tell(rod(trial.params))
            >>> study.trial(mine.id).outputs["stress"]
            125.0
        """
        if not isinstance(params, Mapping | None):
            raise InputError(f"give the design as a dictionary by variable, not {params!r}")
        if trial is not None and not (hasattr(trial, "__index__") and 0 < trial < 2**53):
            raise InputError(f"trial must be the id of a trial, not {trial!r}")
        return record_of(self._calls.try_design(params or {}, trial, hold=False).trial, self._describe())

    def diagnostics(self) -> list[dict[str, Any]]:
        """Reads what the algorithm has said of its own state, such as the size of its steps.

        Returns:
            A dictionary for each report, in order. Its key "trial" has the id of the trial that the algorithm
            proposed next. Many algorithms report nothing, and then the list is empty.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> variables = {"x": asktell.Real(-5, 5, size=2)}
            >>> study = client.create_study("evolution", variables, budget=30, algorithm="cma-es")
            >>> for batch in study.batches(100):
            ...     failures = batch.tell((batch.points**2).sum(axis=1))
            >>> sorted(study.diagnostics()[-1])
            ['population', 'step', 'trial']
        """
        found = pages(self._transport, pb.ListDiagnosticsRequest(study=self.name), "diagnostics")
        return [{"trial": entry.trial_id, **read_values(entry.values)} for entry in found]

    def dataframe(self) -> "DataFrame":
        """Returns every trial as a row of a pandas DataFrame, with the columns of `asktell export`.

        The index is the trial's id. It needs pandas: `pip install "asktell[pandas]"`.

        Example:
            This continues the example of `asktell.Study`.

            >>> table = study.dataframe()
            >>> sorted(table[table["feasible"]]["area"])
            [5, 8]
        """
        from asktell import looking

        return looking.dataframe_of(self.history(margins=True), self._leaders())

    def _leaders(self) -> list[TrialRecord]:
        """Returns the trials that an export marks as on the front. An analysis has none."""
        return [] if self._message.spec.HasField("analysis") else self.result(explain=False).front

    def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        """Draws the study as a matplotlib figure.

        Args:
            kind: What to draw.
                "progress" is each trial and the best so far.
                "scatter" is one variable or output against another.
                "parallel" is every variable, in parallel coordinates.
                "importance" is which variables matter, by the slopes at the best design.
                "front" is the front of several objectives.
                "fit" is a fit's curves, residuals and correlations.
                "findings" is what an analysis has found, or the yield of a study with a `reliability`.
                An analysis has only "scatter" and "findings", and draws its findings by default.
            x: For "scatter", a variable or an output. For "progress", "trial" by default, or "time".
            y: An objective, by default the first. For "scatter" it may be any variable or output.

        Returns:
            The figure. Its method `savefig` writes it to a file.

        Raises:
            InputError: The study has no results yet, or none of this kind.

        Example:
            This continues the example of `asktell.Study`.

            >>> figure = study.plot("scatter", x="area", y="stress")
            >>> figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()
            ('area', 'stress')
            >>> figure.savefig("stress.png")
        """
        from asktell import looking

        return looking.figure_of(self._transport, self.name, kind, x=x, y=y)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes a report as one HTML file, which opens with no server and no network.

        Args:
            path: The file to write. The default is the study's name with `.html`, in the current folder.

        Returns:
            The path of that file.

        Example:
            This continues the example of `asktell.Study`.

            >>> print(study.report())
            rod.html
        """
        from asktell import looking

        return looking.write_report(self._transport, self.name, path)

    def pause(self) -> Status:
        """Stops handing out trials until `resume` is called. Those that are out can still be told.

        Returns:
            The study's new `Status`.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study("overnight", {"x": asktell.Real(0, 1)}, budget=50)
            >>> study.pause().state
            'paused'
        """
        return status_of(self._transport.call(pb.PauseStudyRequest(study=self.name)).study)

    def resume(self) -> Status:
        """Hands out trials again, whatever paused the study, and lets retired workers back in.

        Returns:
            The study's new `Status`.

        Example:
            This continues the example of `asktell.Study.pause`.

            >>> study.resume().state
            'running'
        """
        return status_of(self._transport.call(pb.ResumeStudyRequest(study=self.name)).study)

    def extend(self, budget: int) -> Status:
        """Raises the budget, so that a study that has spent it goes on where it stopped.

        Args:
            budget: The new total number of trials. One that is no larger than the present total changes
                nothing.

        Returns:
            The study's new `Status`.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study("longer", {"x": asktell.Real(0, 1)}, budget=50)
            >>> study.extend(80).budget
            80
        """
        request = pb.ExtendStudyRequest(study=self.name, budget=_whole("budget", budget))
        return status_of(self._transport.call(request).study)

    def retry(self, trial_ids: Sequence[int] | None = None) -> int:
        """Offers failed trials again, under the same ids and at no cost to the budget.

        If their failures have paused the study, call `resume` too.

        Args:
            trial_ids: The trials to offer again. Any that have not failed are passed over. The default is all
                failed trials.

        Returns:
            How many trials will be offered again.

        Example:
            This continues the example of `asktell.Study.tell`, in which the second trial failed.

            >>> study.retry()
            1
            >>> study.ask().ids == [second.id]
            True
        """
        if isinstance(trial_ids, str) or not isinstance(trial_ids, Iterable | None):
            raise InputError(f"give the ids of the trials as a list, not {trial_ids!r}")
        ids = None if trial_ids is None else [_whole("a trial's id", trial_id) for trial_id in trial_ids]
        request = pb.RetryTrialsRequest(study=self.name, trial_ids=ids, all=ids is None)
        return int(self._transport.call(request).retried)

    def delete(self) -> None:
        """Removes the study and all its trials from the server, for good.

        Example:
            >>> import asktell
            >>> client = asktell.connect("localhost:50051")
            >>> study = client.create_study("mistake", {"x": asktell.Real(0, 1)}, budget=50)
            >>> study.delete()
            >>> "mistake" in [status.name for status in client.studies()]
            False
        """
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
        timeout: float | str | None,
        lease: float | str | None,
        renew: bool,
        stop_on_failures: bool = False,
        cancelled: threading.Event | None = None,
    ) -> Batch:
        until = time.monotonic() + parse_timeout(timeout)
        wanted = AskOptions(
            _checked_count(count), None if lease is None else parse_duration(lease), renew, stop_on_failures
        )
        reply = self._calls.await_trials(wanted, until, cancelled=cancelled)
        return Batch(
            self._calls.offered(reply, lambda told: failure_reasons(self._calls.tell(told, own=renew)))
        )


def _whole(what: str, number: Any) -> int:
    """Returns a whole number, which may be written as in `1e4`, cut to what the contract can carry."""
    if not (hasattr(number, "__index__") or (isinstance(number, float) and number.is_integer())):
        raise InputError(f"{what} must be a whole number, not {number!r}")
    return max(-1, min(int(number), 2**62))


def _checked_count(count: int) -> int:
    if not hasattr(count, "__index__") or count < 1:
        raise InputError(f"the number of trials to ask for must be a whole number, at least 1, not {count!r}")
    return min(int(count), 2**31 - 1)
