"""What the local searches share."""

from collections.abc import Iterator

import numpy as np

from asktell_algorithms.arrays import Floats

from ..run import Run

RADIUS = 0.2  # of the first steps, in the unit cube


def starts(run: Run, rng: np.random.Generator) -> Iterator[Floats]:
    """Without end. The first is the problem's own, or else near the middle, as asktell's is."""
    start = run.problem.start
    yield rng.uniform(0.4, 0.6, run.dimension) if start is None else run.to_cube(start)
    while True:
        yield rng.uniform(0.1, 0.9, run.dimension)


def last_radius(run: Run) -> float:
    """Steps too short to change the outputs' digits are better spent on a restart."""
    return 1e-10 if run.problem.digits is None else 1e-6
