"""A study on a server, for asyncio."""

import asyncio
import contextlib
import itertools
import os
import threading
from collections.abc import AsyncGenerator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import asktell
from asktell.aio.batch import Batch, Trial
from asktell.aio.threads import in_thread, start_thread

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_PAGE = 1_000  # trials of a history that one thread reads


class Study:
    """A study on a server, which any number of tasks may share. It is `asktell.Study` for asyncio.

    Attributes:
        name: The study's name, which is unique on its server.

    Example:
        >>> import asktell
        >>> def rod(params):
        ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
        >>> client = asktell.aio.connect("localhost:50051")
        >>> variables = {"area": asktell.Choice([2, 4, 5, 8])}
        >>> study = await client.create_study(
        ...     "bar", variables, minimize="mass", constraints="stress <= 200", budget=4
        ... )
        >>> async for trial in study.trials():
        ...     await trial.tell(rod(trial.params))
        >>> (await study.best()).params
        {'area': 5}
    """

    def __init__(self, plain: asktell.Study) -> None:
        self._plain, self.name = plain, plain.name

    @property
    def cases(self) -> list[asktell.Case]:
        """The cases in which each design is run, in the order of their outputs. There may be none."""
        return self._plain.cases

    async def trials(self, *, stop_on_failures: bool = False) -> AsyncGenerator[Trial, None]:
        """Yields one trial after another until the study is over. See `asktell.Study.trials`.

        Leaving the loop, or cancelling its task, gives back the trial in hand if it has no result.

        Args:
            stop_on_failures: If true, the loop ends when failures pause the study. By default it waits.

        Yields:
            The next `Trial` to evaluate.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> study = await client.create_study("dish", {"x": asktell.Integer(0, 4)}, budget=5)
            >>> async for trial in study.trials():
            ...     await trial.tell((trial.params["x"] - 3) ** 2)
            >>> (await study.best()).params
            {'x': 3}
        """
        async with contextlib.aclosing(self.batches(1, stop_on_failures=stop_on_failures)) as batches:
            async for (trial,) in batches:
                yield trial

    async def batches(self, size: int, *, stop_on_failures: bool = False) -> AsyncGenerator[Batch, None]:
        """Yields one batch of trials after another until the study is over.

        Leaving the loop, or cancelling its task, gives back the trials in hand that have no result.

        Args:
            size: The most trials in a batch.
            stop_on_failures: If true, the loop ends when failures pause the study. By default it waits.

        Yields:
            The next `Batch`, which is never empty.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> variables = {"x": asktell.Real(-5, 5, size=3)}
            >>> study = await client.create_study("ball", variables, budget=250, algorithm="random")
            >>> async for batch in study.batches(100):
            ...     failures = await batch.tell((batch.points**2).sum(axis=1))
            >>> (await study.status()).completed
            250
        """
        while batch := await self._ask(size, None, None, True, stop_on_failures):
            ids = batch.ids
            try:
                yield batch
            except BaseException:
                await in_thread(self._plain._calls.drop, ids)
                raise

    async def ask(
        self,
        count: int = 1,
        *,
        timeout: float | str | None = None,
        lease: float | str | None = None,
        renew: bool = True,
    ) -> Batch:
        """Takes some trials to evaluate, and waits until there is at least one. See `asktell.Study.ask`.

        If it is cancelled, any trials that were on their way are given back.

        Args:
            count: The most trials wanted.
            timeout: The most time to wait, in seconds or as a text such as "10m". By default there is no
                limit.
            lease: How long a lease lasts unless it is renewed. The default is the study's `lease`.
            renew: If false, the trials are neither renewed nor given back, so another process can tell them.

        Returns:
            A `Batch`, which is empty if the study is over or the time has passed.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> variables = {"x": asktell.Real(0, 1)}
            >>> study = await client.create_study("bench", variables, budget=2, algorithm="random")
            >>> first, second = await study.ask(10)
            >>> await study.ask(timeout=0)  # the whole budget is out, and waits for results
            []
        """
        return await self._ask(count, timeout, lease, renew, False)

    async def history(
        self, state: str | None = None, *, margins: bool = False
    ) -> AsyncGenerator[asktell.TrialRecord, None]:
        """Reads the study's trials in order of id, a page at a time.

        Args:
            state: "running", "completed" or "failed", for only those trials. The default is all of them.
            margins: If true, each completed trial has its distance from every limit.

        Yields:
            Each trial's `asktell.TrialRecord`.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> sorted([trial.params["area"] async for trial in study.history() if trial.feasible])
            [5, 8]
        """
        records = self._plain.history(state, margins=margins)
        while page := await in_thread(lambda: list(itertools.islice(records, _PAGE))):
            for record in page:
                yield record

    async def tell(
        self, results: Mapping[int, Any], *, digests: Mapping[int, str] | None = None
    ) -> dict[int, str]:
        """Reports the results of trials by their ids. See `asktell.Study.tell`.

        Args:
            results: For each trial's id, its outputs, or an exception to fail it.
            digests: For trials that another process asked for, each `Trial.digest` by id.

        Returns:
            The reason, by id, for each trial that the server failed although you did not, as for NaN.

        Example:
            This continues the example of `asktell.aio.Study.ask`.

            >>> await study.tell({first.id: 1.5, second.id: RuntimeError("the mesh is broken")})
            {}
        """
        return await in_thread(self._plain.tell, results, digests=digests)

    async def status(self) -> asktell.Status:
        """Returns the study's `asktell.Status`: its state, its counts of trials and its best values so far.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> (await study.status()).best_values
            {'mass': 10.0}
        """
        return await in_thread(self._plain.status)

    async def result(self, *, explain: bool | None = None) -> asktell.Result:
        """Returns the best trial or the front so far, with the study's status. See `asktell.Study.result`.

        Args:
            explain: True gives prices and slopes, and False neither. By default a stopped study has prices.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> result = await study.result()
            >>> result.best.values, result.evaluations
            ({'mass': 10.0}, 4)
        """
        return await in_thread(self._plain.result, explain=explain)

    async def best(self, *, explain: bool | None = None) -> asktell.TrialRecord | None:
        """Returns the best trial so far, or None if none has succeeded. See `asktell.Study.best`.

        Args:
            explain: True gives prices and slopes, and False neither. By default a stopped study has prices.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> best = await study.best()
            >>> best.params, best.feasible
            ({'area': 5}, True)
        """
        return await in_thread(self._plain.best, explain=explain)

    async def findings(self) -> asktell.Findings:
        """Returns what an analysis or a fit has found so far. See `asktell.Study.findings`.

        Example:
            This continues the example of `asktell.aio.Client.start_sweep`.

            >>> (await sweep.findings()).stretches[0].low.constraint
            'stress <= 200'
        """
        return await in_thread(self._plain.findings)

    async def trial(self, trial_id: int) -> asktell.TrialRecord:
        """Returns the record of one trial, in any state. See `asktell.Study.trial`.

        Args:
            trial_id: The trial's id.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> best = await study.best()
            >>> (await study.trial(best.id)).outputs["stress"]
            200.0
        """
        return await in_thread(self._plain.trial, trial_id)

    async def try_design(
        self, params: Mapping[str, Any] | None = None, *, trial: int | None = None
    ) -> asktell.TrialRecord:
        """Queues a design of your own, at no cost to the budget. See `asktell.Study.try_design`.

        Args:
            params: Values for any of the variables.
            trial: The id of the trial that gives the remaining values. The default is the best design.

        Returns:
            The new trial, which has no result yet.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> mine = await study.try_design({"area": 8})
            >>> mine.state, mine.tried
            ('running', True)
        """
        return await in_thread(self._plain.try_design, params, trial=trial)

    async def diagnostics(self) -> list[dict[str, Any]]:
        """Returns what the algorithm has said of its own state. See `asktell.Study.diagnostics`.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> variables = {"x": asktell.Real(-5, 5, size=2)}
            >>> study = await client.create_study("strategy", variables, budget=30, algorithm="cma-es")
            >>> batch = await study.ask()
            >>> sorted((await study.diagnostics())[0])
            ['population', 'step', 'trial']
        """
        return await in_thread(self._plain.diagnostics)

    async def dataframe(self) -> "DataFrame":
        """Returns every trial as a row of a pandas DataFrame. See `asktell.Study.dataframe`.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> sorted((await study.dataframe())["stress"])
            [125.0, 200.0, 250.0, 500.0]
        """
        return await in_thread(self._plain.dataframe)

    async def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        """Returns a matplotlib figure of the study. `asktell.Study.plot` describes each kind.

        Args:
            kind: "progress", "scatter", "parallel", "importance", "front", "fit" or "findings".
            x: What goes along the horizontal axis, for "scatter" and "progress".
            y: What goes along the vertical axis. The default is the first objective.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> (await study.plot()).axes[0].get_ylabel()
            'mass'
        """
        return await in_thread(self._plain.plot, kind, x=x, y=y)

    async def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes a report as one HTML file, which opens with no server and no network.

        Args:
            path: The file to write. The default is the study's name with `.html`, in the current folder.

        Returns:
            The path of that file.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> print(await study.report())
            bar.html
        """
        return await in_thread(self._plain.report, path)

    async def pause(self) -> asktell.Status:
        """Stops handing out trials until `resume` is called. Those that are out can still be told.

        Returns:
            The study's new status.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> (await study.pause()).state
            'paused'
        """
        return await in_thread(self._plain.pause)

    async def resume(self) -> asktell.Status:
        """Hands out trials again, whatever paused the study, and lets retired workers back in.

        Returns:
            The study's new status.

        Example:
            This continues the example of `asktell.aio.Study.pause`.

            >>> (await study.resume()).state
            'running'
        """
        return await in_thread(self._plain.resume)

    async def extend(self, budget: int) -> asktell.Status:
        """Raises the budget, so that a study that has spent it goes on where it stopped.

        Args:
            budget: The new total number of trials. One that is no larger changes nothing.

        Returns:
            The study's new status.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> (await study.extend(80)).budget
            80
        """
        return await in_thread(self._plain.extend, budget)

    async def retry(self, trial_ids: Sequence[int] | None = None) -> int:
        """Offers failed trials again, at no cost to the budget. See `asktell.Study.retry`.

        Args:
            trial_ids: The trials to offer again. The default is all failed trials.

        Returns:
            How many trials will be offered again.

        Example:
            This continues the example of `asktell.aio.Study.tell`, in which the second trial failed.

            >>> await study.retry([second.id])
            1
        """
        return await in_thread(self._plain.retry, trial_ids)

    async def delete(self) -> None:
        """Removes the study and all its trials from the server, for good.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> await study.delete()
            >>> "hinge" in [status.name for status in await client.studies()]
            False
        """
        await in_thread(self._plain.delete)

    async def _ask(
        self,
        count: int,
        timeout: float | str | None,
        lease: float | str | None,
        renew: bool,
        stop_on_failures: bool,
    ) -> Batch:
        cancelled = threading.Event()
        asking = start_thread(
            lambda: self._plain._batch(count, timeout, lease, renew, stop_on_failures, cancelled)
        )
        try:
            return Batch(await asyncio.wrap_future(asking))
        except asyncio.CancelledError:
            cancelled.set()
            start_thread(lambda: self._plain._calls.drop([trial.id for trial in asking.result()], renew))
            raise
