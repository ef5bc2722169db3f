"""Trials to evaluate, singly and in batches, for asyncio."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import asktell
from asktell.aio.threads import in_thread

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Trial:
    """A design that a study has handed out to be evaluated. It is `asktell.Trial` for asyncio.

    Attributes:
        id: The trial's number in its study.

    Example:
        >>> import asktell
        >>> client = asktell.aio.connect("localhost:50051")
        >>> variables = {"area": asktell.Real(1, 10)}
        >>> study = await client.create_study(
        ...     "tie", variables, minimize="mass", start={"area": 4.0}, budget=20, algorithm="random"
        ... )
        >>> (trial,) = await study.ask()
        >>> trial.params
        {'area': 4.0}
    """

    def __init__(self, plain: asktell.Trial) -> None:
        self._plain, self.id = plain, plain.id

    @property
    def params(self) -> dict[str, Any]:
        """The design, as a dictionary by variable. A vector is a list."""
        return self._plain.params

    @property
    def case_params(self) -> list[dict[str, Any]]:
        """The inputs of each case's run: `params` with that case's values. With no cases it is `[params]`."""
        return self._plain.case_params

    @property
    def digest(self) -> str:
        """A fingerprint of the design, which you need only to tell the result from another process."""
        return self._plain.digest

    def __repr__(self) -> str:
        return repr(self._plain)

    async def tell(
        self,
        outputs: "Mapping[str, Any] | float | Sequence[Any] | NDArray[Any]",
        *,
        repaired: Mapping[str, Any] | None = None,
    ) -> None:
        """Reports the trial's outputs, and returns once they are on disk. See `asktell.Trial.tell`.

        Args:
            outputs: A dictionary by name, or one number. With cases, a list with those of each case.
            repaired: Any variables that you changed before you evaluated the design.

        Example:
            This continues the example of `asktell.aio.Trial`.

            >>> await trial.tell({"mass": 8.0})
            >>> (await study.best()).value
            8.0
        """
        await in_thread(self._plain.tell, outputs, repaired=repaired)

    async def fail(self, reason: str | BaseException, outputs: Mapping[str, Any] | None = None) -> None:
        """Reports that the design could not be evaluated. See `asktell.Trial.fail`.

        Args:
            reason: Why it failed, as a text or an exception.
            outputs: Any outputs that are worth keeping with the failure.

        Example:
            This continues the example of `asktell.aio.Trial`.

            >>> await trial.fail("the mesh did not converge")
            >>> (await study.trial(trial.id)).reason
            'the mesh did not converge'
        """
        await in_thread(self._plain.fail, reason, outputs)


class Batch(list[Trial]):
    """A list of trials that can also be told in one call. It is `asktell.Batch` for asyncio.

    Example:
        >>> import asktell
        >>> client = asktell.aio.connect("localhost:50051")
        >>> variables = {"x": asktell.Real(-5, 5, size=3)}
        >>> study = await client.create_study("quick", variables, budget=100, algorithm="random")
        >>> batch = await study.ask(4)
        >>> len(batch.ids), batch.points.shape
        (4, (4, 3))
    """

    def __init__(self, plain: asktell.Batch) -> None:
        super().__init__(map(Trial, plain))
        self._source = plain

    @property
    def _plain(self) -> asktell.Batch:
        """The plain batch, with the trials that this list holds now, in their present order."""
        self._source[:] = [trial._plain for trial in self]
        return self._source

    @property
    def ids(self) -> list[int]:
        """The ids of its trials, in their present order."""
        return self._plain.ids

    @property
    def points(self) -> "NDArray[np.float64]":
        """The designs as a new array, with a row for each trial. See `asktell.Batch.points`."""
        return self._plain.points

    async def tell(self, outputs: Any) -> dict[int, str]:
        """Reports the results of its trials, and returns once they are on disk. See `asktell.Batch.tell`.

        Args:
            outputs: An array of the output `value`, such arrays by name, or the results in a list or by id.

        Returns:
            The reason, by id, for each trial that the server failed although you did not, as for NaN.

        Example:
            This continues the example of `asktell.aio.Batch`.

            >>> await batch.tell((batch.points**2).sum(axis=1))
            {}
            >>> (await study.status()).completed
            4
        """
        return await in_thread(self._plain.tell, outputs)

    async def fail(self, reason: str | BaseException) -> None:
        """Reports that none of its trials could be evaluated.

        Args:
            reason: Why they failed, as a text or an exception.

        Example:
            This continues the example of `asktell.aio.Batch`.

            >>> await batch.fail("no licence was free")
            >>> (await study.status()).failed
            4
        """
        await in_thread(self._plain.fail, reason)
