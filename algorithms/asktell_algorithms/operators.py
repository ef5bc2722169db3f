"""Steps that more than one method takes."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel

MAX_POPULATION = 100_000


def check_population(population: int | None, least: int) -> None:
    valid = population is None or least <= population <= MAX_POPULATION
    require(valid, f"population must be from {least} to {MAX_POPULATION}, not {population}")


def check_shares(**shares: float | None) -> None:
    for name, share in shares.items():
        require(share is None or 0 <= share <= 1, f"{name} must be from 0 to 1, not {share}")


@kernel
def distinct_others(members: Ints, population: int, uniform: Floats) -> Ints:
    """For each member, as many others as `uniform` has columns, all different and each equally likely."""
    others = np.empty(uniform.shape, dtype=np.int64)
    taken = np.empty(uniform.shape[1] + 1, dtype=np.int64)  # kept in order
    for row in range(len(members)):
        taken[0] = members[row]
        for k in range(uniform.shape[1]):
            pick, place = int(uniform[row, k] * (population - 1 - k)), 0
            while place <= k and taken[place] <= pick:
                pick, place = pick + 1, place + 1
            for later in range(k + 1, place, -1):
                taken[later] = taken[later - 1]
            others[row, k] = taken[place] = pick
    return others


def binomial_crossover(
    targets: Floats, mutants: Floats, rate: float | Floats, rng: np.random.Generator
) -> Floats:
    """Each coordinate comes from the mutant at this rate, or its row's, and one always does."""
    crossed = rng.random(targets.shape) < rate
    crossed[np.arange(len(targets)), rng.integers(targets.shape[1], size=len(targets))] = True
    return np.where(crossed, mutants, targets)


def back_into_cube(trials: Floats, parents: Floats, clipped: float, rng: np.random.Generator) -> Floats:
    """Of the coordinates outside, this share goes onto the bound, and the rest halfway there from the parent.

    Clipping alone can put a whole population on one face, which no difference of members then leaves.
    """
    inside = np.clip(trials, 0.0, 1.0)
    outside = np.nonzero(inside != trials)
    weight = np.where(rng.random(len(outside[0])) < clipped, 0.0, 0.5)
    inside[outside] += weight * (parents[outside] - inside[outside])
    return inside
