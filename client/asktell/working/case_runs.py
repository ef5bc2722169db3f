"""Evaluates a trial of a study with cases: it makes a run for each case, and joins them in one outcome."""

import contextlib
import functools
from pathlib import Path

from asktell.cases import checked, joined
from asktell.errors import CaseError, Error
from asktell.logs import Log
from asktell.simulator.base import PARAMS, Attempt, Evaluator, Outcome
from asktell.study import Study
from asktell.working.case_folders import CaseFolders
from asktell.working.fan_out import FanOut
from asktell.working.finished_cases import Finished, FinishedCases
from asktell.working.trial_folders import TrialFolders
from asktell_proto.cases import Case


class CaseRuns:
    """Runs the cases of trials on a simulator. A case that fails is retried by itself."""

    def __init__(
        self, study: Study, simulator: Evaluator, folders: TrialFolders, log: Log, retries: int
    ) -> None:
        self._study, self._simulator, self._trials, self._log = study, simulator, folders, log
        self._cases, self._retries = study.cases, retries
        self._folders, self.fan_out = CaseFolders(self._cases), FanOut(study)

    def evaluate(self, trial: Attempt, digest: str) -> Outcome:
        """Runs those of a trial's cases that have not finished before. After a failure it begins no more."""
        identity = self._study._message.uid, digest, self._study._calls.model_hash
        record = FinishedCases(self._trials.root, trial.trial_id, identity)
        finished = {}
        for case in self._cases:
            if earlier := record.get(case, trial.required):
                finished[case.label] = self._taken_over(earlier, trial, case, record)
        left = [case for case in self._cases if case.label not in finished]
        try:
            results = self.fan_out.run([functools.partial(self._run, trial, case, record) for case in left])
        except CaseError as error:
            return Outcome(failure=str(error))
        except Error:  # the folders of the cases that have finished stay, for the next attempt
            self._tidy_if_empty(trial.folder, trial)
            raise
        finished |= {case.label: result for case, result in zip(left, results, strict=True)}
        ordered = [(case.label, finished[case.label]) for case in self._cases]
        return Outcome(
            joined([result.outputs for _, result in ordered]),
            warnings=[f"case {label}: {warning}" for label, result in ordered for warning in result.warnings],
        )

    def _run(self, trial: Attempt, case: Case, record: FinishedCases) -> Finished:
        """Runs one case, with any retries. Raises `CaseError` if it still fails."""
        for _ in range(self._retries):
            try:
                return self._run_once(trial, case, record)
            except CaseError as error:
                self._log.warning("run failed; trying again", trial=trial.trial_id, reason=str(error))
        return self._run_once(trial, case, record)

    def _run_once(self, trial: Attempt, case: Case, record: FinishedCases) -> Finished:
        run = self._folders.create(trial, case)
        try:
            outcome = self._simulator.evaluate(run)
            outputs = checked(case, outcome.outputs, trial.required, outcome.failure)
        except (CaseError, Error) as error:
            failed = Outcome(failure=str(error)) if isinstance(error, CaseError) else None
            self._trials.tidy(run.folder, trial.trial_id, failed, best=set)
            raise
        record.add(case, finished := Finished(outputs, outcome.warnings, self._relative(run.folder)))
        return finished

    def _taken_over(self, earlier: Finished, trial: Attempt, case: Case, record: FinishedCases) -> Finished:
        """Moves an earlier run's files into this attempt's folder, so that one folder has every case."""
        old, new = self._trials.root / earlier.folder, self._folders.place(trial.folder, case)
        with contextlib.suppress(OSError):  # `keep` may have removed them
            if earlier.folder and old.parent != trial.folder:
                old.rename(new)
                record.add(case, earlier._replace(folder=self._relative(new)))
                self._tidy_if_empty(old.parent, trial)
        return earlier

    def _tidy_if_empty(self, folder: Path, trial: Attempt) -> None:
        if [*folder.iterdir()] == [folder / PARAMS]:
            self._trials.tidy(folder, trial.trial_id, None, best=set)

    def _relative(self, folder: Path) -> str:
        return folder.relative_to(self._trials.root).as_posix()
