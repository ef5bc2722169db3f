"""What passes between a study and its store."""

import enum
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from asktell_algorithms.arrays import Floats


class State(enum.IntEnum):
    """Numbered as in the contract and in the store."""

    RUNNING = 1
    COMPLETED = 2
    FAILED = 3


class Now(NamedTuple):
    wall: float  # seconds since 1970, for the record
    monotonic: float  # for leases, which must not lapse because a clock was set


class Trial(NamedTuple):
    id: int
    point: Floats
    digest: bytes  # of the point
    state: State = State.RUNNING
    values: Floats | None = None  # if completed
    outputs: dict[str, Any] | None = None
    repaired: Floats | None = None
    reason: str = ""  # why it failed; kept after a retry until it is handed out again
    worker: str = ""  # its holder; after a lapse, who may still take it back; in the end, who told it
    held: bool = False
    request_id: str = ""
    lease: float = 0.0
    lapses: int = 0
    started: float | None = None
    ended: float | None = None
    retried: bool = False  # it failed once, and that is what the algorithm was told
    imported: bool = False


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
    since_gain: int = 0  # results
    seconds: float = 0.0  # worked on; counted only under a time limit
    last_active: float | None = None
    starts_used: int = 0
    restarts: int = 0
    fruitless_restarts: int = 0  # since the last new point
    idle: int = 0  # proposals since the last new point or restart
    least_violation: float | None = None  # among those, of the withheld


@dataclass
class Changes:
    """What one call did to one study. A store writes all of it or none."""

    name: str
    uid: str
    deleted: bool = False
    spec: bytes | None = None
    status: Status | None = None
    trials: list[Trial] = field(default_factory=list)
    snapshot: bytes | None = None  # replaces the last one and empties the journal; empty for no algorithm
    journal_entry: bytes | None = None

    def __bool__(self) -> bool:
        parts = (self.deleted, self.spec, self.status, self.trials, self.journal_entry)
        return any(parts) or self.snapshot is not None


@dataclass
class Stored:
    """A study as a store gives it back. Of completed trials it holds only what ranks and identifies them."""

    name: str
    uid: str
    spec: bytes
    first_id: int
    status: Status = field(default_factory=Status)
    digests: list[bytes] = field(default_factory=list)  # of every trial, in order of id
    values: list[bytes | None] = field(default_factory=list)  # likewise
    repaired: dict[int, Floats] = field(default_factory=dict)
    unsettled: list[Trial] = field(default_factory=list)  # running or failed
    snapshot: bytes | None = None
    journal: list[bytes] = field(default_factory=list)
