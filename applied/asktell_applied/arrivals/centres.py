"""Fuzzy c-means on amplitudes, and the problem `fcm-centres`, from which a swarm seeds it."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_files.instances import Instance
from asktell_problems.parsing.tokens import LARGEST, Tokens, cleaned, lines_of
from asktell_problems.problem import Problem, from_file

_TINY, _SETTLED, _MOST_ROUNDS = 1e-24, 1e-6, 100


@dataclass(frozen=True)
class Options:
    classes: int = 10

    def __post_init__(self) -> None:
        check_between(1, 1000, classes=self.classes)


@from_file(Options)
def fcm_centres(options: Options, instance: Instance) -> Problem:
    """The centres with the least fuzzy c-means cost, for a file of numbers. The fuzzifier is 2."""
    tokens, numbers = Tokens(lines_of(cleaned(instance.text))), []
    while not tokens.at_end():
        numbers.append(tokens.number("a value", -LARGEST))
    require(numbers, "it has no numbers")
    space = Space([Range("centres", min(numbers), max(numbers), size=options.classes)])
    return Problem(space, ("cost",), (), costs, data=(np.array(numbers, np.float64),))


@kernel
def costs(points: Floats, out: Floats, values: Floats) -> None:
    closeness = np.empty(len(values))
    for row in range(len(points)):
        closeness[:] = 0
        for centre in points[row]:
            for k in range(len(values)):
                closeness[k] += 1 / ((values[k] - centre) ** 2 + _TINY)
        out[row, 0] = (1 / closeness).sum()


def settled(centres: Floats, values: Floats) -> tuple[Floats, list[float]]:
    """The centres in order, and the cost before each round."""
    history: list[float] = []
    for _ in range(_MOST_ROUNDS):
        closeness = 1 / (np.square(values - centres[:, None]) + _TINY)
        total = closeness.sum(axis=0)
        history.append(float((1 / total).sum()))
        if len(history) > 1 and history[-2] - history[-1] <= _SETTLED * history[-2]:
            break
        weights = np.square(closeness / total)
        centres = weights @ values / weights.sum(axis=1)
    return np.sort(centres), history
