"""What a built-in problem is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_problems.answer import Answer, gap_between, reaches, tidy
from asktell_problems.frame import Frame, framed

Factory = TypeVar("Factory", bound=Callable[..., "Problem"])

EQUALITY_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Problem:
    """A problem that `solve` can evaluate by itself: its variables, and a kernel that computes its outputs.

    A plug-in is a function that takes its options and returns a `Problem`, under the entry-point group
    `asktell.problems`. Later releases keep the six arguments below. The other fields and the methods are for
    asktell's own problems, and may change.

    Args:
        space: The variables. A *point* is a row with their values side by side.
        objectives: The names of the outputs to minimize.
        constraints: The names of the outputs that must be at most zero.
        kernel: A numba function `(points, out)`. It fills a row of `out` for each point, with the objectives
            and then the constraints, and changes nothing else.
        best_known: The best value that has been published, if there is one.
        optimum: The point at which that is reached, if it is known exactly.

    Example:
        >>> import numba
        >>> import numpy as np
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.variables import Range
        >>> from asktell_problems.problem import Problem
        >>> @numba.njit
        ... def rod(points, out):
        ...     for row in range(len(points)):
        ...         out[row, 0] = 2 * points[row, 0]
        ...         out[row, 1] = 1000 / points[row, 0] - 200
        >>> problem = Problem(Space([Range("area", 1, 10)]), ("mass",), ("overstress",), rod, best_known=10)
        >>> problem.evaluate(np.array([[4.0], [5.0]])).tolist()
        [[8.0, 50.0], [10.0, 0.0]]
    """

    space: Space
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    kernel: Callable[..., None]
    best_known: float | None = None
    optimum: Floats | None = None
    frame: Frame = field(default_factory=Frame)
    data: tuple[Any, ...] = ()  # further arguments of the kernel
    equalities: tuple[str, ...] = ()  # names of further outputs, which must be zero to `EQUALITY_TOLERANCE`
    start_box: tuple[Floats, Floats] | None = None  # where first populations are drawn, if not anywhere
    warning: str = ""  # about its data, such as that it is not that of the published problem
    bound: float | None = None  # no feasible design has a first objective below this
    answer: Callable[[Floats], Answer] | None = None  # for one point
    searches: tuple[str, ...] = ()  # that work inside it; see `searches`. In `solve`, `auto` is the first
    inside: Any = None  # what they need to know
    shop: Shop | None = None
    # Users see the objectives with the other sign. All that is here and in `solve` is still minimized.
    maximize: bool = False
    # With several objectives: the corners of the box in which a hypervolume is measured, the best first.
    volume_box: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    # Makes rows of points feasible, in place, before they are evaluated. It draws no random numbers.
    repair: Callable[[Floats], None] | None = None

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.objectives + self.constraints + self.equalities

    @cached_property
    def criteria(self) -> Criteria:
        equality = Limit(equality=True, tolerance=EQUALITY_TOLERANCE)
        return Criteria(
            len(self.objectives), (Limit(),) * len(self.constraints) + (equality,) * len(self.equalities)
        )

    def shown(self, value: float) -> float:
        """An objective with the sign that users see, or the reverse."""
        return 0.0 - value if self.maximize else value

    def outputs_of(self, values: Floats) -> dict[str, float]:
        """Of one row, as users see them."""
        outputs = dict(zip(self.outputs, values.tolist(), strict=True))
        return outputs | {name: self.shown(outputs[name]) for name in self.objectives}

    def repaired(self, points: Floats) -> Floats:
        if self.repair:
            self.repair(points := np.array(points, np.float64, order="C"))
        return points

    def answer_to(self, point: Floats, bound: float | None = None) -> Answer:
        """A feasible one is set against `bound`, which by default is the problem's own."""
        assert self.answer
        answer, values = self.answer(point), self.evaluate(point[None])
        bound = self.bound if bound is None else bound
        if bound is None or self.criteria.violation(values)[0] > 0:
            return answer
        figures: dict[str, Any] = {
            "upper_bound" if self.maximize else "lower_bound": tidy(self.shown(bound)),
            "gap": gap_between(float(values[0, 0]), bound),
        }
        if len(self.objectives) == 1:
            figures["optimal"] = reaches(float(values[0, 0]), bound)
        return answer._replace(summary=answer.summary | figures)

    def task(self, budget: int, start: Floats | None = None) -> Task:
        """For an algorithm in this process."""
        start = np.empty((0, self.space.width)) if start is None else start
        return Task(self.space, self.criteria, budget, start, self.start_box, cheap=True, shop=self.shop)

    def evaluate(self, points: Floats, noise_key: int = 0, spent: int = 0) -> Floats:
        """Any noise follows from the key and from the number of evaluations `spent` before."""
        seen, values = np.ascontiguousarray(points, np.float64), np.empty((len(points), len(self.outputs)))
        if len(self.frame.source) or self.frame.draws:
            seen = framed(self.frame, seen, np.uint64(noise_key), spent)
        self.kernel(seen, values, *self.data)
        if self.frame.bias:
            values[:, 0] += self.frame.bias
        return values


def from_file(options: type) -> Callable[[Factory], Factory]:
    """Marks a function that makes a `Problem` from an instance file.

    The function is then called with its options and an `Instance`, which has the file's name and text.

    Args:
        options: A frozen dataclass of the problem's options, each with a default.

    Returns:
        A decorator, which returns the same function.

    Example:
        >>> from dataclasses import dataclass
        >>> import numba
        >>> from asktell import Instance
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.variables import Range
        >>> from asktell_problems.problem import Problem, from_file
        >>> @dataclass(frozen=True)
        ... class Options:
        ...     reach: float = 10.0
        >>> @from_file(Options)
        ... def nearest(options, instance):
        ...     target = float(instance.text)
        ...     @numba.njit
        ...     def distance(points, out):
        ...         for row in range(len(points)):
        ...             out[row, 0] = abs(points[row, 0] - target)
        ...     space = Space([Range("x", 0, options.reach)])
        ...     least = max(0.0, target - options.reach)
        ...     return Problem(space, ("distance",), (), distance, best_known=least)
        >>> nearest(Options(), Instance("target.txt", "12.5")).best_known
        2.5
    """

    def marked(factory: Factory) -> Factory:
        vars(factory).update(Options=options, takes_file=True)
        return factory

    return marked
