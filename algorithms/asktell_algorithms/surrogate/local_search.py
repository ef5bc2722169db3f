"""What the two trust-region searches share, and all that the schedule knows of them."""

from abc import ABC, abstractmethod
from typing import Annotated, ClassVar

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import SavedAs, Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.proposals import Expectation, Move, NoMove, Scope

ENDS_KEPT = 100
TRAILING_ROUNDS = 2  # for how many rounds a search may gain too little to catch up with the best


class LocalSearch(Stateful, ABC):
    """A trust-region search around a *centre*, which is its best run so far.

    One object serves one search after another: `begin` starts the next, which is `alive` until it ends. Its
    patience is counted in *rounds*, each of as many results as one linear model takes.
    """

    transient: ClassVar[tuple[str, ...]] = ("_cube", "_archive", "_rng")

    # What follows from the search's `Scope`.
    holds_discrete: Annotated[bool, SavedAs("held")]
    is_quick: Annotated[bool, SavedAs("brief")]

    def __init__(self, cube: Cube, archive: Archive, rng: np.random.Generator) -> None:
        self._cube, self._archive, self._rng = cube, archive, rng
        self.number = 0  # of the present search, so that late results of an earlier one can be told apart
        self.noise = 0.0  # of the objective; a smaller gain is none
        self.ends = np.empty(0, dtype=np.int64)  # the centres at which earlier searches ended
        self.begin(0, 0.0)
        self.alive = False

    def begin(self, centre: int, radius: float, scope: Scope = Scope.FULL) -> None:
        """Starts a search. `centre` is a row of the archive, and `radius` a share of the cube's side."""
        self.number, self.alive = self.number + 1, True
        self.centre = centre
        self.holds_discrete, self.is_quick = scope is Scope.QUICK_CONTINUOUS, scope is not Scope.FULL
        self.own = np.array([centre], dtype=np.int64)  # the rows of this search's results
        self.settled = False  # its models have been checked, and predict no gain worth a run

    def resume(self, centre: int, radius: float, rivals: list[int]) -> None:
        """Begins among others' runs. The `rivals` count as its own, and may become the centre."""
        self.begin(centre, radius)
        self.own = np.array(list(dict.fromkeys([centre, *rivals])), dtype=np.int64)

    @abstractmethod
    def reaches(self, row: int) -> bool:
        """Whether this run lies within its trust region."""

    @abstractmethod
    def ask(self, pending: list[Move], runs_left: float) -> Move | NoMove:
        """Its next move, given those of its moves that have no result yet."""

    @abstractmethod
    def tell(self, row: int | None, expected: Expectation | None) -> None:
        """Takes in the result of a move. `row` is its place in the archive, or None if the run failed."""

    @abstractmethod
    def neighbours(self) -> list[Floats]:
        """Positions with other discrete values than the centre's, which its steps may have overlooked."""

    def on_ripples(self) -> bool:
        """Whether a global search should take over."""
        return False

    def end(self) -> None:
        self.alive, self.ends = False, np.append(self.ends, self.centre)[-ENDS_KEPT:]

    def rows_needed(self) -> list[int]:
        """The rows that must outlast a thinning of the archive. A -1 among them stands for none."""
        return [self.centre, *self.ends.tolist()]

    def renumber(self, rows: Ints) -> None:
        """Follows a thinning of the archive. `rows` gives each former row's new place, or -1."""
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
        """Whether it has come to where an earlier search ended, and is no better than that."""
        archive = self._archive
        if len(self.own) < 2 or self.own[0] in self.ends:
            return False
        near = norm(archive.positions[self.ends] - self._position, axis=1) < within
        merits = self._merits(np.append(self.centre, self.ends[near & (archive.violations[self.ends] == 0)]))
        return bool((merits[1:] < merits[0]).any())
