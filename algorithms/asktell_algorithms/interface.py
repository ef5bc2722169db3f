"""The one interface that drivers see."""

from typing import NamedTuple, Protocol

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import State


class Candidates(NamedTuple):
    """The designs that one ask gives.

    Attributes:
        keys: A whole number for each, under which its result is told. One algorithm never repeats a key.
        points: A row for each, with the variables side by side in their own units.

    Example:
        >>> import numpy as np
        >>> from asktell_algorithms.interface import Candidates
        >>> keys, points = Candidates(np.arange(2), np.array([[0.5, 1.0], [0.1, 3.0]]))
        >>> keys.tolist(), points.shape
        ([0, 1], (2, 2))
    """

    keys: Ints
    points: Floats


class Algorithm(Protocol):
    """The ask/tell interface through which studies and `solve` drive every algorithm.

    Implement it for an algorithm that never waits for a whole generation. For one that does,
    `generational.Method` is less work. It is made as `cls(task, options, rng)`, where `options` is an
    instance of the frozen dataclass `cls.Options`.

    The same calls must always give the same candidates, since that is how a server rebuilds it after a
    restart. Its first candidates are the task's start points, as many as it has room for.

    It may have any of these attributes too:

    - `several_objectives`: true if it takes more than one objective. Without it, such a task is refused.
    - `order_free`: true if its candidates are the same however early they are asked for, and in whatever
      order they are told. Quick workers may then fetch some ahead.
    - `diagnostics`: a dictionary of numbers. A study records each new one that it finds there after an ask.
    - `uses_terms`: true if a study is to call `tell(keys, values, points, terms=Terms(...))`, with a row of
      terms for each key (see `terms`). The keyword is left out until a success has shown how many terms there
      are, and always if `Task.parts` is empty.
    - `learn(points, values, hints)`: a method that takes the results of designs that it did not propose. It
      gets earlier runs before its first ask, in place of start points, and later the designs that users try.
      If `hints` is true, the designs are no longer allowed: they may guide the search, but none is its best.
      It gets `terms` as `tell` does. While `learn` is absent or None, a study makes the algorithm anew from
      the best trials whenever such a result is the best.
    - `converged`: true while the best design is where a local search has ended. It may turn true in an ask,
      which still returns candidates. A study that stops there keeps them until it goes on.
    - `generation_size`: the candidates in a generation. A study then reads as stuck only after ten
      generations without a gain.
    - `ask_cost`: how many calls a candidate counts as, in addition, towards the next saved state. That keeps
      a restart quick although asks are slow. One call stands for about two milliseconds.

    Example:
        This one draws at random, and notes the least value. To stay short it ignores the start points.

        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> from asktell_algorithms.encoding import Encoding
        >>> from asktell_algorithms.interface import Candidates
        >>> from asktell_algorithms.ranking import Criteria
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.state import Stateful
        >>> from asktell_algorithms.task import Task
        >>> from asktell_algorithms.variables import Range
        >>> class Guessing(Stateful):  # which brings save and restore
        ...     @dataclass(frozen=True)
        ...     class Options:
        ...         pass
        ...     batch_size = 100
        ...     def __init__(self, task, options, rng):
        ...         self.task, self.box, self.rng = task, Encoding(task.space), rng
        ...         self.asked, self.least = 0, np.inf
        ...     def ask(self, count, progress):
        ...         self.asked += count
        ...         keys = np.arange(self.asked - count, self.asked)
        ...         return Candidates(keys, self.box.decode(self.rng.random((count, self.box.dim))))
        ...     def tell(self, keys, values, points=None):
        ...         self.least = min(self.least, float(self.task.criteria.fitness(values).min()))
        >>> task = Task(Space([Range("x", -5, 5)]), Criteria(), budget=100)
        >>> algorithm = Guessing(task, Guessing.Options(), np.random.default_rng(1))
        >>> keys, points = algorithm.ask(100, progress=0.0)
        >>> algorithm.tell(keys, points**2)
        >>> algorithm.least < 0.1
        True
    """

    @property
    def batch_size(self) -> int:
        """The number of candidates to ask for at once when evaluating them costs next to nothing."""

    def ask(self, count: int, progress: float) -> Candidates:
        """Proposes designs to evaluate.

        Args:
            count: The most candidates wanted.
            progress: The share of the budget that is spent, from 0 to 1. It falls when the budget is
                extended.

        Returns:
            Up to `count` candidates. There may be none only while results are outstanding.

        Example:
            This continues the example of `asktell_algorithms.interface.Algorithm`.

            >>> candidates = algorithm.ask(3, progress=0.5)
            >>> candidates.keys.tolist(), candidates.points.shape
            ([100, 101, 102], (3, 1))
        """

    def tell(self, keys: Ints, values: Floats, points: Floats | None = None) -> None:
        """Takes the results of some candidates. They come in any order, and once for each key.

        Args:
            keys: The keys of those candidates.
            values: A row for each key: the objectives, all minimized, and then the constraints, which are met
                at or below zero. A failed trial's row is NaN. See `ranking`.
            points: The points that were really evaluated. They are given only if any differs from its
                candidate.

        Example:
            This continues the example of `asktell_algorithms.interface.Algorithm`.

            >>> keys, points = algorithm.ask(2, progress=0.5)
            >>> algorithm.tell(keys, np.array([[np.nan], [-1.0]]))  # the first has failed
            >>> algorithm.least
            -1.0
        """

    def save(self) -> State:
        """Copies all of the algorithm's state. It may be called at any moment between other calls.

        Returns:
            A dictionary of arrays, numbers and texts, and of lists and dictionaries of those. It includes the
            state of the random generator.

        Example:
            This continues the example of `asktell_algorithms.interface.Algorithm`.

            >>> sorted(algorithm.save())
            ['asked', 'least', 'rng']
        """

    def restore(self, state: State) -> None:
        """Continues from a saved state. It is called only on a new instance with the same task and options.

        Args:
            state: What `save` returned.

        Example:
            This continues the example of `asktell_algorithms.interface.Algorithm`.

            >>> twin = Guessing(task, Guessing.Options(), np.random.default_rng())
            >>> twin.restore(algorithm.save())
            >>> np.array_equal(twin.ask(3, 0.5).points, algorithm.ask(3, 0.5).points)
            True
        """
