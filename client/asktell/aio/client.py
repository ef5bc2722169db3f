"""A connection to a server, for asyncio."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, Unpack

import asktell
from asktell.aio.job import Job
from asktell.aio.study import Study
from asktell.aio.threads import in_thread
from asktell.analyses.requests import Design
from asktell.keywords import StudyKeywords
from asktell.solve_settings import Folder, InstanceSource
from asktell.tls import File, Tls


class Client:
    """A connection to a server, which creates and opens studies and jobs. It is `asktell.Client` for asyncio.

    Get one from `asktell.aio.connect`.

    Example:
        This needs a server, and a prompt that takes `await`, such as a notebook or `python -m asyncio`.

        >>> import asktell
        >>> client = asktell.aio.connect("localhost:50051")
        >>> study = await client.create_study("hinge", {"pin": asktell.Real(2, 8)}, budget=50)
        >>> study.name
        'hinge'
    """

    def __init__(self, plain: asktell.Client) -> None:
        self._plain = plain

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def create_study(
        self,
        name: str,
        variables: Mapping[str, Any] | None = None,
        *,
        revise: bool = False,
        **definition: Unpack[StudyKeywords],
    ) -> Study:
        """Creates a study, or opens the same one if it exists. See `asktell.Client.create_study`.

        Args:
            name: Up to 80 letters, digits, spaces and `_-.+`.
            variables: For each name, a `Real`, `Integer`, `Choice`, `Bits` or `Permutation`.
            revise: If true, a study of this name that differs takes this definition and keeps its runs.
            **definition: `budget`, which is required, and the other keys that `asktell.optimize` lists.

        Returns:
            The study, ready to hand out trials.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> variables = {"pin": asktell.Real(2, 12)}
            >>> wider = await client.create_study("hinge", variables, budget=50, revise=True)
            >>> (await wider.status()).revision
            1
        """
        return Study(await in_thread(self._plain.create_study, name, variables, revise=revise, **definition))

    async def study(self, name: str) -> Study:
        """Returns a study that exists on the server, or raises `asktell.NotFoundError`.

        Args:
            name: The study's name.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> (await client.study("hinge")).name
            'hinge'
        """
        return Study(await in_thread(self._plain.study, name))

    async def start_sweep(
        self, study: str, over: Mapping[str, Any], *, design: Design = None, trial: int | None = None
    ) -> Study:
        """Creates a sweep of a study, or opens the same one. See `asktell.Client.start_sweep`.

        Args:
            study: The name of the study to examine.
            over: For each variable to vary, `(low, high, count)`, a list of values, or None for its range.
            design: Values for any of the other variables.
            trial: The id of the trial that gives the remaining values. The default is the best design.

        Returns:
            The sweep, as a study whose trials you evaluate before you read its findings.

        Example:
            This continues the example of `asktell.aio.Study`.

            >>> sweep = await client.start_sweep("bar", {"area": [4, 5, 8]})
            >>> async for trial in sweep.trials():
            ...     await trial.tell(rod(trial.params))
            >>> [row.feasible for row in (await sweep.findings()).rows]
            [False, True, True]
        """
        return Study(await in_thread(self._plain.start_sweep, study, over, design=design, trial=trial))

    async def start_screen(self, study: str, *, runs: int | None = None) -> Study:
        """Creates a screen of a study, or opens the same one. See `asktell.Client.start_screen`.

        Args:
            study: The name of the study to examine.
            runs: How many designs to run. The default is 5 for each variable, and at least 30.

        Returns:
            The screen, as a study whose trials you evaluate before you read its findings.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> screen = await client.start_screen("hinge")
            >>> screen.name, (await screen.status()).budget
            ('hinge.screen', 30)
        """
        return Study(await in_thread(self._plain.start_screen, study, runs=runs))

    async def start_yield(
        self,
        study: str,
        *,
        design: Design = None,
        trial: int | None = None,
        runs: int | None = None,
        method: str | None = None,
    ) -> Study:
        """Creates a yield check of one design, or opens the same one. See `asktell.Client.start_yield`.

        Args:
            study: The name of the study to examine. Its `uncertain` says how the inputs scatter.
            design: Values for any of the variables.
            trial: The id of the trial that gives the remaining values. The default is the best design.
            runs: The most builds to run. By default it goes on until more would add little.
            method: "sampling" or "model". By default the server chooses.

        Returns:
            The check, as a study whose trials you evaluate before you read its findings.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> study = await client.create_study(
            ...     "peg", {"size": asktell.Real(9, 11)}, maximize="size", constraints="gap >= 0",
            ...     uncertain={"size": {"tolerance": 0.1}}, budget=50,
            ... )
            >>> check = await client.start_yield("peg", design={"size": 9.94}, runs=100)
            >>> check.name, (await check.status()).budget
            ('peg.yield', 100)
        """
        return Study(
            await in_thread(
                self._plain.start_yield, study, design=design, trial=trial, runs=runs, method=method
            )
        )

    async def start_job(
        self,
        problem: str,
        *,
        name: str | None = None,
        instance: InstanceSource = None,
        algorithm: str | Mapping[str, Any] = "auto",
        options: Mapping[str, Any] | None = None,
        budget: int | None = None,
        seconds: float | str | None = None,
        seed: int | None = None,
        threads: int | None = None,
        instances: Folder = None,
    ) -> Job:
        """Has the server solve a built-in problem by itself. See `asktell.Client.start_job`.

        Args:
            problem: A problem's name from `asktell list`.
            name: The job's name. By default a new one is made up.
            instance: The file of a problem that needs one, or an `asktell.Instance` with its text.
            algorithm: An algorithm's name, or a dictionary with its "name" and its options.
            options: Options of the problem and of the algorithm.
            budget: The most evaluations.
            seconds: The most time to search for.
            seed: A whole number from 0. By default one is chosen.
            threads: The most threads to use, by default one for each of the server's cores.
            instances: A folder in which `instance` is also looked for.

        Returns:
            The job, which is under way or waits for its turn.

        Example:
            >>> import asktell
            >>> client = asktell.aio.connect("localhost:50051")
            >>> job = await client.start_job("three-bar-truss", name="truss", algorithm="cma-es", budget=1000)
            >>> (await job.wait()).status.state
            'finished'
        """
        return Job(
            await in_thread(
                self._plain.start_job,
                problem,
                name=name,
                instance=instance,
                algorithm=algorithm,
                options=options,
                budget=budget,
                seconds=seconds,
                seed=seed,
                threads=threads,
                instances=instances,
            )
        )

    async def job(self, name: str) -> Job:
        """Returns a job that exists on the server, or raises `asktell.NotFoundError`.

        Args:
            name: The job's name.

        Example:
            This continues the example of `asktell.aio.Job`.

            >>> (await client.job("truss")).name
            'truss'
        """
        return Job(await in_thread(self._plain.job, name))

    async def jobs(self) -> list[asktell.SolveStatus]:
        """Returns the `asktell.SolveStatus` of every job on the server, in order of name.

        Example:
            This continues the example of `asktell.aio.Job`.

            >>> {status.name: status.state for status in await client.jobs()}["truss"]
            'finished'
        """
        return await in_thread(self._plain.jobs)

    async def studies(self) -> list[asktell.Status]:
        """Returns the `asktell.Status` of every study on the server, in order of name.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> {status.name: status.state for status in await client.studies()}["hinge"]
            'running'
        """
        return await in_thread(self._plain.studies)

    async def close(self) -> None:
        """Gives back the trials that this client holds, and disconnects. `async with` calls it for you.

        Example:
            This continues the example of `asktell.aio.Client`.

            >>> held = await study.ask()
            >>> await client.close()
            >>> async with asktell.aio.connect("localhost:50051") as other:
            ...     again = await (await other.study("hinge")).ask()
            >>> again.ids == held.ids
            True
        """
        await in_thread(self._plain.close)


def connect(
    address: str | Sequence[str] | None = None,
    *,
    token: str | None = None,
    tls: bool | File | Tls | None = None,
    patience: float | str | None = None,
) -> Client:
    """Returns a client for asyncio, to use in `async with`. See `asktell.connect`.

    It sends nothing yet, so it is not awaited itself.

    Args:
        address: "HOST:PORT", or a list of them. The default is `ASKTELL_SERVER`, or else "localhost:50051".
        token: The access token, if the server asks for one. The default is `ASKTELL_TOKEN`.
        tls: True, the PEM file of an authority, or an `asktell.Tls`. By default the environment decides.
        patience: How long each call retries while the server is away. The default is 5 seconds until the
            server has answered once, and an hour from then on.

    Example:
        This needs a server, and a prompt that takes `await`, such as a notebook or `python -m asyncio`.

        >>> import asktell
        >>> async with asktell.aio.connect("localhost:50051") as client:
        ...     study = await client.create_study("sheet", {"thickness": asktell.Real(1, 5)}, budget=20)
        ...     print((await study.status()).state)
        running
    """
    return Client(asktell.connect(address, token=token, tls=tls, patience=patience))
