"""pycma and its surrogate-assisted variant, restarted with a doubled population (IPOP)."""

import warnings

import numpy as np

from asktell_algorithms.arrays import Floats

from ..run import Run
from .starts import RADIUS, last_radius, starts

with warnings.catch_warnings(action="ignore"):
    import cma


def plain(run: Run, rng: np.random.Generator) -> None:
    _restart(run, rng, surrogate=False)


def lq(run: Run, rng: np.random.Generator) -> None:
    _restart(run, rng, surrogate=True)


def _restart(run: Run, rng: np.random.Generator, surrogate: bool) -> None:
    population = 4 + int(3 * np.log(run.dimension))
    for restarts, start in enumerate(starts(run, rng)):
        options = {
            "bounds": [0, 1],
            "popsize": population * 2 ** min(restarts, 9),
            "seed": int(rng.integers(1, 2**31)),
            "tolx": last_radius(run),
            "verbose": -9,
        }
        if run.constraints:
            options["tolstagnation"] = 0  # as in `fmin_con2`: the Lagrangian changes as it goes
        with warnings.catch_warnings(action="ignore"):
            _search(run, cma.CMAEvolutionStrategy(start, RADIUS, options), surrogate)


def _search(run: Run, strategy: cma.CMAEvolutionStrategy, surrogate: bool) -> None:
    """The loops of `fmin_con2` and `fmin_lq_surr2`. With both, the surrogate models the Lagrangian."""

    def objective(u: Floats) -> float:
        return float(run.in_cube(u)[0])

    fitness = objective
    if run.constraints:
        fitness = lagrangian = cma.ConstrainedFitnessAL(
            objective, lambda u: run.in_cube(u)[1:].tolist(), logging=0, archives=()
        )
    population = cma.fitness_models.SurrogatePopulation(fitness) if surrogate else None
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, population(points) if population else [fitness(u) for u in points])
        if run.constraints:
            lagrangian.update(strategy)
        if population:
            strategy.inject([population.model.xopt])
