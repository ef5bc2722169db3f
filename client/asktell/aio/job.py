"""A built-in problem that a server solves, for asyncio."""

from collections.abc import AsyncGenerator

import asktell
from asktell.aio.threads import in_thread


class Job:
    """A built-in problem that a server solves by itself. It is `asktell.Job` for asyncio.

    Attributes:
        name: The job's name, which is unique among its server's jobs.

    Example:
        >>> import asktell
        >>> client = asktell.aio.connect("localhost:50051")
        >>> job = await client.start_job("three-bar-truss", name="truss", algorithm="cma-es", budget=1000)
        >>> round((await job.wait()).best.value)
        264
    """

    def __init__(self, plain: asktell.Job) -> None:
        self._plain, self.name = plain, plain.name

    async def watch(self, timeout: float | str | None = None) -> AsyncGenerator[asktell.SolveStatus, None]:
        """Yields the job's status now and after each change, until the job is over.

        Args:
            timeout: The most time to watch for: seconds, or a text such as "10m". By default there is no
                limit.

        Yields:
            Each new `asktell.SolveStatus`.

        Example:
            This continues the example of `asktell.aio.Job`.

            >>> [status.state async for status in job.watch()]
            ['finished']
        """
        statuses = self._plain.watch(timeout)
        while status := await in_thread(lambda: next(statuses, None)):
            yield status

    async def wait(self, timeout: float | str | None = None) -> asktell.Solution:
        """Returns the job's solution once it is over. See `asktell.Job.wait`.

        Cancelling the task that waits does not end the job.

        Args:
            timeout: The most time to wait, after which you get the best so far. By default there is no limit.

        Example:
            This continues the example of `asktell.aio.Job`.

            >>> (await job.wait("1m")).best.feasible
            True
        """
        async for _ in self.watch(timeout):  # step by step, so that no thread outlives a cancelled task
            pass
        return await in_thread(self._plain.wait, 0)

    async def status(self) -> asktell.SolveStatus:
        """Returns the job's `asktell.SolveStatus`: its state, how far it has come and its best value so far.

        Example:
            This continues the example of `asktell.aio.Job`.

            >>> (await job.status()).stop_reason
            'budget_spent'
        """
        return await in_thread(self._plain.status)

    async def result(self) -> asktell.Solution:
        """Returns the `asktell.Solution` so far, without waiting for the job to end.

        Example:
            This continues the example of `asktell.aio.Job`.

            >>> (await job.result()).evaluations
            1000
        """
        return await in_thread(self._plain.result)

    async def cancel(self) -> asktell.SolveStatus:
        """Ends the job early, and returns once it is over. It keeps its best design.

        Returns:
            Its last status.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> job = await client.start_job("three-bar-truss", name="long", algorithm="cma-es", seconds="1h")
            >>> (await job.cancel()).stop_reason
            'cancelled'
        """
        return await in_thread(self._plain.cancel)

    async def delete(self) -> None:
        """Ends the job if it is under way, and removes it from the server for good.

        Example:
            This continues the example of `asktell.aio.Job.cancel`.

            >>> await job.delete()
            >>> "long" in [status.name for status in await client.jobs()]
            False
        """
        await in_thread(self._plain.delete)
