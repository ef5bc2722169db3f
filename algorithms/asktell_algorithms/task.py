"""What an algorithm is told of its job before the first ask."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.sizes import MAX_TABLE, check_table
from asktell_algorithms.space import Space
from asktell_algorithms.terms import Part


@dataclass(frozen=True)
class Known:
    """The constraints that need no run. An algorithm may ignore them; points that break them are withheld."""

    screen: Callable[[Floats], Floats]  # rows of values for points, NaN but for these constraints
    project: Callable[[Floats], Floats]  # points, moved onto the linear equalities
    equalities: Floats  # a row of coefficients for each of those
    # For points, a column for each term of the other constraints, met at or below zero.
    terms: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Task:
    """What an algorithm is told of its job when it is made.

    A *point* is a design as a row of numbers, with the variables side by side in their own units. A study or
    `solve` makes the task, so a plug-in makes one only in its tests.

    Attributes:
        space: The variables. Its `params_of` turns a point into a dictionary.
        criteria: How many objectives there are and what the constraints are, which are the columns of a
            result's values.
        budget: The number of candidates that was first planned. It may be extended, so let schedules follow
            the `progress` of each ask instead.
        start: The points to propose first, best first. It may have no rows.
        start_box: The low and the high corner of where to draw the first points, or None for anywhere.
        known: The constraints that need no run, or None. An algorithm may ignore them, since a point that
            breaks one is told as infeasible without being run.
        noisy: Whether the same point may give another result.
        cheap: Whether an evaluation costs less than thinking about it, as in `solve`.
        shop: For a scheduling problem whose times are known, the shop behind its variables.
        parts: The parts into which the terms of a result fall. It is empty if there are no terms. See
            `asktell_algorithms.terms`.

    Example:
        >>> import numpy as np
        >>> from asktell_algorithms.ranking import Criteria
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.task import Task
        >>> from asktell_algorithms.variables import Range
        >>> task = Task(Space([Range("x", -5, 5)]), Criteria(), budget=100, start=np.array([[0.1]]))
        >>> task.space.params_of(task.start[0]), task.criteria.objectives
        ({'x': 0.1}, 1)
    """

    space: Space
    criteria: Criteria
    budget: int
    start: Floats = field(default_factory=lambda: np.empty((0, 0)))
    start_box: tuple[Floats, Floats] | None = None
    known: Known | None = None
    noisy: bool = False
    cheap: bool = False
    shop: Shop | None = None
    parts: tuple[Part, ...] = ()

    def first_positions(self, encoding: Encoding, count: int, rng: np.random.Generator) -> Floats:
        """Makes a first population: the start points, and then uniform draws from the start box.

        Args:
            encoding: The box in which the algorithm searches, such as `Method.box`.
            count: The size of the population.
            rng: The algorithm's random generator.

        Returns:
            An array of `count` positions, in the coordinates of that box.

        Raises:
            InputError: The population would take too much memory.

        Example:
            This continues the example of `asktell_algorithms.task.Task`.

            >>> from asktell_algorithms.encoding import Encoding
            >>> positions = task.first_positions(Encoding(task.space), 4, np.random.default_rng(1))
            >>> positions.shape, positions[0].round(2).tolist()  # the start, in the unit cube
            ((4, 1), [0.51])
        """
        check_members(self, count)
        low, high = encoding.low, encoding.high
        if self.start_box is not None:
            low, high = encoding.encode(np.array(self.start_box))
        positions: Floats = low + rng.random((count, encoding.dim)) * (high - low)
        if len(self.start):
            positions[: len(self.start)] = encoding.encode(self.start[:count])
        return positions

    def with_exact_starts(self, points: Floats, encoding: Encoding) -> Floats:
        """Undoes the rounding error that start points pick up on their way through an encoding.

        A `Method` need not call it, since that is done for its first batch.

        Args:
            points: The first batch, decoded from positions. It is changed in place.
            encoding: The encoding that they went through.

        Returns:
            `points`, in which each start point is again exactly as the user gave it.

        Example:
            This continues the example of `asktell_algorithms.task.Task`.

            >>> from asktell_algorithms.encoding import Encoding
            >>> cube = Encoding(task.space)
            >>> points = cube.decode(cube.encode(task.start))
            >>> points.tolist() == [[0.1]]
            False
            >>> task.with_exact_starts(points, cube).tolist()
            [[0.1]]
        """
        if len(starts := self.start[: len(points)]):
            rounded = encoding.decode(encoding.encode(starts)) + 0.0  # -0.0 is 0.0
            exact = {its.tobytes(): start for its, start in zip(rounded[::-1], starts[::-1], strict=True)}
            for point in points:
                point[:] = exact.get((point + 0.0).tobytes(), point)
        return points


def check_members(task: Task, count: int) -> None:
    """Refuses a population whose points, or whose results, would be too large a table."""
    check_table(members=count, values=task.space.width)
    check_table(members=count, objectives_and_constraints=task.criteria.width)


def most_members(task: Task) -> int:
    """The largest population that is not refused."""
    return MAX_TABLE // max(task.space.width, task.criteria.width)
