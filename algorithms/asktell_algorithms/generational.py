"""Methods written as one generator for each iteration, and the adapter that makes them ask/tell."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.interface import Candidates
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.state import State, Stateful, plain_copy
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms

_SAFE = 1e100  # sums and products of coordinates up to here cannot overflow


@dataclass(frozen=True)
class Results:
    """What a method gets back for a batch, row for row. The arrays are its own to keep or change."""

    positions: Floats  # as yielded, except where a point was repaired before it was evaluated
    values: Floats
    criteria: Criteria
    terms: Terms | None = None  # for a method that sets `uses_terms`, if there are any

    @cached_property
    def scores(self) -> Floats:
        return self.criteria.scores(self.values)

    @cached_property
    def fitness(self) -> Floats:
        return self.criteria.fitness(self.values)

    def first_score(self) -> list[float]:
        """`scores[0]`, for batches of one. Without constraints it is ten times as quick."""
        values = self.values[0].tolist()
        if len(values) == 1 and math.isfinite(values[0]):
            return [0.0, values[0]]
        return list(self.scores[0].tolist())


Iteration: TypeAlias = Generator[Floats, Results, None]


class Method(Stateful, ABC):
    """A search over a box of reals that waits for each batch as a whole."""

    uses_terms = False  # whether its results should come with their terms

    def __init__(self, task: Task, rng: np.random.Generator, raw: bool = False) -> None:
        """With `raw` it works in the variables' own coordinates instead of the unit cube."""
        self.task, self.rng = task, rng
        self.box = Encoding(task.space, raw)
        if max(-self.box.low.min(), self.box.high.max()) > _SAFE:
            self.box = Encoding(task.space)
        self.progress = 0.0  # the share of the budget spent; brought up to date at every yield

    def first_positions(self, count: int) -> Floats:
        return self.task.first_positions(self.box, count, self.rng)

    def diagnostics(self) -> dict[str, float]:
        """What it knows of its own state that is worth plotting."""
        return {}

    @abstractmethod
    def iterate(self) -> Iteration:
        """One iteration: yields any number of batches of positions, and gets the results of each."""


class Generational:
    """Hands out a method's batches piecemeal, and steps it when the last result is in.

    A generator cannot be saved. What is saved is the method as it was when the iteration began, with all
    that was sent to it since; restoring runs that much of the iteration again.
    """

    batch_size = 2**31  # whatever the method yields
    order_free = True

    _points: Floats  # the present batch
    _asked: int
    _told: int
    _terms: Terms | None

    def __init__(self, method: Method) -> None:
        self.method, self.chosen = method, getattr(method, "chosen", "")
        self.uses_terms = method.uses_terms
        self._iteration: Iteration | None = None
        self._checkpoint = method.save()
        self._history: list[dict[str, Any]] = []  # of this iteration
        self._first_key = 0
        self.generation_size = 0  # candidates in this iteration so far
        self.diagnostics: dict[str, float] = {}
        self._open(np.empty((0, method.box.dim)))

    @property
    def converged(self) -> bool | None:
        return getattr(self.method, "converged", None)

    def ask(self, count: int, progress: float) -> Candidates:
        # Stepping here and not in `tell` gives the method a progress that no order of tells can change.
        while self._told == len(self._positions):
            self._step(progress)
            self.diagnostics = self.method.diagnostics()
        first, self._asked = self._asked, min(self._asked + count, len(self._positions))
        keys = np.arange(self._first_key + first, self._first_key + self._asked)
        return Candidates(keys, self._points[first : self._asked].copy())

    def tell(
        self, keys: Ints, values: Floats, points: Floats | None = None, terms: Terms | None = None
    ) -> None:
        rows = keys - self._first_key
        if terms is not None:
            so_far = self._terms or Terms(
                terms.sizes, np.full((len(self._values), terms.sizes.sum()), np.nan)
            )
            self._terms = so_far.narrowed(self.method.task.parts, terms.sizes)
            self._terms.table[rows] = terms.table
        self._values[rows] = values
        self._told += len(rows)
        if points is not None:
            repaired = (points != self._points[rows]).any(axis=1)
            self._positions[rows[repaired]] = self.method.box.encode(points[repaired])

    def save(self) -> State:
        names = ("checkpoint", "history", "first_key", "points", "positions", "values", "asked", "told")
        return {name: plain_copy(getattr(self, f"_{name}")) for name in names} | self._saved_terms()

    def restore(self, state: State) -> None:
        self.method.restore(state["checkpoint"])
        for step in state["history"]:
            self._positions, self._values = step["positions"].copy(), step["values"].copy()
            self._terms = _terms_in(step)
            self._step(step["progress"])
        self._first_key, self._asked, self._told = state["first_key"], state["asked"], state["told"]
        self._points = self._decoded()
        if not np.array_equal(self._points, state["points"]):
            raise ValueError("the method no longer yields the batch that was saved")
        self._positions, self._values = state["positions"].copy(), state["values"].copy()
        self._terms = _terms_in(state)

    def _saved_terms(self) -> State:
        return {"terms": plain_copy(list(self._terms))} if self._terms else {}

    def _step(self, progress: float) -> None:
        method = self.method
        method.progress = progress
        self._first_key += len(self._positions)
        if self._iteration is not None:
            step = {"progress": progress, "positions": self._positions, "values": self._values}
            self._history.append(step | self._saved_terms())
            results = Results(self._positions.copy(), self._values.copy(), method.task.criteria, self._terms)
            try:
                return self._open(self._iteration.send(results))
            except StopIteration:
                pass
        self._checkpoint, self.generation_size = method.save(), 0
        self._history = [{"progress": progress, "positions": np.empty(0), "values": np.empty(0)}]
        self._iteration = method.iterate()
        return self._open(next(self._iteration, np.empty((0, method.box.dim))))

    def _open(self, positions: Floats) -> None:
        self._positions = np.array(positions, dtype=np.float64)
        self._points = self._decoded()
        self._values = np.full((len(positions), self.method.task.criteria.width), np.nan)
        self._asked = self._told = 0
        self._terms = None
        self.generation_size += len(positions)

    def _decoded(self) -> Floats:
        task, box = self.method.task, self.method.box
        points = box.decode(self._positions)
        return task.with_exact_starts(points, box) if self._first_key == 0 else points


def _terms_in(state: State) -> Terms | None:
    return Terms(*plain_copy(state["terms"])) if "terms" in state else None
