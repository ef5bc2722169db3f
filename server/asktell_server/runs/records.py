"""The basic types of the run log: points, digests, trials and attempts.

A *point* is a design as a row of doubles, and its *digest* is the hash of those bytes. Trials that are
handled together stay together in columns, which is what makes large batches quick.
"""

import enum
import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats

Point: TypeAlias = bytes  # a design as little-endian doubles, which is how it is hashed, stored and sent
DIGEST_BYTES = 16
NO_DIGEST = bytes(DIGEST_BYTES)  # stands in a batch's digests for a result that came without one
_HASHER = hashlib.blake2b(digest_size=DIGEST_BYTES)


def is_span(ids: list[int]) -> bool:
    """Whether the ids are consecutive and ascending."""
    return len(ids) < 2 or ids == list(range(ids[0], ids[0] + len(ids)))


def pieces(data: bytes, size: int) -> list[bytes]:
    """Cuts bytes into pieces of the same size."""
    return [data] if len(data) == size else np.frombuffer(data, f"V{size}").tolist()


def points_of(rows: Floats) -> list[Point]:
    """The point of each row of an array. It turns -0.0 into 0.0, so that both have the same digest."""
    return pieces((rows + 0.0).astype("<f8", copy=False).tobytes(), 8 * rows.shape[1])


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
    """The state of a trial, numbered as in the contract and in the store."""

    RUNNING = 1
    COMPLETED = 2
    FAILED = 3


class Now(NamedTuple):
    """The present time by two clocks. A study has no clock, so each call to it brings this."""

    wall: float  # seconds since 1970, for the record
    monotonic: float  # for leases, which must not lapse because a clock was set


class Trial(NamedTuple):
    """One trial as it is shown to a reader, such as a listing, the answer or an analysis."""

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
    # A snapshot adds the rest, and translates the points into the current variables.
    tried: bool = False  # it is a user's own design
    hint: str = ""  # why it does not count, although it has completed
    caution: str = ""  # why it may be doubted, although it counts
    # The params as handed out and as repaired, if the current variables do not allow them.
    as_run: tuple[dict[str, Any], dict[str, Any] | None] | None = None
    digest: bytes = b""  # of the stored point, if `point` has been translated

    @property
    def evaluated(self) -> Floats:
        """The design that was run: as repaired, if it was."""
        return self.point if self.repaired is None else self.repaired

    @classmethod
    def of_result(
        cls, trial_id: int, point: Point, repaired: Point | None, outputs: dict[str, Any], model: str
    ) -> "Trial":
        """Makes a completed trial of a result that has not been stored yet."""
        handed_out = np.frombuffer(point, "<f8")
        changed = np.frombuffer(repaired, "<f8") if repaired else None
        return cls(trial_id, handed_out, State.COMPLETED, outputs=outputs, repaired=changed, model=model)


class Origin(enum.IntEnum):
    """Where a design came from. Numbered as in the store."""

    SOURCE = 0
    IMPORTED = 1
    TRIED = 2


class Design(NamedTuple):
    """The design of one trial, as the store gives it back."""

    id: int
    point: Point
    imported: bool


class Designs(NamedTuple):
    """The designs of new trials with consecutive ids, as the store writes them. They never change."""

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
    held: bool = False  # a worker has it under a lease now
    request_id: str = ""  # of the ask that leased it
    lease: float = 0.0  # the length of the lease, in seconds
    lapses: int = 0  # how many of the trial's leases have lapsed
    started: float | None = None
    ended: float | None = None
    retried: bool = False  # the trial failed once, and that is what its source was told
    outputs: dict[str, Any] | None = None  # of a failure
    repaired: Point | None = None  # of a failure
    model: str = ""  # of a failure, or of a lease that began under an earlier model

    def trial(self, trial_id: int, point: Point) -> Trial:
        """Makes the `Trial` that has this attempt and this point."""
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
