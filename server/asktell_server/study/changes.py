"""What passes between a study and its store: `Changes` to be written, and a `Stored` study read back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_server.runs.log import RunChanges, StoredRuns
from asktell_server.runs.records import Design, Trial
from asktell_server.sources.journal import Entry, JournalChanges
from asktell_server.study.status import Status


class EarlierSpec(NamedTuple):
    """A spec that a revision has replaced."""

    revision: int  # the number of the revision that replaced it
    end: int  # the id after its last trial
    spec: bytes


@dataclass
class Changes:
    """What one call did to one study. A store writes all of it or none, and it is false if empty."""

    name: str
    uid: str
    deleted: bool = False
    spec: bytes | None = None
    status: Status | None = None
    runs: RunChanges = field(default_factory=RunChanges)
    goal: int = 0  # which of the status's goals gave the values of those results
    journal: Sequence[JournalChanges] = ()
    diagnostics: Sequence[tuple[int, dict[str, float]]] = ()  # by the id of the next trial
    earlier_specs: Sequence[EarlierSpec] = ()
    readings: Mapping[int, str] | None = None  # they replace any that these trials have; see `History`

    def __bool__(self) -> bool:
        return bool(any(self.runs) or self.journal or self.status or self.spec or self.deleted)


class CachedValues(NamedTuple):
    """The values of the completed trials as the store caches them, in blocks and in order of id.

    Values follow from outputs, but deriving them again would make loading slow. Each block names the goal
    that gave it, so that the values of an earlier goal are not used.
    """

    trials: Ints = np.empty(0, dtype=np.int64)  # how many each block has
    goals: Ints = np.empty(0, dtype=np.int64)  # which goal gave each block
    sizes: Ints = np.empty(0, dtype=np.int64)  # of each block, in bytes
    doubles: bytes = b""

    def of_goal(self, goal: int, width: int) -> tuple[Bools, Floats]:
        """Returns whether each completed trial has values of that goal, and the rows of those that do."""
        usable = (self.goals == goal) & (self.sizes == 8 * width * self.trials)
        doubles = np.frombuffer(self.doubles, np.uint8)
        doubles = doubles if usable.all() else doubles[np.repeat(usable, self.sizes)]
        return np.repeat(usable, self.trials), doubles.view("<f8").reshape(-1, width)


@dataclass
class Stored:
    """A study as a store gives it back."""

    name: str
    uid: str
    spec: bytes
    runs: StoredRuns
    status: Status = field(default_factory=Status)
    values: CachedValues = field(default_factory=CachedValues)
    journal: list[Entry] = field(default_factory=list)
    earlier_specs: Sequence[EarlierSpec] = ()
    readings: Mapping[int, str] = field(default_factory=dict)  # see `History`


class Reader(Protocol):
    """Reads one study's trials from its store. It sees all changes that have been taken from the study."""

    def designs(self, ids: Iterable[int]) -> Iterator[Design]: ...

    def completed(self, ids: Iterable[int]) -> Iterator[Trial]: ...
