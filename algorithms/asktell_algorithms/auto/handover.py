"""A search on models, and an evolution that takes over from it where models no longer pay."""

import dataclasses
from collections.abc import Callable

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.interface import Algorithm, Candidates
from asktell_algorithms.state import State
from asktell_algorithms.surrogate.archive_search import ArchiveSearch
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms

THEN_EVOLUTION, THEN_BREEDING = ", then differential evolution", ", then a genetic algorithm"
_HANDED_ON = 20  # best points; the rest of the second's population is random, to keep it from collapsing
_FRONT_HANDED_ON = 100


class Handover:
    """Hands over after `length` candidates, or when the first search finds nothing new that is allowed.

    The second search starts from the best points of the first.
    """

    batch_size = 1
    chosen = ""
    uses_terms = True

    def __init__(self, first: ArchiveSearch, length: int, second: Callable[[Task], Algorithm]) -> None:
        self._first, self._length, self._make_second = first, length, second
        self._second: Algorithm | None = None
        self.several_objectives = first.task.criteria.objectives > 1
        self._start = np.empty((0, first.task.space.width))

    @property
    def converged(self) -> bool:
        return self._first.converged

    @property
    def ask_cost(self) -> int:
        return 0 if self._second else self._first.ask_cost

    @property
    def generation_size(self) -> int:
        return self._second.batch_size if self._second else 0

    @property
    def learn(self) -> Callable[..., None] | None:
        """An evolution has no use for results that it did not ask for."""
        return None if self._second else self._first.learn

    def ask(self, count: int, progress: float) -> Candidates:
        first = self._first
        if not self._second and (first.stuck or first.asked >= self._length):
            kept = _FRONT_HANDED_ON if self.several_objectives else _HANDED_ON
            self._hand_over(first.points_of(first.best_rows()[:kept]))
        if not self._second:
            return first.ask(min(count, self._length - first.asked), progress)
        keys, points = self._second.ask(count, progress)
        return Candidates(keys + first.asked, points)

    def tell(
        self, keys: Ints, values: Floats, points: Floats | None = None, terms: Terms | None = None
    ) -> None:
        if not self._second:
            self._first.tell(keys, values, points, terms)
            return
        self.overhear(values)
        if (own := keys >= self._first.asked).any():
            self._second.tell(
                keys[own] - self._first.asked, values[own], None if points is None else points[own]
            )

    def overhear(self, values: Floats) -> None:
        self._first.overhear(values)

    def recommend(self) -> Floats | None:
        return None if self._second else self._first.recommend()

    def save(self) -> State:
        return {
            "first": self._first.save(),
            "second": self._second and self._second.save(),
            "start": self._start.copy(),
        }

    def restore(self, state: State) -> None:
        if state["second"]:
            self._hand_over(state["start"].copy()).restore(state["second"])
        self._first.restore(state["first"])  # last, since the two share a random generator

    def _hand_over(self, start: Floats) -> Algorithm:
        then = THEN_BREEDING if self.several_objectives else THEN_EVOLUTION
        self.chosen = self.chosen.removesuffix(then) + then
        self._start = start
        self._second = self._make_second(dataclasses.replace(self._first.task, start=start))
        return self._second
