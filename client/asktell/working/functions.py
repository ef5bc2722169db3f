"""Evaluates a study's trials with a Python function, in this process."""

import contextlib
import functools
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.batch import Batch
from asktell.curves import CurveForms
from asktell.errors import InputError, RunFailedError
from asktell.records import Status
from asktell.study import Study
from asktell.working.fan_out import FanOut
from asktell.working.function_cases import FunctionCases
from asktell.working.pool import WorkerPool
from asktell.working.trial_folders import TrialFolders

if TYPE_CHECKING:
    from asktell.defining.definition import Definition


class FunctionWorker:
    """The worker behind `asktell.optimize`, whose arguments it takes and checks."""

    def __init__(
        self, simulate: Callable[[Any], Any], workers: int, vectorized: bool, batch_size: int | None
    ) -> None:
        if not callable(simulate):
            raise InputError(f"the first argument must be a function, not {simulate!r}")
        if not hasattr(workers, "__index__") or workers < 1:
            raise InputError(f"workers must be a whole number from 1, not {workers!r}")
        if batch_size is not None and not (
            vectorized and hasattr(batch_size, "__index__") and batch_size >= 1
        ):
            raise InputError(
                f"batch_size needs vectorized=True, and a whole number from 1, not {batch_size!r}"
            )
        self._simulate, self._workers = simulate, workers
        self._vectorized, self._batch_size = vectorized, batch_size
        self._last_error: Exception | None = None
        self._in_full: Callable[[Any], Any] = lambda result: result  # names a fit's bare curve

    def work(
        self, study: Study, progress: bool, definition: "Definition", data: str | os.PathLike[str] | None
    ) -> None:
        """Evaluates trials until the study is over, or failures have paused it.

        The results of finished cases are kept in the folder `data`, if there is one.
        """
        from asktell.defining.cases import expanded
        from asktell.progress import showing_progress
        from asktell.working.orphans import release_orphaned_trials

        size = self._batch_size or (
            max(1, min(study._message.spec.budget // 50, 1_000)) if self._vectorized else 1
        )

        curves = CurveForms(study._message)
        self._in_full = curves.of_many if self._vectorized else curves.named

        evaluate, pool = self._evaluate, WorkerPool(lambda: self._workers)
        if study.cases:
            root = None if data is None else TrialFolders(Path(data), study.name, "", ()).root
            fan_out = FanOut(study, uses_threads=self._workers > 1)
            cases = FunctionCases(study, self._call, expanded(definition.cases, Path()), root, fan_out)
            evaluate = cases.evaluate_at_once if self._vectorized else cases.evaluate
            if not self._vectorized:
                pool = WorkerPool(functools.partial(fan_out.designs_for, self._workers))

        def evaluate_batches() -> None:
            with contextlib.closing(study.batches(size, stop_on_failures=True)) as batches:
                for batch in batches:
                    if pool.is_one_too_many():
                        return
                    evaluate(batch)

        study.resume()
        release_orphaned_trials(study)
        with showing_progress(study) if progress else contextlib.nullcontext():
            if self._workers == 1:
                evaluate_batches()
            else:
                pool.run(evaluate_batches)

    def check(self, study: Study, status: Status, succeeded: bool, stacklevel: int = 4) -> None:
        """Raises `RunFailedError` unless some trial has `succeeded`, and warns if the study is paused."""
        if not succeeded:
            failure = next(study.history("failed"), None)
            cause = f"trial {failure.id}: {failure.reason}" if failure else status.stop_detail
            raise RunFailedError(f"no trial succeeded; {cause}") from self._last_error
        if status.state == "paused":
            warnings.warn(f"stopped early: {status.stop_detail}", RuntimeWarning, stacklevel=stacklevel)

    def _evaluate(self, batch: Batch) -> None:
        """Calls the function for a batch, and tells the results or the failures."""
        outputs = self._call(batch.points if self._vectorized else batch[0].params)
        if not isinstance(outputs, Exception):
            batch.tell(outputs if self._vectorized else [outputs])
        elif len(batch) == 1:
            batch.fail(outputs)
        else:  # only the designs that are to blame should fail
            self._evaluate(batch[: len(batch) // 2])
            self._evaluate(batch[len(batch) // 2 :])

    def _call(self, argument: Any) -> Any:
        """Calls the function, and returns its result or the exception that it raised."""
        try:
            result = self._simulate(argument)
        except Exception as error:
            self._last_error = error
            return error
        return self._in_full(result)
