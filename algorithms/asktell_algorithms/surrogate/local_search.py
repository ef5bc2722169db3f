"""What the two trust-region searches share, and all that the schedule knows of them."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube

ENDS_KEPT = 100
TRAILING_ROUNDS = 2  # of results enough for one linear model: how long it may gain too little to catch up

# What a step promised, to judge its result by. Under "centre" it has the row that the step was made from.
Promise: TypeAlias = dict[str, Any]
Move: TypeAlias = tuple[Floats, Promise | None]
Reply: TypeAlias = Move | Literal["full", "over"]


class LocalSearch(Stateful, ABC):
    """One object serves one search after another.

    A *held* search leaves the discrete variables alone. A *brief* one only looks whether its start can lead.
    """

    transient: ClassVar[tuple[str, ...]] = ("_cube", "_archive", "_rng")

    def __init__(self, cube: Cube, archive: Archive, rng: np.random.Generator) -> None:
        self._cube, self._archive, self._rng = cube, archive, rng
        self.number = 0
        self.noise = 0.0  # of the objective; a smaller gain is none
        self.ends = np.empty(0, dtype=np.int64)  # the centres at which earlier searches ended
        self.begin(0, 0.0)
        self.alive = False

    def begin(self, centre: int, radius: float, held: bool = False, brief: bool = False) -> None:
        """`centre` is a row of the archive, and `radius` a share of the cube's side."""
        self.number, self.alive = self.number + 1, True
        self.centre, self.held, self.brief = centre, held, brief or held
        self.own = np.array([centre], dtype=np.int64)
        self.settled = False  # its models have been checked, and promise nothing worth a run

    def resume(self, centre: int, radius: float, rivals: list[int]) -> None:
        """Begins among others' runs. The `rivals` count as its own, and may become the centre."""
        self.begin(centre, radius)
        self.own = np.array(list(dict.fromkeys([centre, *rivals])), dtype=np.int64)

    @abstractmethod
    def reaches(self, row: int) -> bool:
        """Whether this run lies within its trust region."""

    @abstractmethod
    def ask(self, pending: list[Move], runs_left: float) -> Reply:
        """It is full when it has nothing to add to its moves that are pending."""

    @abstractmethod
    def tell(self, row: int | None, promise: Promise | None) -> None:
        """`row` is the result's place in the archive; None if the run failed."""

    @abstractmethod
    def neighbours(self) -> list[Floats]:
        """Positions with other discrete values than the centre's, which its steps may have overlooked."""

    def on_ripples(self) -> bool:
        """Whether a global search should take over."""
        return False

    def end(self) -> None:
        self.alive, self.ends = False, np.append(self.ends, self.centre)[-ENDS_KEPT:]

    def rows_needed(self) -> list[int]:
        """Those that must outlast a thinning of the archive. A -1 among them stands for none."""
        return [self.centre, *self.ends.tolist()]

    def renumber(self, rows: Ints) -> None:
        """`rows` gives each former row's place in the archive, or -1."""
        self.own = rows[self.own][rows[self.own] >= 0]
        self.ends, self.centre = rows[self.ends], int(rows[self.centre])

    @abstractmethod
    def _merits(self, rows: Ints) -> Floats:
        """The objective plus a penalty on violations."""

    @property
    def _position(self) -> Floats:
        position: Floats = self._archive.positions[self.centre]
        return position

    def _other_choices(self) -> list[tuple[slice, Floats]]:
        """The axes of each unordered choice, with each of its values but the centre's."""
        return [
            (group, row)
            for group in self._cube.groups
            for row in np.eye(group.stop - group.start)
            if row @ self._position[group] == 0
        ]

    def _rejoined(self, within: float) -> bool:
        """It has come to where an earlier search ended, and is no better."""
        archive = self._archive
        if len(self.own) < 2 or self.own[0] in self.ends:
            return False
        near = norm(archive.positions[self.ends] - self._position, axis=1) < within
        merits = self._merits(np.append(self.centre, self.ends[near & (archive.violations[self.ends] == 0)]))
        return bool((merits[1:] < merits[0]).any())
