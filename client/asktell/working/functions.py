"""Evaluates a study's trials with a Python function, in this process."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any

from asktell.batch import Batch
from asktell.errors import InputError, RunFailedError
from asktell.records import Status
from asktell.study import Study
from asktell.working.threads import in_parallel


class FunctionWorker:
    """The arguments are those of `optimize`."""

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
        self._simulate, self._workers, self._vectorized, self._batch_size = (
            simulate,
            workers,
            vectorized,
            batch_size,
        )
        self._last_error: Exception | None = None

    def work(self, study: Study, progress: bool) -> None:
        """Until the study is over, or failures have paused it."""
        from asktell.progress import showing_progress
        from asktell.working.orphans import take_over_from_the_dead

        size = self._batch_size or (
            max(1, min(study._message.spec.budget // 50, 1_000)) if self._vectorized else 1
        )

        def evaluate_batches() -> None:
            with contextlib.closing(study.batches(size, stop_on_failures=True)) as batches:
                for batch in batches:
                    self._evaluate(batch)

        study.resume()
        take_over_from_the_dead(study)
        with showing_progress(study) if progress else contextlib.nullcontext():
            evaluate_batches() if self._workers == 1 else in_parallel(evaluate_batches, self._workers)

    def check(self, study: Study, status: Status, succeeded: bool, stacklevel: int = 4) -> None:
        """Raises `RunFailedError` unless it has `succeeded`, and warns if the study has stopped early."""
        if not succeeded:
            failure = next(study.history("failed"), None)
            cause = f"trial {failure.id}: {failure.reason}" if failure else status.stop_detail
            raise RunFailedError(f"no trial succeeded; {cause}") from self._last_error
        if status.state == "paused":
            warnings.warn(f"stopped early: {status.stop_detail}", RuntimeWarning, stacklevel=stacklevel)

    def _evaluate(self, batch: Batch) -> None:
        try:
            outputs = self._simulate(batch.points) if self._vectorized else [self._simulate(batch[0].params)]
        except Exception as error:
            self._last_error = error
            if len(batch) == 1:
                return batch.fail(error)
        else:
            batch.tell(outputs)
            return None
        half = len(batch) // 2  # only the designs that are to blame should fail
        self._evaluate(batch[:half])
        return self._evaluate(batch[half:])
