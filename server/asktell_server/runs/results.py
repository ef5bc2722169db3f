"""`Results`, the one form that results have in the server, and the receipts that workers get for them."""

from collections.abc import Collection, Container, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.outputs import NumberTable, Outputs, rows_of, trimmed
from asktell_server.runs.records import DIGEST_BYTES, Point

T = TypeVar("T")

MAX_REASON = 4_000  # characters
_NONE: Mapping[int, Any] = MappingProxyType({})


class Results(NamedTuple):
    """A batch of results of different trials, from the request that tells them to the store.

    Most fields are columns with a row for each trial. What is rare, such as a failure, is kept by id. Each
    step on the way returns a copy with more fields filled in.
    """

    # As a worker told them
    ids: list[int]
    outputs: Outputs
    digests: bytes = b""  # of the designs that it was given, one after another, if it sent any
    failures: Mapping[int, str] = _NONE  # why these failed
    repaired: Mapping[int, Point] = _NONE  # designs that it changed; at first NaN where it changed nothing
    invalid: Mapping[int, str] = _NONE  # why these cannot be taken
    oversized: Collection[int] = ()  # these have more outputs than can be kept
    worker: str = ""
    model: str = ""
    # Added by the run log
    points: Sequence[Point] = ()  # the designs that were evaluated
    started: float | None = None
    ended: float | None = None
    # Derived by the goal. The store keeps them only as a cache.
    values: Floats = np.empty((0, 0))  # NaN for a failure

    def rows(self, rows: Sequence[int]) -> "Results":
        """Returns a batch of the results in these rows, in this order."""
        ids, digests = [self.ids[row] for row in rows], self.digests
        return self._replace(
            ids=ids,
            outputs=rows_of(self.outputs, rows),
            digests=digests
            and b"".join(digests[row * DIGEST_BYTES : (row + 1) * DIGEST_BYTES] for row in rows),
            failures=_of(ids, self.failures),
            repaired=_of(ids, self.repaired),
            invalid=_of(ids, self.invalid),
            points=self.points and [self.points[row] for row in rows],
            values=self.values[rows] if len(self.values) else self.values,
        )

    def without(self, ids: Container[int]) -> "Results":
        """Returns a batch that lacks the results of these trials."""
        return (
            self.rows([row for row, trial_id in enumerate(self.ids) if trial_id not in ids]) if ids else self
        )

    def only(self, names: Collection[str]) -> "Results":
        """Returns the batch with only these outputs. A table of numbers is small, so it stays whole."""
        if isinstance(self.outputs, NumberTable):
            return self
        return self._replace(
            outputs=[{name: named[name] for name in names if name in named} for named in self.outputs]
        )

    def trimmed(self, needed: Collection[str], room: int) -> "Results":
        """Returns the batch with each oversized trial's outputs cut to `room` bytes."""
        if not self.oversized:
            return self
        pairs = zip(self.ids, self.outputs, strict=True)
        outputs = [
            trimmed(named, needed, room) if trial_id in self.oversized else named for trial_id, named in pairs
        ]
        return self._replace(outputs=outputs, oversized=())


class Receipt(NamedTuple):
    """What became of one result, for the worker that told it."""

    trial_id: int
    disposition: pb.Disposition
    reason: str = ""
    hint: str = ""  # why an imported run is only a hint


def shortened(reason: str) -> str:
    """Cuts the middle out of a long reason, since the cause tends to stand first or last."""
    half = MAX_REASON // 2
    return reason if len(reason) <= MAX_REASON else f"{reason[:half]} [...] {reason[-half:]}"


def _of(ids: list[int], by_id: Mapping[int, T]) -> Mapping[int, T]:
    return by_id and {trial_id: by_id[trial_id] for trial_id in ids if trial_id in by_id}
