"""The trials that one ask gave: light objects over the one array that they came in."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, TypeAlias, overload

from asktell.cases import told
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
    layout: PackedLayout
    ids: list[int]
    digests: str
    doubles: bytes
    send: Send

    def joined(self, result: Any) -> Any:
        return told(self.layout.curves.named(result), self.layout.cases, self.layout.required)

    def singly(self) -> list["Offered"]:
        layout, ids, digests, doubles, send = self
        size = 8 * layout.width
        return [
            Offered(layout, [trial_id], digest_in(digests, row), doubles[row * size : (row + 1) * size], send)
            for row, trial_id in enumerate(ids)
        ]


class Trial:
    """A design to evaluate. Answer it with `tell` or `fail`, which return once the result is on disk."""

    __slots__ = ("_offered", "_params", "_row", "id")

    def __init__(self, offered: Offered, row: int) -> None:
        self.id, self._offered, self._row = offered.ids[row], offered, row
        self._params: dict[str, Any] | None = None

    def __repr__(self) -> str:
        return f"Trial(id={self.id}, params={self.params})"

    @property
    def params(self) -> dict[str, Any]:
        if self._params is None:
            self._params = self._offered.layout.params(self._offered.doubles, self._row)
        return self._params

    @property
    def digest(self) -> str:
        """Identifies the design. It goes back with the result, which the server refuses for any other."""
        return digest_in(self._offered.digests, self._row)

    @property
    def case_params(self) -> list[dict[str, Any]]:
        """`params` together with the values of each of the study's cases. With no cases, just `params`."""
        return [case.params(self.params) for case in self._offered.layout.cases] or [self.params]

    def tell(
        self,
        outputs: "Mapping[str, Any] | float | Sequence[Any] | NDArray[Any]",
        *,
        repaired: Mapping[str, Any] | None = None,
    ) -> None:
        """One number is the output `value`. `repaired` gives any variables that you changed first.

        In a fit that needs only one output, a bare array or number is that output.

        In a study with cases, give a list with the outputs of each case, or the exception that failed it:

            trial.tell([simulate(params) for params in trial.case_params])
        """
        outputs = self._offered.joined(outputs)
        if repaired:
            self._send(result_message(self.id, outputs, repaired=repaired, digest=self.digest))
        else:
            self._offered.send(requests_by_id({self.id: outputs}, self.digest))

    def fail(self, reason: str | BaseException, outputs: Mapping[str, Any] | None = None) -> None:
        self._send(result_message(self.id, outputs, reason, digest=self.digest))

    def _send(self, result: pb.Result) -> None:
        self._offered.send([pb.TellRequest(results=[result])])


class Batch(list[Trial]):
    """A list of trials that can also be evaluated and told as a whole, in the order that it has then."""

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
        return self._offered.ids.copy() if self == self._as_offered else [trial.id for trial in self]

    @property
    def points(self) -> "NDArray[np.float64]":
        """A new array with a row for each trial: the variables in order, a vector element by element.

        Numbers stand for themselves, and any other choice or label for its index. So does every choice
        of a variable that has a list for each element, in its own list.
        """
        import numpy as np

        doubles, width = self._offered.doubles, self._offered.layout.width
        if self.ids != self._offered.ids:
            size = 8 * width
            doubles = b"".join(t._offered.doubles[t._row * size : (t._row + 1) * size] for t in self)
        return np.frombuffer(doubles, "<f8").reshape(-1, width).astype(np.float64)

    def tell(self, outputs: Any) -> dict[int, str]:
        """Takes an array of the output `value`, such arrays by name, or the results in a list or by id.

        Returns the reason for each trial that the server failed, as for NaN.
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
        """Fails every trial."""
        self._send_each([None] * len(self), reason)

    def _send_each(self, results: list[Any], failure: object = None) -> dict[int, str]:
        digests = {trial.id: trial.digest for trial in self}
        by_id = dict(zip(self.ids, map(self._offered.joined, results), strict=True))
        return self._offered.send(requests_by_id(by_id, joined(list(digests.values())), failure))
