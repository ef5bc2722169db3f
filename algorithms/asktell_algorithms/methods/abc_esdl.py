"""The bee colony with an elite strategy and dimension learning."""

from dataclasses import dataclass, replace

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import best_row, clipped
from asktell_algorithms.encoding import Encoding, is_plain
from asktell_algorithms.jit import kernel
from asktell_algorithms.methods.abc import EMPLOYED, BeeColony, Colony, another, set_out
from asktell_algorithms.operators import check_between
from asktell_algorithms.streams import below, uniform
from asktell_algorithms.task import Task

ELITE, LEARNING = 1, 2  # bits of the variant


@kernel
def _send_bees(colony: Colony, progress: float, out: Floats) -> int:
    x, visits, (phase, done), e, stream = colony.x, colony.visits, colony.clock, colony.elite, colony.stream
    size, dim = x.shape
    count, g = set_out(colony, out), best_row(colony.elite_scores)
    for bee in range(count):
        i, j = visits[done + bee], below(stream, dim)
        h = another(stream, dim, j) if colony.variant & LEARNING else j
        if colony.variant & ELITE:
            k, a, b = below(stream, len(e)), uniform(stream) - 0.5, uniform(stream)
            if phase == EMPLOYED:  # Eq. 14; with h = j, Eq. 12
                moved = (e[k, h] + e[g, j]) / 2 + a * (x[i, h] - e[k, j]) + b * (x[i, h] - e[g, j])
            else:  # Eq. 15; with h = j, Eq. 13
                m = done % len(e) if count == 1 else done // size
                moved = (e[m, j] + e[g, h]) / 2 + a * (x[i, j] - e[k, h]) + b * (x[i, j] - e[g, h])
        else:
            moved = x[i, j] + (2 * uniform(stream) - 1) * (x[i, j] - x[another(stream, size, i), h])
        out[bee, j] = clipped(moved, colony.low[j], colony.high[j])
    return max(count, 1)


class EliteLearningColony(BeeColony):
    """Bee colony whose moves are built from a few elite points, and from a second coordinate."""

    about = About(
        source="Xiao and others (2019), An Improved Artificial Bee Colony Algorithm Based on Elite Strategy "
        "and Dimension Learning, doi:10.3390/math7030289",
        departures="As `abc`. The paper's N = 100 is taken for 50 food sources, which fits its tables. Only "
        "accepted moves enter the elite, as in the pseudocode. Where ranges differ, coordinates are mixed "
        "as shares of them.",
        advice="Dimension learning helps only if all coordinates of the optimum are equal. Use `abc-es`.",
        for_real_work=False,
    )

    @dataclass(frozen=True)
    class Options(BeeColony.Options):
        elites: int = 5  # M, also the moves of each onlooker; 0 for no elite strategy
        dimension_learning: bool = True  # a move takes a second coordinate

        def __post_init__(self) -> None:
            super().__post_init__()
            check_between(0, 100, elites=self.elites)

    propose = _send_bees

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        own = Encoding(task.space, raw=True)
        alike = not options.dimension_learning or not (np.ptp(own.low) or np.ptp(own.high))
        super().__init__(task, options, rng, raw=alike and is_plain(task.space))
        elites = min(options.elites, self.largest_batch)
        self.vary(ELITE * (elites > 0) | LEARNING * options.dimension_learning, elites, max(1, elites))


ELITE_ONLY = preset(
    EliteLearningColony,
    "Bee colony whose moves are built from a few elite points.",
    replace(
        EliteLearningColony.about,
        advice="The one of these variants to use. It starts more slowly than `abc`, and ends more precisely.",
        for_real_work=True,
    ),
    dimension_learning=False,
)
LEARNING_ONLY = preset(EliteLearningColony, "Bee colony whose moves take a second coordinate.", elites=0)
