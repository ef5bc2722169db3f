"""A whole study in one call, under the same rules as on a server."""

import contextlib
import dataclasses
import functools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from asktell.analyses.fits import doubts_on
from asktell.analyses.yields import shortfalls
from asktell.client import Client
from asktell.errors import RunFailedError
from asktell.keywords import StudyKeywords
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
    """The `Result` that `optimize` returns, which can also show every trial, as a `Study` can.

    Example:
        >>> import asktell
        >>> result = asktell.optimize(
        ...     lambda params: params["x"] ** 2, {"x": asktell.Real(-1, 1)}, budget=10, algorithm="random"
        ... )
        >>> result.evaluations
        10
    """

    _transport: Callable[[], Transport]

    def dataframe(self) -> "DataFrame":
        """Returns every trial as a row of a pandas DataFrame. See `Study.dataframe`.

        Example:
            This continues the example of `asktell.Result`.

            >>> sorted(result.dataframe()["stress"])
            [125.0, 200.0, 250.0, 500.0]
        """
        with opened(self._transport, self.status.name) as study:
            return study.dataframe()

    def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        """Draws the study as a matplotlib figure. `Study.plot` describes each kind.

        Args:
            kind: "progress", "scatter", "parallel", "importance", "front", "fit" or "findings".
            x: What goes along the horizontal axis, for "scatter" and "progress".
            y: What goes along the vertical axis. The default is the first objective.

        Returns:
            The figure, which you may change or save.

        Example:
            This continues the example of `asktell.Result`.

            >>> result.plot("scatter", x="area", y="stress").axes[0].get_ylabel()
            'stress'
        """
        with opened(self._transport, self.status.name) as study:
            return study.plot(kind, x=x, y=y)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes a report as one HTML file, which opens with no server and no network.

        Args:
            path: The file to write. The default is the study's name with `.html`, in the current folder.

        Returns:
            The path of that file.

        Example:
            This continues the example of `asktell.Result`.

            >>> result.report("rod.html").is_file()
            True
        """
        with opened(self._transport, self.status.name) as study:
            return study.report(path)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles it as a plain `Result`, since the store with the trials cannot go along."""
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
    **definition: Unpack[StudyKeywords],
) -> Optimized:
    """Finds the best design for a Python function, by running a whole study in this process.

    It needs no server. A study is defined by the keys of a study file, which are given here as keywords.
    `Client.create_study`, `sweep`, `screen` and `estimate_yield` take the same ones.

    Args:
        simulate: A function that takes a design, as a dictionary by variable, and returns a dictionary of
            outputs. One number alone is the output `value`. An `Exception` fails that trial, and the study
            goes on. With `cases` it is called once for each case, with that case's values in the dictionary
            too.
        variables: For each name, a `Real`, `Integer`, `Choice`, `Bits` or `Permutation`. A dictionary as in a
            study file, such as `{"low": 0, "high": 1}`, does as well.
        workers: How many calls of `simulate` run at once. With one it is called in your own thread, and with
            more in as many threads.
        vectorized: If true, `simulate` takes many designs as the rows of an array (see `Batch.points`), and
            returns an array or a dictionary of arrays. With `cases`, a design has a row for each case, which
            ends in that case's values. A batch that raises is tried again in halves, to find the designs at
            fault.
        batch_size: The most designs in such an array. The default is a fiftieth of the budget, from 1 to
            1,000.
        progress: If true, progress is shown on standard error.
        name: The study's name, under which it is kept in `data`.
        data: A folder in which every result is kept as it comes, so that the same call resumes the study. By
            default the study is only in memory.
        revise: If true, a study in `data` takes a changed definition, and keeps its runs.
        explain: By default the best design has the prices of its limits (see `Margin`), and a fit has its
            standard errors. True adds the `Slopes`. False leaves out all of these, and any
            `Result.yield_check`.
        **definition: The keys below. Only `budget` is required.

    Keyword Args:
        budget: The number of trials, failed ones included.
        minimize: An output, an expression such as "mass + 0.1 * cost", or a list of them. With no `minimize`,
            `maximize` or `fit`, the output `value` is minimized.
        maximize: The same, for objectives of which more is better.
        constraints: A comparison such as "stress <= 200", or a list of them.
        fit: In place of an objective, the measurements that outputs are to match. With
            `{"y": {"data": (times, values), "at": "t"}}`, the output `y` is to match those values along the
            output `t`. The data may also be a file, a DataFrame, a dictionary of arrays or the values alone.
        loss: How the residuals of `fit` count: "squares" by default, or "huber" to make outliers count less.
        start: A design to try first, or a list of them. Variables that are left out are filled in.
        seed: A whole number from 0, which makes the search repeatable. By default one is chosen and recorded.
        algorithm: A name from `asktell list`, or a name with options, such as
            `{"name": "de", "population": 30}`. The default is "auto".
        stop: Rules that end the study early, of which any one is enough:
            `{"converged": True, "target": 12.5, "time": "8h", "no_gain": 50}`.
        noisy: If true, the same design may give another result, so repeats are run and averaged.
        cases: The conditions under which each design is run, such as
            `{"cold": {"temp": -40}, "hot": {"temp": 85}}`.
        uncertain: How inputs scatter from build to build, such as
            `{"depth": {"tolerance": "2%"}, "load": {"mean": 5e3, "sigma": 400}}`.
        reliability: The probability with which each constraint is to hold under that scatter, such as 0.999.
        warm_start: Results that are known already and cost no budget: a file, `{"study": name}`, or a list of
            those.
        assume: For each new variable, the value that it had in earlier runs.
        outputs: The names of the outputs. If they are given, a misspelt name in an expression is an error at
            once.
        labels: Names for the elements of vectors, such as `{"stress": ["root", "tip"]}`.
        lease: On a server, how long a silent worker keeps its trial: seconds, or a text such as "10m". The
            default is 60 seconds.
        problem: For `Client.create_study`, a built-in problem in place of the variables and objectives.
        instance: The file of such a problem, if it needs one.

    Returns:
        A `Result` with the `best` trial, or the `front` of several objectives, and any `fit`. It also has the
        methods `dataframe`, `plot` and `report` of a `Study`.

    Raises:
        InputError: An argument or the definition is wrong.
        ConflictError: `data` holds a study of this name with another definition, and `revise` is false.
        RunFailedError: No trial succeeded, or all results are only hints after a revision.

    Warns:
        RuntimeWarning: A long run of failures ended the study early, the standard errors of a `fit` are
        doubtful, the data do not determine a parameter, or the `reliability` is missed or not confirmed.

    Example:
        >>> import asktell
        >>> def beam(params):
        ...     width, depth = params["width"], params["depth"]
        ...     return {"area": width * depth, "stress": 12e6 / (width * depth**2)}
        >>> variables = {"width": asktell.Real(10, 60), "depth": asktell.Real(20, 50)}
        >>> result = asktell.optimize(
        ...     beam, variables, minimize="area", constraints="stress <= 160", budget=20, seed=1
        ... )
        >>> {name: round(value) for name, value in result.best.params.items()}
        {'width': 30, 'depth': 50}
        >>> result.best.feasible, result.best.at_bounds
        (True, {'depth': 'high'})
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
    """Opens a study again, after the call that ran it has closed its client."""
    with Client(transport()) as client:
        yield client.study(name)


def _doubts_on_reliability(result: Result) -> list[str]:
    if doubts := shortfalls(result.yield_check):
        return doubts
    is_unconfirmed = result.best and UNCONFIRMED in (result.best.caution or "")
    return [f"about the best design: {UNCONFIRMED}"] if is_unconfirmed else []


def transports(data: str | os.PathLike[str] | None) -> Callable[[], Transport]:
    """Returns a function that gives a transport to the store in the folder `data`, or to one in memory."""
    if data is None:
        from asktell.embedded.memory import MemoryTransport

        return functools.cache(MemoryTransport)
    from asktell.embedded.data_folder import FolderTransport
    from asktell.logs import SILENT

    return functools.partial(FolderTransport, Path(data).absolute(), SILENT, create=True)
