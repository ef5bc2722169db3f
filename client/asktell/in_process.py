"""A whole study in one call, under the same rules as on a server."""

import contextlib
import dataclasses
import functools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.analyses.fits import doubts_on
from asktell.analyses.yields import shortfalls
from asktell.client import Client
from asktell.errors import RunFailedError
from asktell.records import Result
from asktell.revising import only_hints
from asktell.study import Study
from asktell.wire.transport import Transport
from asktell.working.functions import FunctionWorker
from asktell_proto.analyses import UNCONFIRMED

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Optimized(Result):
    """What `optimize` returns. It can also show every trial, as a `Study` does."""

    _transport: Callable[[], Transport]

    def dataframe(self) -> "DataFrame":
        with opened(self._transport, self.status.name) as study:
            return study.dataframe()

    def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        with opened(self._transport, self.status.name) as study:
            return study.plot(kind, x=x, y=y)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        with opened(self._transport, self.status.name) as study:
            return study.report(path)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the answer alone."""
        return functools.partial(Result, yield_check=self.yield_check, fit=self.fit), (
            self.front,
            self.status,
        )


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

    With `cases`, it is called for each case of a design, with that case's values among the `params`. If it is
    `vectorized`, each design has a row for each case, which ends in those values.

    With `fit={"y": {"data": (times, values), "at": "t"}}`, the output `y` is to match those values, along the
    output `t`. The data may also be a file, a DataFrame or a dictionary of arrays.

    The best design has the prices of its limits. `explain=True` adds slopes, and `False` leaves out both.

    With a `fit`, or for a sum of squares, the result's `fit` has the standard errors, unless `explain` is
    `False`. A `fit` gives a warning if they are doubtful, or if the data do not determine a parameter.

    A long run of failures ends it early, with a warning. Raises `RunFailedError` if no trial succeeded.
    """
    from asktell.defining.definition import Definition
    from asktell.working.orphans import ROLE

    worker = FunctionWorker(simulate, workers, vectorized, batch_size)
    checked = Definition.checked({"variables": variables, **definition})  # before a data folder is made
    transport = transports(data)
    with Client(transport(), ROLE) as client:
        study = client.create_study(name, variables, revise=revise, **definition)
        worker.work(study, progress, checked, data)
        result = study.result(explain=explain)
        if result.best is None and result.status.hints:
            raise RunFailedError(only_hints(result.status))
        worker.check(study, result.status, succeeded=bool(result.best), stacklevel=3)
    reopen = functools.partial(opened, transport, study.name)
    found = result.yield_check and dataclasses.replace(result.yield_check, _open=reopen)
    fit = result.fit and dataclasses.replace(result.fit, _open=reopen)
    for doubt in _doubts_on_reliability(result) + doubts_on(fit):
        warnings.warn(doubt, RuntimeWarning, stacklevel=2)
    optimized = Optimized(result.front, result.status, yield_check=found, fit=fit)
    optimized._transport = transport
    return optimized


@contextlib.contextmanager
def opened(transport: Callable[[], Transport], name: str) -> Iterator[Study]:
    with Client(transport()) as client:
        yield client.study(name)


def _doubts_on_reliability(result: Result) -> list[str]:
    if doubts := shortfalls(result.yield_check):
        return doubts
    is_unconfirmed = result.best and UNCONFIRMED in (result.best.caution or "")
    return [f"about the best design: {UNCONFIRMED}"] if is_unconfirmed else []


def transports(data: str | os.PathLike[str] | None) -> Callable[[], Transport]:
    if data is None:
        from asktell.embedded.memory import MemoryTransport

        return functools.cache(MemoryTransport)
    from asktell.embedded.data_folder import FolderTransport
    from asktell.logs import SILENT

    return functools.partial(FolderTransport, Path(data).absolute(), SILENT, create=True)
