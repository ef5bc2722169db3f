"""What a solver is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from asktell_algorithms.arrays import Floats

RUNS = 40  # for each parameter, and once more


@dataclass(frozen=True)
class Steps:
    """How the peers take their differences, to suit the precision of a model."""

    size: float  # relative
    central: bool
    last_radius: float  # of DFO-LS, whose last points give its Jacobian
    precision: float  # of the outputs, relative


EXACT = Steps(1e-7, central=False, last_radius=1e-5, precision=1e-15)
SIX_DIGITS = Steps(3e-3, central=True, last_radius=3e-3, precision=1e-6)


@dataclass(frozen=True)
class Problem:
    model: Callable[[Floats], Floats]  # from the parameters to a value for each measurement
    measured: Floats
    low: Floats
    high: Floats
    start: Floats
    digits: int | None = None  # significant ones that the model's values keep
    steps: Steps = EXACT
    log: bool = False  # the parameters are searched on a logarithmic scale

    @property
    def budget(self) -> int:
        return RUNS * (len(self.start) + 1)


@dataclass(frozen=True)
class Estimate:
    values: Floats
    errors: Floats  # NaN where none is claimed
    warned: bool  # the solver said that its answer or its errors are not to be trusted


@dataclass
class Runs:
    """Runs a problem's model, and keeps each point with its values. A repeated point is free."""

    problem: Problem
    made: dict[tuple[float, ...], Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.made)

    def __call__(self, x: Floats) -> Floats:
        if (point := tuple(x.tolist())) not in self.made:
            values, digits = self.problem.model(x), self.problem.digits
            self.made[point] = np.array([float(f"{its:.{digits}g}") for its in values]) if digits else values
        return self.made[point]

    def until(self, is_good: Callable[[Floats, Floats], bool]) -> int | None:
        """The number of the first run whose point and residuals are good."""
        for number, (point, values) in enumerate(self.made.items(), 1):
            if is_good(np.array(point), values - self.problem.measured):
                return number
        return None


def standard_errors(jacobian: Floats, residuals: Floats) -> Floats:
    """The textbook's: the roots of the diagonal of s^2 (J'J)^-1. NaN if J is singular."""
    count, width = jacobian.shape
    lengths = np.linalg.norm(jacobian, axis=0)
    if not (np.isfinite(lengths).all() and lengths.all()):
        return np.full(width, np.nan)
    _, singular, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
    if singular[-1] < np.finfo(float).eps * count * singular[0]:
        return np.full(width, np.nan)
    deviation = np.sqrt(residuals @ residuals / (count - width))
    errors: Floats = deviation * np.linalg.norm(directions.T / singular, axis=1) / lengths
    return errors
