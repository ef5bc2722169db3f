"""A whole study in one call, under the same rules as on a server."""

import contextlib
import functools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.batch import Batch
from asktell.client import Client
from asktell.errors import InputError, RunFailedError
from asktell.records import Result
from asktell.revising import only_hints
from asktell.study import Study
from asktell.wire.transport import Transport
from asktell.working.threads import in_parallel

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Optimized(Result):
    """What `optimize` returns. It can also show every trial, as a `Study` does."""

    _transport: Callable[[], Transport]

    def dataframe(self) -> "DataFrame":
        with self._opened() as study:
            return study.dataframe()

    def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        with self._opened() as study:
            return study.plot(kind, x=x, y=y)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        with self._opened() as study:
            return study.report(path)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the answer alone."""
        return Result, (self.front, self.status)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Study]:
        with Client(self._transport()) as client:
            yield client.study(self.status.name)


def optimize(
    simulate: Callable[[Any], Any],
    variables: Mapping[str, Any],
    *,
    workers: int = 1,
    vectorized: bool = False,
    batch_size: int | None = None,
    progress: bool = False,
    name: str = "study",
    data: str | os.PathLike[str] | None = None,
    revise: bool = False,
    explain: bool | None = None,
    **definition: Any,
) -> Optimized:
    """Finds the best design. The other keywords are the keys of a study file; `budget` is required.

    `simulate(params)` returns a dictionary of outputs, or one number: the output `value`, which is minimized
    unless you say otherwise. An `Exception` fails that trial. With one worker it is called in your thread,
    and with more in as many threads. With a `data` folder every result is kept there, under `name`, and the
    same call resumes the study. With `revise` it goes on even if the definition has changed.

    If `vectorized`, it gets up to `batch_size` designs as the rows of an array (see `Batch.points`), and
    returns an array, or arrays by name. The default is a fiftieth of the budget, from 1 to 1,000.
    A batch that raises is tried again in halves, to find the designs at fault.

    The best design has the prices of its limits. `explain=True` adds slopes, and `False` leaves out both.

    A long run of failures ends it early, with a warning. Raises `RunFailedError` if no trial succeeded.
    """
    from asktell.defining.definition import Definition
    from asktell.working.orphans import ROLE, take_over_from_the_dead

    if not callable(simulate):
        raise InputError(f"the first argument must be a function, not {simulate!r}")
    if not hasattr(workers, "__index__") or workers < 1:
        raise InputError(f"workers must be a whole number from 1, not {workers!r}")
    if batch_size is not None and not (vectorized and hasattr(batch_size, "__index__") and batch_size >= 1):
        raise InputError(f"batch_size needs vectorized=True, and a whole number from 1, not {batch_size!r}")
    checked = Definition.checked({"variables": variables, **definition})  # before a data folder is made
    size = batch_size or (max(1, min(checked.budget // 50, 1_000)) if vectorized else 1)
    last_error: Exception | None = None

    def evaluate(batch: Batch) -> None:
        nonlocal last_error
        try:
            outputs = simulate(batch.points) if vectorized else [simulate(batch[0].params)]
        except Exception as error:
            last_error = error
            if len(batch) == 1:
                return batch.fail(error)
        else:
            batch.tell(outputs)
            return None
        half = len(batch) // 2  # only the designs that are to blame should fail
        evaluate(batch[:half])
        return evaluate(batch[half:])

    def work() -> None:
        with contextlib.closing(study.batches(size, stop_on_failures=True)) as batches:
            for batch in batches:
                evaluate(batch)

    transport = _transports(data)
    with Client(transport(), ROLE) as client, contextlib.ExitStack() as display:
        study = client.create_study(name, variables, revise=revise, **definition)
        study.resume()
        take_over_from_the_dead(study)
        if progress:
            from asktell.progress import showing_progress

            display.enter_context(showing_progress(study))
        work() if workers == 1 else in_parallel(work, workers)
        display.close()
        result = study.result(explain=explain)
        if result.best is None and result.status.hints:
            raise RunFailedError(only_hints(result.status))
        if result.best is None:
            failure = next(study.history("failed"), None)
            cause = f"trial {failure.id}: {failure.reason}" if failure else result.status.stop_detail
            raise RunFailedError(f"no trial succeeded; {cause}") from last_error
    if result.status.state == "paused":
        warnings.warn(f"stopped early: {result.status.stop_detail}", RuntimeWarning, stacklevel=2)
    optimized = Optimized(result.front, result.status)
    optimized._transport = transport
    return optimized


def _transports(data: str | os.PathLike[str] | None) -> Callable[[], Transport]:
    if data is None:
        from asktell.embedded.memory import MemoryTransport

        return functools.cache(MemoryTransport)
    from asktell.embedded.data_folder import FolderTransport
    from asktell.logs import SILENT

    return functools.partial(FolderTransport, Path(data).absolute(), SILENT, create=True)
