"""Evaluates a study's trials with the simulator of a study file."""

import contextlib
import functools
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from asktell.batch import Trial
from asktell.errors import Error, InputError, RejectedError, RunFailedError, UnreachableError
from asktell.logs import Log
from asktell.records import TrialRecord
from asktell.simulator.base import Attempt, Evaluator, Outcome
from asktell.study import Study
from asktell.wire.results import failure_reasons, result_message
from asktell.wire.transport import pages
from asktell.working.case_runs import CaseRuns
from asktell.working.finished_cases import forget_cases
from asktell.working.orphans import release_orphaned_trials
from asktell.working.pool import WorkerPool
from asktell.working.run_warnings import RunWarnings
from asktell.working.trial_folders import TrialFolders, Undelivered
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import write_values

_TIDYING_PATIENCE = 5.0  # seconds; a folder too many does no harm


class Worker:
    """Takes trials from a study, runs the simulator for each in a folder of its own, and tells the results.

    A result is written to its folder before it is told, so none is lost if the worker or the server dies.
    """

    def __init__(
        self, study: Study, simulator: Evaluator, data: Path, log: Log, keep: Collection[str], retries: int
    ) -> None:
        self._study, self._simulator, self._log = study, simulator, log.bind(study=study.name)
        self.folders = TrialFolders(data, study.name, study._message.uid, keep)
        self.run_warnings = RunWarnings(self.folders.root, study._message.uid, self._log)
        self._cases = CaseRuns(study, simulator, self.folders, self._log, retries) if study.cases else None
        self._retries = 0 if self._cases else retries  # of a whole trial
        self._changed = threading.Condition()
        self._draining = False
        self._busy = self.completed = self.failed = 0

    def work(self, count: Callable[[], int], stop_on_failures: bool) -> None:
        """Evaluates trials until the study is over. However it ends, it leaves no simulator and no lease.

        `count` is asked from time to time how many runs to make at once.
        """
        pool = WorkerPool(lambda: self._designs_for(count()))

        def evaluate_trials() -> None:
            with contextlib.closing(self._study.trials(stop_on_failures=stop_on_failures)) as trials:
                for trial in trials:
                    with self._changed:
                        if self._draining or pool.is_one_too_many():
                            return
                        self._busy += 1
                    try:
                        self._evaluate(trial, trial.digest, trial._send)
                    finally:
                        with self._changed:
                            self._busy -= 1
                            self._changed.notify()

        with self._working():
            self.folders.adopt(self._best)
            self._deliver_leftovers()
            release_orphaned_trials(self._study)
            pool.run(evaluate_trials)

    def work_on(self, trial: TrialRecord, digest: str, count: Callable[[], int]) -> None:
        """Evaluates one trial that this worker holds already, as for `asktell try`."""
        send = functools.partial(self._tell, self._study._calls.model_hash)
        with self._working():
            WorkerPool(lambda: min(1, self._designs_for(count()))).run(
                lambda: self._evaluate(trial, digest, send)
            )

    def _designs_for(self, workers: int) -> int:
        """How many trials to have in flight, so as to make this many runs at once."""
        return self._cases.fan_out.designs_for(workers) if self._cases else workers

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        """Stops the simulators and gives the trials back when the block ends, for whatever reason."""
        try:
            yield
        except Error as error:
            self._drain(error)
            raise
        finally:
            self._study._calls.stopping.set()  # first, or a trial that one thread gives back goes to another
            self._simulator.close()
            self._study._calls.leave()

    def _drain(self, cause: Error) -> None:
        """Waits for the runs under way to end, so that one thread's error does not waste them."""
        with self._changed:
            self._draining = True
            if self._busy:
                self._log.warning("stopping once the runs under way have ended", cause=str(cause))
            while self._busy:
                self._changed.wait(0.2)

    def _evaluate(self, trial: Trial | TrialRecord, digest: str, send: Callable[[pb.Result], object]) -> None:
        """Runs a trial, with any retries, and delivers its result through `send`."""
        folder, outcome = self._attempt(trial, digest)
        for _ in range(self._retries if outcome.failure else 0):
            self._log.warning("run failed; trying again", trial=trial.id, reason=outcome.failure)
            self.folders.tidy(folder, trial.id, outcome, self._best)
            folder, outcome = self._attempt(trial, digest)
            if not outcome.failure:
                break
        if outcome.warnings and outcome.failure is None:
            self.run_warnings.add(trial.id, outcome.warnings)
        run = Undelivered(folder, trial.id, outcome, trial.params, digest, self._study._calls.model_hash)
        with contextlib.suppress(OSError):  # then the server is the only place left for it
            self.folders.hold(run)
        self._deliver(run, send)
        if outcome.failure is None:
            self._log.info("trial completed", trial=trial.id)
        else:
            self._log.info("trial failed", trial=trial.id, reason=outcome.failure)
        with self._changed:
            self.completed += outcome.failure is None
            self.failed += outcome.failure is not None

    def _attempt(self, trial: Trial | TrialRecord, digest: str) -> tuple[Path, Outcome]:
        """Runs a trial once in a new folder, and returns that folder and the outcome."""
        try:
            folder = self.folders.create(trial.id, trial.params)
            attempt = Attempt(trial.id, trial.params, folder, tuple(self._study._message.required_outputs))
            if self._cases:
                return folder, self._cases.evaluate(attempt, digest)
            try:
                return folder, self._simulator.evaluate(attempt)
            except Error:
                self.folders.tidy(folder, trial.id, None, self._best)
                raise
        except OSError as error:  # the machine's fault, such as a full disk, and not the design's
            raise RunFailedError(f"cannot evaluate trial {trial.id}: {error}") from None

    def _deliver(self, run: Undelivered, send: Callable[[pb.Result], object]) -> None:
        """Sends a result, and then tidies its folder. A success that is rejected is imported instead."""
        trial_id, outcome = run.trial_id, run.outcome
        try:
            send(result_message(trial_id, outcome.outputs, outcome.failure, outcome.repaired, run.digest))
        except RejectedError as rejection:
            if outcome.failure is None and not (trial_id := self._import(run)):
                raise
            kept_as = {"kept_as_trial": trial_id} if outcome.failure is None else {}
            self._log.warning("a result was refused", trial=run.trial_id, cause=str(rejection), **kept_as)
        if self._cases and outcome.failure is None:
            forget_cases(self.folders.root, run.trial_id)
        self.folders.delivered(run.folder, outcome.failure is None)
        with contextlib.suppress(UnreachableError):  # the server may have gone with the last result
            self.folders.tidy(run.folder, trial_id, outcome, self._best)

    def _import(self, run: Undelivered) -> int:
        """Imports a success whose trial the server has lost, as after a restored backup.

        Returns the id that it has now, or 0 if it could not be kept.
        """
        if not run.params:  # it was kept by an earlier release
            return 0
        known = pb.KnownTrial(outputs=result_message(0, run.outcome.outputs).outputs)
        write_values(known.params, run.params | (run.outcome.repaired or {}))
        request = pb.ImportTrialsRequest(
            **self._study._calls.address, trials=[known], model_hash=run.model_hash, keep_hints=True
        )
        (receipt,) = self._study._transport.call(request).receipts
        if receipt.disposition == pb.DISPOSITION_DUPLICATE:  # the design has another id, which may be open
            self._tell(run.model_hash, pb.Result(trial_id=receipt.trial_id, outputs=known.outputs))
        return int(receipt.trial_id)

    def _best(self) -> set[int]:
        request = pb.GetBestRequest(study=self._study.name)
        return {trial.id for trial in pages(self._study._transport, request, "trials", _TIDYING_PATIENCE)}

    def _deliver_leftovers(self) -> None:
        """Delivers the results that an earlier worker left in its folders."""
        for run in self.folders.undelivered():
            try:
                self._deliver(run, functools.partial(self._tell, run.model_hash))
            except InputError as error:
                self._log.warning("an earlier result was refused", trial=run.trial_id, cause=str(error))
            else:
                self._log.info("an earlier result was delivered", trial=run.trial_id)

    def _tell(self, model_hash: str, result: pb.Result) -> None:
        failure_reasons(self._study._calls.tell([pb.TellRequest(results=[result], model_hash=model_hash)]))
