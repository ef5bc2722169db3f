"""Methods that are two kernels, so that `solve` can run them with no Python between batches."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.encoding import is_plain
from asktell_algorithms.generational import Iteration, Method, Results
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.task import Task


class CompiledMethod(Method):
    """A `Method` that is two numba kernels, so that `solve` can run it with no Python between batches.

    A subclass sets the kernels `propose` and `accept` in its class, and the other attributes below in its
    constructor. A server calls the same kernels.

    Args:
        task: What is to be solved.
        rng: The source of its random numbers. A kernel draws from a `streams.Stream` that is made from it.
        raw: If true, the box has the variables' own bounds, and if false it is the unit cube. By default
            plain reals keep their own bounds, since their coordinates are finer near zero than the cube's.

    Attributes:
        state: All that the method knows: a named tuple of settings, and of arrays that the kernels change.
        opening: The first batch, whose results go to `begin`. It is empty from then on.
        largest_batch: The most positions in any later batch.
        propose: The kernel `(state, progress, out)`. It writes the next batch into the first rows of `out`,
            and returns how many there are.
        accept: The kernel `(state, positions, scores, values)`, which learns from the results of that batch.

    Example:
        This one steps to both sides of the best position of one variable, and halves its step each time.

        >>> from typing import NamedTuple
        >>> import numba
        >>> import numpy as np
        >>> from asktell_algorithms.compiled import CompiledMethod
        >>> from asktell_algorithms.generational import Generational
        >>> from asktell_algorithms.ranking import Criteria
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.task import Task
        >>> from asktell_algorithms.variables import Range
        >>> class Walk(NamedTuple):
        ...     centre: np.ndarray
        ...     step: np.ndarray
        >>> @numba.njit
        ... def both_sides(walk, progress, out):
        ...     out[0, 0], out[1, 0] = walk.centre[0] - walk.step[0], walk.centre[0] + walk.step[0]
        ...     return 2
        >>> @numba.njit
        ... def move(walk, positions, scores, values):
        ...     walk.centre[0] = positions[0 if scores[0, 1] < scores[1, 1] else 1, 0]
        ...     walk.step[0] /= 2
        >>> class Halving(CompiledMethod):
        ...     propose, accept = both_sides, move
        ...     def __init__(self, task, options, rng):
        ...         super().__init__(task, rng, raw=False)
        ...         self.state = Walk(centre=np.array([0.5]), step=np.array([0.25]))
        ...         self.opening, self.largest_batch = np.array([[0.25], [0.75]]), 2
        >>> task = Task(Space([Range("x", -5, 5)]), Criteria(), budget=20)
        >>> algorithm = Generational(Halving(task, None, np.random.default_rng(1)))
        >>> for generation in range(10):
        ...     keys, points = algorithm.ask(2, progress=generation / 10)
        ...     algorithm.tell(keys, (points - 2) ** 2)
        >>> points.round(1).tolist()
        [[2.0], [2.0]]
    """

    state: Any
    opening: Floats
    largest_batch: int
    propose: ClassVar[Callable[[Any, float, Floats], int]]
    accept: ClassVar[Callable[[Any, Floats, Floats, Floats], None]]

    def __init__(self, task: Task, rng: np.random.Generator, raw: bool | None = None) -> None:
        super().__init__(task, rng, is_plain(task.space) if raw is None else raw)

    def begin(self, first: Results) -> None:
        """Takes the results of the `opening` batch, and by default passes them to `accept`.

        Override it if the first population needs other treatment than later batches. It runs in Python.

        Args:
            first: The results of that batch.

        Example:
            This continues the example of `asktell_algorithms.compiled.CompiledMethod.iterate`.

            >>> from asktell_algorithms.generational import Results
            >>> swarm.begin(Results(swarm.opening, np.array([[4.0], [1.0], [9.0]]), task.criteria))
            >>> swarm.state.own_scores[:, 1].tolist()
            [4.0, 1.0, 9.0]
        """
        type(self).accept(self.state, first.positions, first.scores, first.values)

    def iterate(self) -> Iteration:
        """Runs one batch through the two kernels. A subclass need not override it.

        Yields:
            The `opening` batch in the first iteration, and in each later one the batch that `propose` writes.

        Example:
            >>> import numpy as np
            >>> from asktell_algorithms.methods.pso import ParticleSwarm
            >>> from asktell_algorithms.ranking import Criteria
            >>> from asktell_algorithms.space import Space
            >>> from asktell_algorithms.task import Task
            >>> from asktell_algorithms.variables import Range
            >>> task = Task(Space([Range("x", -5, 5)]), Criteria(), budget=100)
            >>> swarm = ParticleSwarm(task, ParticleSwarm.Options(population=3), np.random.default_rng(1))
            >>> np.array_equal(next(swarm.iterate()), swarm.opening)
            True
        """
        if len(self.opening):
            self.begin((yield self.opening))
            self.opening = self.opening[:0]
            return
        out = np.empty((self.largest_batch, self.box.dim))
        results = yield out[: type(self).propose(self.state, float(self.progress), out)]
        type(self).accept(self.state, results.positions, results.scores, results.values)


@inlined
def after_opening(progress: float, opening: float) -> float:
    """The papers' t / T. `opening` is the first batch's share of the budget."""
    return max(0.0, (progress - opening) / (1 - opening)) if opening < 1 else 1.0


@inlined
def clipped(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


@inlined
def beats(scores: Floats, row: int, others: Floats, other_row: int) -> bool:
    """Strictly, by Deb's rules."""
    violation, other = scores[row, 0], others[other_row, 0]
    return bool((violation < other) | ((violation == other) & (scores[row, 1] < others[other_row, 1])))


@inlined
def copy_row(source: Floats, row: int, target: Floats, target_row: int) -> None:
    """Several times quicker than assigning a slice, to run and to compile."""
    for j in range(source.shape[1]):
        target[target_row, j] = source[row, j]


@inlined
def best_row(scores: Floats) -> int:
    best = 0
    for row in range(1, len(scores)):
        best = row if beats(scores, row, scores, best) else best
    return best


@inlined
def worst_row(scores: Floats) -> int:
    worst = 0
    for row in range(1, len(scores)):
        worst = row if beats(scores, worst, scores, row) else worst
    return worst


@kernel
def ranked_rows(scores: Floats) -> Ints:
    """As `ranking.best_first`, by a merge sort."""
    count, width = len(scores), 1
    order, merged = np.arange(count), np.empty(count, np.int64)
    while width < count:
        for start in range(0, count, 2 * width):
            left, middle, end = start, min(start + width, count), min(start + 2 * width, count)
            right = middle
            for place in range(start, end):
                if left == middle or (right < end and beats(scores, order[right], scores, order[left])):
                    merged[place], right = order[right], right + 1
                else:
                    merged[place], left = order[left], left + 1
        order, merged, width = merged, order, 2 * width
    return order


@inlined
def keep_if_better(
    positions: Floats, scores: Floats, row: int, kept: Floats, kept_scores: Floats, place: int
) -> bool:
    gained = beats(scores, row, kept_scores, place)
    if gained:
        copy_row(positions, row, kept, place)
        copy_row(scores, row, kept_scores, place)
    return gained


@inlined
def fitness(scores: Floats, row: int, penalty: float) -> float:
    """As `Criteria.fitness`."""
    violation, objective, knee = scores[row, 0], scores[row, 1], penalty / 10
    if violation > 0:
        return float(penalty * (1 + violation))
    size = abs(objective)
    return float(
        objective if size <= knee else np.copysign(knee * (1 + np.log(size / knee) / 100), objective)
    )
