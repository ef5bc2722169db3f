"""What passes between a study and its store. Trials that are handled together stay together, in columns."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_server.runs.outputs import Outputs

Point: TypeAlias = bytes  # little-endian doubles, which is how it is hashed, stored and sent
DIGEST_BYTES = 16


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data] if len(data) == size else np.frombuffer(data, f"V{size}").tolist()


def points_of(rows: Floats) -> list[Point]:
    return pieces((rows + 0.0).astype("<f8", copy=False).tobytes(), 8 * rows.shape[1])  # -0.0 is 0.0


def array_of(points: Sequence[Point]) -> Floats:
    """Of at least one point. It is read-only."""
    return np.frombuffer(b"".join(points), "<f8").reshape(len(points), -1)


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
    values: Floats | None = None  # if completed
    outputs: dict[str, Any] | None = None
    repaired: Floats | None = None
    reason: str = ""
    worker: str = ""
    started: float | None = None
    ended: float | None = None
    imported: bool = False


class Design(NamedTuple):
    id: int
    point: Point
    imported: bool


class Designs(NamedTuple):
    """New trials, with consecutive ids. They never change."""

    first_id: int
    digests: list[bytes]
    points: list[Point]
    imported: bool = False

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + len(self.points))


class Standing(NamedTuple):
    """How things stand with trials that have not completed. Those that changed together share one."""

    key: int = 0  # a later standing of a trial has a larger one
    state: State = State.RUNNING
    reason: str = ""  # why it failed; kept after a retry until it is handed out again
    worker: str = ""  # its holder; after a lapse, who may still take it back; after a failure, who told it
    held: bool = False
    request_id: str = ""
    lease: float = 0.0
    lapses: int = 0
    started: float | None = None
    ended: float | None = None
    retried: bool = False  # it failed once, and that is what the algorithm was told
    outputs: dict[str, Any] | None = None  # of a failure
    repaired: Point | None = None  # likewise


class Completions(NamedTuple):
    """The results of trials that succeeded together. They never change."""

    ids: Sequence[int]
    values: Floats
    outputs: Outputs
    repaired: dict[int, Point]  # by id; may hold those of other trials too
    worker: str = ""
    started: float | None = None
    ended: float | None = None


@dataclass
class Status:
    """The few facts about a study that follow neither from its spec nor from its trials."""

    model_hash: str = ""
    chosen: str = ""  # by `auto`
    pause_reason: int = 0  # a `StopReason`, or 0
    pause_detail: str = ""
    resumed: float = -1.0  # when a pause last ended; failures before that are no reason for another
    end_reason: int = 0  # why there will be no new trials, if not because of the budget
    imported: int = 0
    # Two counts from which the results since the last gain follow, and which most results leave alone.
    last_gain: int = 0  # how many results had been told by then
    superseded: int = 0  # failures that a retry or a late success has undone
    seconds: float = 0.0  # worked on; counted only under a time limit
    last_active: float | None = None
    starts_used: int = 0
    restarts: int = 0
    fruitless_restarts: int = 0  # since the last new point
    idle: int = 0  # proposals since the last new point or restart
    least_violation: float | None = None  # among those, of the withheld
    # Lists are replaced and never changed, since a shallow copy of this tells whether it must be written.
    term_sizes: list[int] = field(default_factory=list)  # see `terms.sizes`
    gains: list[list[float]] = field(default_factory=list)  # see `convergence.Gain`
    first_feasible: float | None = None  # the first objective of the first best that was feasible
    generation_size: int = 0  # the largest so far, of an algorithm that has generations
    converged: bool = False  # by the algorithm's word
    best_unseen: bool = False  # the algorithm was never told the best trial, so its word does not count


@dataclass
class Changes:
    """What one call did to one study. A store writes all of it or none."""

    name: str
    uid: str
    deleted: bool = False
    spec: bytes | None = None
    status: Status | None = None
    designs: Sequence[Designs] = ()
    completions: Sequence[Completions] = ()
    standings: Sequence[tuple[Standing, Sequence[int]]] = ()  # new ones, each with its trials
    abandoned: Sequence[int] = ()  # the keys of standings that no trial has any more
    diagnostics: Sequence[
        tuple[int, dict[str, float]]
    ] = ()  # by the next trial; they come with a journal entry
    journal: Sequence[tuple[int, bytes]] = ()  # new entries, each with its position
    journal_start: int | None = None  # entries before this position can go

    def __bool__(self) -> bool:
        of_trials = self.designs or self.completions or self.standings or self.abandoned
        return bool(
            of_trials or self.journal or self.journal_start or self.status or self.spec or self.deleted
        )


@dataclass
class Stored:
    """A study as a store gives it back. Of completed trials it holds only what ranks and identifies them."""

    name: str
    uid: str
    spec: bytes
    first_id: int
    status: Status = field(default_factory=Status)
    digests: bytes = b""  # of every trial, in order of id
    completed: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # ids
    values: bytes = b""  # of those
    repaired: dict[int, Point] = field(default_factory=dict)
    standings: list[tuple[Standing, list[int]]] = field(default_factory=list)  # in order, as first written
    journal: list[tuple[int, bytes]] = field(default_factory=list)
