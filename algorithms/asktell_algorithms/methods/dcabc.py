"""The bee colony based on the cloud model."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import (
    clipped,
)
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.methods.abc import EMPLOYED, ONLOOKERS, SCOUT, BeeColony, Colony, another, set_out
from asktell_algorithms.streams import Stream, below, normal, uniform
from asktell_algorithms.task import Task


@inlined
def _drop(stream: Stream) -> float:
    """Of a normal cloud with entropy 1 and hyper-entropy 0.1."""
    return (1 + 0.1 * normal(stream)) * normal(stream)


@kernel
def _send_bees(colony: Colony, progress: float, out: Floats) -> int:
    x, (phase, done), low, high, stream = colony.x, colony.clock, colony.low, colony.high, colony.stream
    size, dim = x.shape
    count = set_out(colony, out)
    if phase == SCOUT:
        for j in range(dim):
            reach = math.sqrt(-2 * math.log((1 - uniform(stream)) / 2)) * (high[j] - low[j]) / size
            step = math.copysign(reach, uniform(stream) - 0.5) * (1 + 0.1 * normal(stream))
            out[0, j] = clipped(colony.elite[0, j] + step, low[j], high[j])
    for bee in range(count):
        i, first = colony.visits[done + bee], below(stream, dim)
        k, last = another(stream, size, i), first + 1
        share = 2 * uniform(stream) - 1 if phase == EMPLOYED else 2 / 3 * _drop(stream)
        if phase == ONLOOKERS and colony.variant:
            first, last = 0, dim
        for j in range(first, last):
            out[bee, j] = clipped(x[i, j] + share * (x[i, j] - x[k, j]), low[j], high[j])
    return max(count, 1)


class CloudColony(BeeColony):
    """Bee colony whose onlookers take normal steps of random width, and whose scouts start near the best."""

    about = About(
        source="Jin and others (2018), A Developed Artificial Bee Colony Algorithm Based on Cloud Model, "
        "Mathematics 6, 61",
        departures="As `abc`. The coin between the two rules of choice is tossed once an iteration. "
        '`onlooker = "line"` is ours: it moves all coordinates, and comes nearer to some published figures.',
        advice="A small gain over `abc`; the published thousandfold gains do not follow from the text.",
    )

    @dataclass(frozen=True)
    class Options(BeeColony.Options):
        population: int = 40
        limit: int | None = None  # as for abc; by default sources times variables
        selection: Literal["sum", "max", "cloud"] = "cloud"  # how onlookers choose a source
        onlooker: Literal["coordinate", "line"] = "coordinate"  # whether it moves one variable or all

    propose = _send_bees

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, options, rng)
        self.vary(int(options.onlooker == "line"), elites=1)


CLOUD_CHOICE_ONLY = preset(
    BeeColony,
    "Bee colony whose onlookers choose by a normal cloud in half of the iterations.",
    replace(CloudColony.about, departures="As `abc`.", advice="The cloud rule is blind to fitness."),
    population=40,
    limit=None,
    selection="cloud",
)
