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
    """What a `Method` gets back for a batch that it has yielded, row for row.

    The arrays are the method's own, to keep or to change.

    Attributes:
        positions: The positions as they were yielded, except where a point was repaired before it was
            evaluated.
        values: A row for each position: the objectives, all minimized, and then the constraints, which are
            met at or below zero. A failed trial's row is NaN.
        criteria: The meaning of those columns.
        terms: The terms of each result, for a method that sets `uses_terms`. It is None if there are none.

    Example:
        These are a feasible result and an infeasible one, with one objective and one constraint.

        >>> import numpy as np
        >>> from asktell_algorithms.generational import Results
        >>> from asktell_algorithms.ranking import Criteria, Limit
        >>> values = np.array([[7.0, -1.0], [3.0, 0.5]])
        >>> results = Results(np.array([[0.2], [0.9]]), values, Criteria(1, (Limit(),)))
        >>> results.scores.tolist()
        [[0.0, 7.0], [0.5, 3.0]]
        >>> results.fitness.tolist()
        [7.0, 15000000000.0]
    """

    positions: Floats
    values: Floats
    criteria: Criteria
    terms: Terms | None = None

    @cached_property
    def scores(self) -> Floats:
        """A finite row for each result, with its violation and then its objectives.

        The violation is zero if it is feasible. Compare the rows with `ranking.better` and
        `ranking.best_first`.
        """
        return self.criteria.scores(self.values)

    @cached_property
    def fitness(self) -> Floats:
        """One finite number for each result, for methods that do arithmetic on it. Less is better.

        It is the objective where the result is feasible, and a large penalty where it is not or has failed.
        """
        return self.criteria.fitness(self.values)

    def first_score(self) -> list[float]:
        """Returns the first row of `scores` as a list, for methods whose batches hold one position.

        Without constraints it is ten times as quick as `scores[0]`.

        Example:
            This continues the example of `asktell_algorithms.generational.Results`.

            >>> results.first_score()
            [0.0, 7.0]
        """
        values = self.values[0].tolist()
        if len(values) == 1 and math.isfinite(values[0]):
            return [0.0, values[0]]
        return list(self.scores[0].tolist())


Iteration: TypeAlias = Generator[Floats, Results, None]


class Method(Stateful, ABC):
    """The base of an algorithm that searches a box of reals, and waits for each batch as a whole.

    A subclass has a frozen dataclass `Options`, is made as `cls(task, options, rng)`, and implements
    `iterate`. It yields *positions* in the box, which are decoded into designs, so it works on variables of
    any kind. Keep its state in attributes that are arrays, numbers or lists, and draw only from `self.rng`.
    Saving and restoring then need no code. Register it under the entry-point group `asktell.algorithms`.

    Args:
        task: What is to be solved.
        rng: The source of all its random numbers.
        raw: If true, the box has the variables' own bounds, unless those are beyond 1e100. By default it is
            the unit cube.

    Attributes:
        box: The box, with its `dim`, `low` and `high`. Pinned variables take no room in it.
        progress: The share of the budget that is spent, from 0 to 1. It is brought up to date at every yield.
        uses_terms: Set it to true in the class, to get `Results.terms`.
        transient: The names of the attributes that are not to be saved.

    Example:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> from asktell_algorithms.generational import Generational, Method
        >>> from asktell_algorithms.ranking import Criteria, best_first, better
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.task import Task
        >>> from asktell_algorithms.variables import Range
        >>> class ShrinkingBall(Method):
        ...     @dataclass(frozen=True)
        ...     class Options:
        ...         population: int = 20
        ...     def __init__(self, task, options, rng):
        ...         super().__init__(task, rng)
        ...         self.x = self.first_positions(options.population)
        ...         self.best, self.best_score = self.x[0], np.full(2, np.inf)
        ...     def iterate(self):
        ...         results = yield self.x
        ...         top = best_first(results.scores)[0]
        ...         if better(results.scores[top], self.best_score):
        ...             self.best, self.best_score = results.positions[top], results.scores[top]
        ...         radius = 0.3 * 1e-3**self.progress
        ...         self.x = np.clip(self.rng.normal(self.best, radius, self.x.shape), 0, 1)

        A study drives it by asking and telling, as this loop does.

        >>> task = Task(Space([Range("x", -5, 5)]), Criteria(), budget=200)
        >>> method = ShrinkingBall(task, ShrinkingBall.Options(), np.random.default_rng(1))
        >>> algorithm = Generational(method)
        >>> for generation in range(10):
        ...     keys, points = algorithm.ask(20, progress=generation / 10)
        ...     algorithm.tell(keys, (points - 2) ** 2)
        >>> method.box.decode(method.best[None]).round(1).tolist()
        [[2.0]]
    """

    uses_terms = False

    def __init__(self, task: Task, rng: np.random.Generator, raw: bool = False) -> None:
        self.task, self.rng = task, rng
        self.box = Encoding(task.space, raw)
        if max(-self.box.low.min(), self.box.high.max()) > _SAFE:
            self.box = Encoding(task.space)
        self.progress = 0.0

    def first_positions(self, count: int) -> Floats:
        """Makes a first population: the task's start points, and then uniform random draws.

        Args:
            count: The size of the population.

        Returns:
            An array of `count` positions in the box.

        Example:
            This continues the example of `asktell_algorithms.generational.Method`.

            >>> method.first_positions(5).shape
            (5, 1)
        """
        return self.task.first_positions(self.box, count, self.rng)

    def diagnostics(self) -> dict[str, float]:
        """Reports measures of the method's own state that are worth plotting. Override it to give some.

        It is called for each new batch, and users read the measures with `asktell.Study.diagnostics`.

        Returns:
            Numbers by name. By default there are none.

        Example:
            This continues the example of `asktell_algorithms.generational.Method`.

            >>> class Watched(ShrinkingBall):
            ...     def diagnostics(self):
            ...         return {"spread": float(self.x.std())}
            >>> watched = Watched(task, Watched.Options(1000), np.random.default_rng(1))
            >>> round(watched.diagnostics()["spread"], 1)
            0.3
        """
        return {}

    @abstractmethod
    def iterate(self) -> Iteration:
        """Runs one iteration of the method, as a generator. It is called again for each further iteration.

        Yields:
            Any number of batches, each an array with a position in each row. The value of each `yield` is the
            `Results` of that batch.

        Example:
            This continues the example of `asktell_algorithms.generational.Method`.

            >>> class Mirroring(ShrinkingBall):  # an iteration of two batches
            ...     def iterate(self):
            ...         first = yield self.x
            ...         second = yield 1 - self.x
            ...         gained = better(second.scores, first.scores)
            ...         self.x = np.where(gained[:, None], second.positions, first.positions)
            >>> next(Mirroring(task, Mirroring.Options(), np.random.default_rng(1)).iterate()).shape
            (20, 1)
        """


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
