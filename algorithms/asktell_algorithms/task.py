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
    space: Space
    criteria: Criteria
    budget: int  # candidates, as first planned; schedules follow the `progress` of each ask instead
    start: Floats = field(default_factory=lambda: np.empty((0, 0)))  # points to propose first, best first
    start_box: tuple[Floats, Floats] | None = None  # corners of where to begin, if not anywhere
    known: Known | None = None
    noisy: bool = False
    cheap: bool = False  # an evaluation costs less than thinking about it
    shop: Shop | None = None  # the times behind a space of plans, if they are known
    parts: tuple[Part, ...] = ()  # of the objectives, and of the constraints that take a run; see `terms`

    def first_positions(self, encoding: Encoding, count: int, rng: np.random.Generator) -> Floats:
        """A first population: the start points, then uniform draws from the start box."""
        check_members(self, count)
        low, high = encoding.low, encoding.high
        if self.start_box is not None:
            low, high = encoding.encode(np.array(self.start_box))
        positions: Floats = low + rng.random((count, encoding.dim)) * (high - low)
        if len(self.start):
            positions[: len(self.start)] = encoding.encode(self.start[:count])
        return positions

    def with_exact_starts(self, points: Floats, encoding: Encoding) -> Floats:
        """Undoes the rounding error that start points pick up on their way through an encoding."""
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
