"""The form that all problems take, and those of BBOB, the classic designs and CEC 2006."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.variables import Range
from asktell_problems import registry

from .limits import Limit

DESIGNS = ("spring", "welded-beam", "pressure-vessel", "speed-reducer", "three-bar-truss", "cantilever-beam")
CEC2006 = ("g01", "g04", "g06", "g07", "g09", "g10", "g18", "g24")
BBOB = tuple(f"f{number}" for number in range(1, 25))
BBOB_TARGETS = np.logspace(2, -8, 51)
NEAR = 1e-3
EQUALITY_TOLERANCE = 1e-4
DIGITS = 6


@dataclass(frozen=True)
class Problem:
    """Minimize the first output. The inequalities (at most zero) follow it, then the equalities.

    With `limits`, their outputs follow in place of the inequalities. A fit's outputs are its residuals.
    """

    low: Floats
    high: Floats
    step: Floats  # 0 for a continuous variable
    evaluate: Callable[[Floats], Floats]
    targets: Floats  # values of the objective, easiest first
    inequalities: int = 0
    equalities: int = 0
    digits: int | None = None  # significant digits that the outputs keep
    limits: tuple[Limit, ...] = ()
    is_fit: bool = False
    sizes: tuple[float, ...] = ()  # a catalogue that every variable is chosen from
    start: Floats | None = None  # today's design
    best: float | None = None  # known, for a problem that has a start

    def limited(self, outputs: Floats) -> list[tuple[Limit, Floats]]:
        """Each limit, with its part of the outputs."""
        ends = np.cumsum([limit.size for limit in self.limits])
        return list(zip(self.limits, np.split(outputs[1:], ends[:-1]), strict=True))

    def standard_form(self, outputs: Floats) -> Floats:
        """The objective, the inequalities and the equalities that the outputs amount to."""
        if self.is_fit:
            return np.array([outputs @ outputs])
        if self.limits:
            return np.concatenate(
                [outputs[:1], *(limit.excess(part) for limit, part in self.limited(outputs))]
            )
        return outputs


def bbob(name: str, dimension: int, instance: int) -> Problem:
    import cocoex

    function = cocoex.BareProblem("bbob", int(name[1:]), dimension, instance)
    bound = np.full(dimension, 5.0)
    targets = function.best_value() + BBOB_TARGETS
    return Problem(-bound, bound, np.zeros(dimension), lambda x: np.array([function(x)]), targets)


def design(name: str) -> Problem:
    source = registry.create(name, {})
    ranges = [variable for variable, _ in source.space if isinstance(variable, Range)]
    assert source.best_known is not None
    low, high, step = np.array([(r.low, r.high, r.spacing) for r in ranges], dtype=float).T
    return Problem(
        low,
        high,
        step,
        lambda x: source.evaluate(x[None])[0],
        _near(source.best_known),
        inequalities=len(source.constraints),
        digits=DIGITS,
    )


def cec2006(name: str) -> Problem:
    import pygmo

    definition = pygmo.cec2006(int(name[1:]))
    source = pygmo.problem(definition)
    low, high = source.get_bounds()
    equalities, inequalities = source.get_nec(), source.get_nic()
    order = np.r_[0, 1 + equalities + np.arange(inequalities), 1 + np.arange(equalities)]
    return Problem(
        low,
        high,
        np.zeros(len(low)),
        lambda x: source.fitness(x)[order],
        _near(source.fitness(definition.best_known())[0]),
        inequalities,
        equalities,
        DIGITS,
    )


def _near(best: float) -> Floats:
    return np.array([best + NEAR * abs(best)])
