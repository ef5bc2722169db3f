"""The client for asyncio: the same calls as `asktell.connect` gives, to be awaited.

Each call runs the plain client in a thread. Leases are therefore renewed even while the event loop is busy.
"""

import asyncio
import concurrent.futures
import contextlib
import functools
import itertools
import threading
from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

import asktell
from asktell.tls import File, Tls

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["Batch", "Client", "Job", "Study", "Trial", "connect"]

P = ParamSpec("P")
T = TypeVar("T")

_PAGE = 1_000


def _start(function: Callable[[], T]) -> concurrent.futures.Future[T]:
    """A thread of its own, since in a pool the asks that wait could keep out the tell that they wait for."""
    future: concurrent.futures.Future[T] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="asktell-aio", daemon=True).start()
    return future


async def _call(function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    return await asyncio.wrap_future(_start(functools.partial(function, *arguments, **keywords)))


def _awaitable(method: Callable[Concatenate[Any, P], T]) -> Callable[Concatenate[Any, P], Awaitable[T]]:
    @functools.wraps(method)
    async def call(self: Any, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return await _call(functools.partial(method, self._plain, *arguments, **keywords))

    return call


class Trial:
    """As `asktell.Trial`."""

    def __init__(self, plain: asktell.Trial) -> None:
        self._plain, self.id = plain, plain.id

    @property
    def params(self) -> dict[str, Any]:
        return self._plain.params

    @property
    def case_params(self) -> list[dict[str, Any]]:
        return self._plain.case_params

    @property
    def digest(self) -> str:
        return self._plain.digest

    def __repr__(self) -> str:
        return repr(self._plain)

    tell = _awaitable(asktell.Trial.tell)
    fail = _awaitable(asktell.Trial.fail)


class Batch(list[Trial]):
    """As `asktell.Batch`."""

    def __init__(self, plain: asktell.Batch) -> None:
        super().__init__(map(Trial, plain))
        self._source = plain

    @property
    def _plain(self) -> asktell.Batch:
        self._source[:] = [trial._plain for trial in self]
        return self._source

    @property
    def ids(self) -> list[int]:
        return self._plain.ids

    @property
    def points(self) -> "NDArray[np.float64]":
        return self._plain.points

    tell = _awaitable(asktell.Batch.tell)
    fail = _awaitable(asktell.Batch.fail)


class Study:
    """As `asktell.Study`. Any number of tasks may share one."""

    def __init__(self, plain: asktell.Study) -> None:
        self._plain, self.name = plain, plain.name

    @property
    def cases(self) -> list[asktell.Case]:
        return self._plain.cases

    async def trials(self, *, stop_on_failures: bool = False) -> AsyncGenerator[Trial, None]:
        """Yields trials until the study is over. Leaving the loop gives back one that has no result."""
        async with contextlib.aclosing(self.batches(1, stop_on_failures=stop_on_failures)) as batches:
            async for (trial,) in batches:
                yield trial

    async def batches(self, size: int, *, stop_on_failures: bool = False) -> AsyncGenerator[Batch, None]:
        """As `trials`, up to `size` at a time."""
        while batch := await self._ask(size, None, None, True, stop_on_failures):
            ids = batch.ids
            try:
                yield batch
            except BaseException:
                await _call(self._plain._calls.drop, ids)
                raise

    async def ask(
        self,
        count: int = 1,
        *,
        timeout: float | None = None,
        lease: float | str | None = None,
        renew: bool = True,
    ) -> Batch:
        """If it is cancelled, any trials that were on their way are given back."""
        return await self._ask(count, timeout, lease, renew, False)

    async def history(
        self, state: str | None = None, *, margins: bool = False
    ) -> AsyncGenerator[asktell.TrialRecord, None]:
        records = self._plain.history(state, margins=margins)
        while page := await _call(lambda: list(itertools.islice(records, _PAGE))):
            for record in page:
                yield record

    tell = _awaitable(asktell.Study.tell)
    status = _awaitable(asktell.Study.status)
    result = _awaitable(asktell.Study.result)
    best = _awaitable(asktell.Study.best)
    findings = _awaitable(asktell.Study.findings)
    trial = _awaitable(asktell.Study.trial)
    try_design = _awaitable(asktell.Study.try_design)
    diagnostics = _awaitable(asktell.Study.diagnostics)
    dataframe = _awaitable(asktell.Study.dataframe)
    plot = _awaitable(asktell.Study.plot)
    report = _awaitable(asktell.Study.report)
    pause = _awaitable(asktell.Study.pause)
    resume = _awaitable(asktell.Study.resume)
    extend = _awaitable(asktell.Study.extend)
    retry = _awaitable(asktell.Study.retry)
    delete = _awaitable(asktell.Study.delete)

    async def _ask(
        self,
        count: int,
        timeout: float | None,
        lease: float | str | None,
        renew: bool,
        stop_on_failures: bool,
    ) -> Batch:
        cancelled = threading.Event()
        asking = _start(lambda: self._plain._batch(count, timeout, lease, renew, stop_on_failures, cancelled))
        try:
            return Batch(await asyncio.wrap_future(asking))
        except asyncio.CancelledError:
            cancelled.set()
            _start(lambda: self._plain._calls.drop([trial.id for trial in asking.result()], renew))
            raise


class Job:
    """As `asktell.Job`."""

    def __init__(self, plain: asktell.Job) -> None:
        self._plain, self.name = plain, plain.name

    async def watch(self, timeout: float | str | None = None) -> AsyncGenerator[asktell.SolveStatus, None]:
        statuses = self._plain.watch(timeout)
        while status := await _call(lambda: next(statuses, None)):
            yield status

    async def wait(self, timeout: float | str | None = None) -> asktell.Solution:
        async for _ in self.watch(timeout):  # step by step, so that no thread outlives a cancelled task
            pass
        return await _call(self._plain.wait, 0)

    status = _awaitable(asktell.Job.status)
    result = _awaitable(asktell.Job.result)
    cancel = _awaitable(asktell.Job.cancel)
    delete = _awaitable(asktell.Job.delete)


class Client:
    """As `asktell.Client`."""

    def __init__(self, plain: asktell.Client) -> None:
        self._plain = plain

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def create_study(
        self, name: str, variables: Mapping[str, Any] | None = None, **definition: Any
    ) -> Study:
        return Study(await _call(self._plain.create_study, name, variables, **definition))

    async def study(self, name: str) -> Study:
        return Study(await _call(self._plain.study, name))

    async def start_sweep(self, study: str, over: Mapping[str, Any], **keywords: Any) -> Study:
        return Study(await _call(self._plain.start_sweep, study, over, **keywords))

    async def start_screen(self, study: str, **keywords: Any) -> Study:
        return Study(await _call(self._plain.start_screen, study, **keywords))

    async def start_yield(self, study: str, **keywords: Any) -> Study:
        return Study(await _call(self._plain.start_yield, study, **keywords))

    async def start_job(self, problem: str, **keywords: Any) -> Job:
        return Job(await _call(self._plain.start_job, problem, **keywords))

    async def job(self, name: str) -> Job:
        return Job(await _call(self._plain.job, name))

    jobs = _awaitable(asktell.Client.jobs)
    studies = _awaitable(asktell.Client.studies)
    close = _awaitable(asktell.Client.close)


def connect(
    address: str | Sequence[str] | None = None,
    *,
    token: str | None = None,
    tls: bool | File | Tls | None = None,
    patience: float | str | None = None,
) -> Client:
    """As `asktell.connect`; use it with `async with`."""
    return Client(asktell.connect(address, token=token, tls=tls, patience=patience))
