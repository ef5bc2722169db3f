"""Trials to evaluate, singly and in batches. Those of one ask share the array that they came in."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, TypeAlias, overload

from asktell.cases import joined_result
from asktell.errors import InputError
from asktell.wire.digests import digest_in, joined
from asktell.wire.layout import PackedLayout
from asktell.wire.results import requests_by_id, requests_by_output, result_message
from asktell_proto import optimizer_pb2 as pb

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Send: TypeAlias = Callable[[list[pb.TellRequest]], dict[int, str]]  # returns why the server failed any trials


class Offered(NamedTuple):
    """The trials that one ask gave, still packed as they came, and the way to send their results."""

    layout: PackedLayout
    ids: list[int]
    digests: str
    doubles: bytes
    send: Send

    def joined(self, result: Any) -> Any:
        """Turns a result, in any form that `Trial.tell` takes, into one set of outputs for all cases."""
        return joined_result(self.layout.curves.named(result), self.layout.cases, self.layout.required)

    def singly(self) -> list["Offered"]:
        """Splits it into one offer for each trial."""
        layout, ids, digests, doubles, send = self
        size = 8 * layout.width
        return [
            Offered(layout, [trial_id], digest_in(digests, row), doubles[row * size : (row + 1) * size], send)
            for row, trial_id in enumerate(ids)
        ]


class Trial:
    """A design that a study has handed out to be evaluated.

    Get one from `Study.trials` or `Study.ask`. Answer it with `tell` or `fail`.

    Attributes:
        id: The trial's number in its study, which is never used again.

    Example:
        This needs a server, which the command `asktell serve` starts.

        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> variables = {"area": asktell.Real(1, 10)}
        >>> study = client.create_study(
        ...     "strut", variables, minimize="mass", start={"area": 4.0}, budget=20, algorithm="random"
        ... )
        >>> (trial,) = study.ask()
        >>> trial.params
        {'area': 4.0}
    """

    __slots__ = ("_offered", "_params", "_row", "id")

    def __init__(self, offered: Offered, row: int) -> None:
        self.id, self._offered, self._row = offered.ids[row], offered, row
        self._params: dict[str, Any] | None = None

    def __repr__(self) -> str:
        return f"Trial(id={self.id}, params={self.params})"

    @property
    def params(self) -> dict[str, Any]:
        """The design, as a dictionary by variable. A vector is a list."""
        if self._params is None:
            self._params = self._offered.layout.params(self._offered.doubles, self._row)
        return self._params

    @property
    def digest(self) -> str:
        """A fingerprint of the design, which goes back with the result so that the server can check it.

        You need it only to tell the result from another process: see `Study.tell`.
        """
        return digest_in(self._offered.digests, self._row)

    @property
    def case_params(self) -> list[dict[str, Any]]:
        """The inputs of each case's run: `params` with that case's values. With no cases it is `[params]`."""
        return [case.params(self.params) for case in self._offered.layout.cases] or [self.params]

    def tell(
        self,
        outputs: "Mapping[str, Any] | float | Sequence[Any] | NDArray[Any]",
        *,
        repaired: Mapping[str, Any] | None = None,
    ) -> None:
        """Reports the trial's outputs, and returns once they are on disk.

        The server fails the trial if an output that an objective or a constraint needs is missing, NaN or
        infinite. Other outputs are kept too.

        Args:
            outputs: A dictionary of numbers, vectors and texts by name. One number alone is the output
                `value`. In a fit that needs only one output, a bare array or number is that output. In a
                study with cases, give a list with each case's outputs, or with the exception that failed it:
                `[simulate(params) for params in trial.case_params]`.
            repaired: Any variables that you changed before you evaluated the design, with the values that you
                used.

        Raises:
            InputError: The result was not stored, as when the repaired design is outside the bounds.

        Example:
            This continues the example of `asktell.Trial`.

            >>> trial.tell({"mass": 8.0, "stress": [250.0, 180.0]})
            >>> study.trial(trial.id).state, study.best().value
            ('completed', 8.0)
        """
        outputs = self._offered.joined(outputs)
        if repaired:
            self._send(result_message(self.id, outputs, repaired=repaired, digest=self.digest))
        else:
            self._offered.send(requests_by_id({self.id: outputs}, self.digest))

    def fail(self, reason: str | BaseException, outputs: Mapping[str, Any] | None = None) -> None:
        """Reports that the design could not be evaluated, and returns once that is on disk.

        A failed trial counts towards the budget. `Study.retry` offers it again.

        Args:
            reason: Why it failed, as a text or an exception.
            outputs: Any outputs that are worth keeping with the failure.

        Example:
            This continues the example of `asktell.Trial`.

            >>> trial.fail("the mesh did not converge")
            >>> study.trial(trial.id).reason
            'the mesh did not converge'
        """
        self._send(result_message(self.id, outputs, reason, digest=self.digest))

    def _send(self, result: pb.Result) -> None:
        self._offered.send([pb.TellRequest(results=[result])])


class Batch(list[Trial]):
    """A list of trials that can also be evaluated as one array, and told in one call.

    Get one from `Study.batches` or `Study.ask`. You may sort it or slice it: `ids`, `points` and `tell` go by
    the order that it has when you use them.

    Example:
        This needs a server, which the command `asktell serve` starts.

        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> variables = {"x": asktell.Real(-5, 5, size=3)}
        >>> study = client.create_study("cheap", variables, budget=100, algorithm="random")
        >>> batch = study.ask(4)
        >>> len(batch.ids), batch.points.shape
        (4, (4, 3))
    """

    def __init__(self, offered: Offered, trials: Iterable[Trial] | None = None) -> None:
        super().__init__(
            [Trial(offered, row) for row in range(len(offered.ids))] if trials is None else trials
        )
        self._offered, self._as_offered = offered, self.copy() if trials is None else None

    @overload
    def __getitem__(self, key: SupportsIndex) -> Trial: ...
    @overload
    def __getitem__(self, key: slice) -> "Batch": ...
    def __getitem__(self, key: SupportsIndex | slice) -> "Trial | Batch":
        return (
            Batch(self._offered, super().__getitem__(key))
            if isinstance(key, slice)
            else super().__getitem__(key)
        )

    @property
    def ids(self) -> list[int]:
        """The ids of its trials, in their present order."""
        return self._offered.ids.copy() if self == self._as_offered else [trial.id for trial in self]

    @property
    def points(self) -> "NDArray[np.float64]":
        """The designs as a new array, with a row for each trial.

        The columns are the variables in their order, and a vector has a column for each element. A number
        stands for itself, and any other choice or label for its index. In a `Choice` with a list for each
        element, every choice stands for its index in its own list, even if it is a number.
        """
        import numpy as np

        doubles, width = self._offered.doubles, self._offered.layout.width
        if self.ids != self._offered.ids:
            size = 8 * width
            doubles = b"".join(t._offered.doubles[t._row * size : (t._row + 1) * size] for t in self)
        return np.frombuffer(doubles, "<f8").reshape(-1, width).astype(np.float64)

    def tell(self, outputs: Any) -> dict[int, str]:
        """Reports the results of its trials, and returns once they are on disk.

        Args:
            outputs: An array with the output `value` of each trial, or a dictionary of such arrays by output.
                It may also be a list with each trial's result as `Trial.tell` takes it, or a dictionary of
                those by id. NaN or an exception fails only its own trial.

        Returns:
            The reason, by id, for each trial that the server failed although you did not, as for NaN or a
            missing output. It is empty if all is well.

        Raises:
            InputError: There is not one result for each trial.

        Example:
            This continues the example of `asktell.Batch`.

            >>> values = (batch.points**2).sum(axis=1)
            >>> values[0] = float("nan")
            >>> list(batch.tell(values)) == [batch[0].id]
            True
            >>> study.status().completed, study.status().failed
            (3, 1)
        """
        ids, send = self.ids, self._offered.send
        digests = self._offered.digests if ids == self._offered.ids else joined([its.digest for its in self])
        if hasattr(outputs, "dtype") or isinstance(outputs, Mapping):
            outputs = self._offered.layout.curves.of_many(outputs)
        if hasattr(outputs, "dtype"):
            return send(requests_by_output(ids, digests, {"value": outputs}))
        if isinstance(outputs, Mapping) and not any(isinstance(key, str) for key in outputs):
            if list(outputs) != ids:
                by_id = {trial.id: trial.digest for trial in self}
                digests = joined([by_id.get(trial_id, "") for trial_id in outputs])
            return send(requests_by_id({i: self._offered.joined(its) for i, its in outputs.items()}, digests))
        if hasattr(outputs, "items"):
            return send(requests_by_output(ids, digests, outputs))
        results = list(outputs) if isinstance(outputs, list | Iterator) else None
        if results is None or len(results) != len(ids):
            given = f"a {type(outputs).__name__}" if results is None else f"a list of {len(results)}"
            raise InputError(
                f"a batch of {len(ids)} trials needs an array, a dictionary of arrays by output, "
                f"or a list with a result for each, not {given}"
            )
        return self._send_each(results)

    def fail(self, reason: str | BaseException) -> None:
        """Reports that none of its trials could be evaluated.

        Args:
            reason: Why they failed, as a text or an exception.

        Example:
            This continues the example of `asktell.Batch`.

            >>> batch[:2].fail("no licence was free")
            >>> study.status().failed, study.status().running
            (2, 2)
        """
        self._send_each([None] * len(self), reason)

    def _send_each(self, results: list[Any], failure: object = None) -> dict[int, str]:
        digests = {trial.id: trial.digest for trial in self}
        by_id = dict(zip(self.ids, map(self._offered.joined, results), strict=True))
        return self._offered.send(requests_by_id(by_id, joined(list(digests.values())), failure))
