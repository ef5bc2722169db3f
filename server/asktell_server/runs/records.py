"""The run log's records. Trials that are handled together stay together, in columns."""

import enum
import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats

Point: TypeAlias = bytes  # a design as little-endian doubles, which is how it is hashed, stored and sent
DIGEST_BYTES = 16
NO_DIGEST = bytes(DIGEST_BYTES)  # among others, for a result that came without one
_HASHER = hashlib.blake2b(digest_size=DIGEST_BYTES)


def is_span(ids: list[int]) -> bool:
    """Whether they are consecutive, and in order."""
    return len(ids) < 2 or ids == list(range(ids[0], ids[0] + len(ids)))


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data] if len(data) == size else np.frombuffer(data, f"V{size}").tolist()


def points_of(rows: Floats) -> list[Point]:
    return pieces((rows + 0.0).astype("<f8", copy=False).tobytes(), 8 * rows.shape[1])  # -0.0 is 0.0


def array_of(points: Sequence[Point]) -> Floats:
    """A read-only array with a row for each point. There must be at least one."""
    return np.frombuffer(b"".join(points), "<f8").reshape(len(points), -1)


def digests_of(points: Sequence[Point]) -> list[bytes]:
    digests = []
    for point in points:
        (hasher := _HASHER.copy()).update(point)  # a third quicker than making one
        digests.append(hasher.digest())
    return digests


def digest_of(point: Point) -> bytes:
    return digests_of([point])[0]


class State(enum.IntEnum):
    """Numbered as in the contract and in the store."""

    RUNNING = 1
    COMPLETED = 2
    FAILED = 3


class Now(NamedTuple):
    wall: float  # seconds since 1970, for the record
    monotonic: float  # for leases, which must not lapse because a clock was set


class Trial(NamedTuple):
    """One trial, for those who look at it."""

    id: int
    point: Floats
    state: State
    values: Floats | None = None  # if completed; the goal derives them from the outputs
    outputs: dict[str, Any] | None = None
    repaired: Floats | None = None
    reason: str = ""
    worker: str = ""
    started: float | None = None
    ended: float | None = None
    imported: bool = False
    model: str = ""
    # Added by a snapshot, whose points are those of today's variables
    tried: bool = False
    hint: str = ""  # why it does not count, although it has completed
    caution: str = ""  # why it may be doubted, although it counts
    as_run: tuple[dict[str, Any], dict[str, Any] | None] | None = None  # see `layouts.designs_of`
    digest: bytes = b""  # if that is not the point's

    @property
    def evaluated(self) -> Floats:
        """The design that was run: as repaired, if it was."""
        return self.point if self.repaired is None else self.repaired

    @classmethod
    def of_result(
        cls, trial_id: int, point: Point, repaired: Point | None, outputs: dict[str, Any], model: str
    ) -> "Trial":
        handed_out, changed = (
            np.frombuffer(point, "<f8"),
            np.frombuffer(repaired, "<f8") if repaired else None,
        )
        return cls(trial_id, handed_out, State.COMPLETED, outputs=outputs, repaired=changed, model=model)


class Origin(enum.IntEnum):
    """Where a design came from. Numbered as in the store."""

    SOURCE = 0
    IMPORTED = 1
    TRIED = 2


class Design(NamedTuple):
    id: int
    point: Point
    imported: bool


class Designs(NamedTuple):
    """New trials, with consecutive ids. They never change."""

    first_id: int
    digests: bytes  # one after another
    points: Sequence[Point]
    origin: Origin = Origin.SOURCE

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + len(self.points))


class Attempt(NamedTuple):
    """The latest attempt at a trial that has not completed: it is offered, leased, or has failed.

    Trials that were leased together share one.
    """

    key: int = 0  # a later attempt has a larger one
    state: State = State.RUNNING
    reason: str = ""  # why it failed; kept after a retry until the trial is leased again
    worker: str = ""  # its holder; after a lapse, who may still take it back; after a failure, who told it
    held: bool = False
    request_id: str = ""
    lease: float = 0.0
    lapses: int = 0
    started: float | None = None
    ended: float | None = None
    retried: bool = False  # the trial failed once, and that is what its source was told
    outputs: dict[str, Any] | None = None  # of a failure
    repaired: Point | None = None  # likewise
    model: str = ""  # likewise; or of a lease that began under an earlier model

    def trial(self, trial_id: int, point: Point) -> Trial:
        failed = self.state is State.FAILED
        return Trial(
            trial_id,
            np.frombuffer(point, "<f8"),
            self.state,
            outputs=self.outputs,
            repaired=np.frombuffer(self.repaired, "<f8") if self.repaired else None,
            reason=self.reason if failed else "",
            worker=self.worker if failed or self.held else "",
            started=self.started,
            ended=self.ended,
            model=self.model,
        )


Group: TypeAlias = tuple[Attempt, list[int]]  # an attempt, with the ids of trials that share it
