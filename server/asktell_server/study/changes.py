"""What passes between a study and its store."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_server.runs.log import RunChanges, StoredRuns
from asktell_server.runs.models import Model
from asktell_server.runs.records import Design, Trial
from asktell_server.sources.journal import Entry, JournalChanges
from asktell_server.sources.status import SearchStatus


@dataclass
class Status:
    """The few facts about a study that follow neither from its spec nor from its trials.

    Its collections and its `search` are replaced and never changed, so a shallow copy shows any change.
    """

    model_hash: str = ""
    models: Mapping[str, Model] = field(default_factory=dict)  # see `Models`
    goals: list[str] = field(default_factory=list)  # what has given its trials their values, in turn
    revision: int = 0
    revised_before: int = 0  # the first trial of this revision
    told_before_revision: int = 0  # results
    runs_not_made: int = 0  # trials times today's cases, less the runs that they really took
    repacked: bool = False  # a worker that knows only its first variables would misread packed trials
    outdated_workers: list[str] = field(
        default_factory=list
    )  # held trials when the model or variables changed
    reruns: list[int] = field(default_factory=list)  # hints whose designs come before any others
    pause_reason: int = 0  # a `StopReason`, or 0
    pause_detail: str = ""
    resumed: float = -1.0  # when a pause last ended; failures before that are no reason for another
    end_reason: int = 0  # a `StopReason`, once its sources have no more designs
    imported: int = 0
    assumed_in_imports: list[str] = field(default_factory=list)  # variables that imported runs lacked
    last_tries: list[tuple[str, int]] = field(default_factory=list)  # request ids, with their trials
    starts_used: int = 0
    # Two counts from which the results since the last gain follow, and which most results leave alone.
    last_gain: int = 0  # how many results had been told by then
    superseded: int = 0  # failures that a retry or a late success has undone
    undone_failures: list[int] = field(
        default_factory=list
    )  # the latest, which the search may not have heard of
    gains: list[list[float]] = field(default_factory=list)  # see `convergence.Gain`
    first_feasible: float | None = None  # the first objective of the first best that was feasible
    seconds: float = 0.0  # worked on; counted only under a time limit
    last_active: float | None = None
    # Under a reliability; see `study.reliability_schedule`
    stage: int = 0
    turn_end: int = 0  # how many trials there will be when the search's turn ends; 0 if it has none yet
    checked: int = 0  # the last trial whose check ended with no shift of the limits
    confirmed: bool = False  # real runs have shown that trial to be reliable
    shifts_made: int = 0  # since the user last revised the study
    idle_shifts: int = 0  # those since the search last made a trial
    builds: list[list[int]] = field(default_factory=list)  # see `Builds`
    # In a fit; see `study.fit_schedule`
    stencil: list[int] = field(default_factory=list)  # the trial at its centre, and then those around it
    refining: bool = False
    refined: int = 0  # the best trial when that last ended
    settled: bool = False  # it has the least misfit, as far as its slopes show
    search: SearchStatus = field(default_factory=SearchStatus)


class EarlierSpec(NamedTuple):
    revision: int  # the one that replaced it
    end: int  # the id after its last trial
    spec: bytes


@dataclass
class Changes:
    """What one call did to one study. A store writes all of it or none."""

    name: str
    uid: str
    deleted: bool = False
    spec: bytes | None = None
    status: Status | None = None
    runs: RunChanges = field(default_factory=RunChanges)
    goal: int = 0  # which of the status's goals gave the values of those results
    journal: Sequence[JournalChanges] = ()
    diagnostics: Sequence[tuple[int, dict[str, float]]] = ()  # by the next trial
    earlier_specs: Sequence[EarlierSpec] = ()
    readings: Mapping[int, str] | None = None  # in place of any that these trials have

    def __bool__(self) -> bool:
        return bool(any(self.runs) or self.journal or self.status or self.spec or self.deleted)


class CachedValues(NamedTuple):
    """The values that are stored beside outputs, in blocks of the completed trials in their order."""

    trials: Ints = np.empty(0, dtype=np.int64)  # in each block
    goals: Ints = np.empty(0, dtype=np.int64)  # which goal gave each block
    sizes: Ints = np.empty(0, dtype=np.int64)  # of each block, in bytes
    doubles: bytes = b""

    def of_goal(self, goal: int, width: int) -> tuple[Bools, Floats]:
        """Whether each completed trial has values of that goal, and those values."""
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
    """Reads one study's trials from its store, with all the changes that the study has given up."""

    def designs(self, ids: Iterable[int]) -> Iterator[Design]: ...

    def completed(self, ids: Iterable[int]) -> Iterator[Trial]: ...
