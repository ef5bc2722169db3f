"""Steps that more than one method takes."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.streams import Stream, below

MAX_POPULATION = 100_000


def check_population(population: int | None, least: int) -> None:
    valid = population is None or least <= population <= MAX_POPULATION
    require(valid, f"population must be from {least} to {MAX_POPULATION}, not {population}")


def check_between(least: float, most: float, **options: float | None) -> None:
    for name, value in options.items():
        require(
            value is None or least <= value <= most, f"{name} must be from {least:g} to {most:g}, not {value}"
        )


def check_shares(**shares: float | None) -> None:
    check_between(0, 1, **shares)


def unevaluated(count: int) -> Floats:
    """Scores that any result beats."""
    return np.full((count, 2), np.inf)


@inlined
def another(stream: Stream, count: int, present: int) -> int:
    """Any whole number below `count` but the present one."""
    drawn = below(stream, count - 1)
    return drawn + (drawn >= present)


@inlined
def unlike_places(stream: Stream, labels: Floats) -> tuple[int, int]:
    """Two random places that hold different labels. There must be such places."""
    while True:
        first, second = below(stream, len(labels)), below(stream, len(labels))
        if labels[first] != labels[second]:
            return first, second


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


@kernel
def simulated_binary_crossover(x: Floats, pairs: Ints, index: float, r: Floats) -> None:
    """Of rows 2p and 2p + 1, on half of the variables, swapping half of those."""
    for k, pair in enumerate(pairs):
        for j in range(x.shape[1]):
            if r[k, j, 0] < 0.5:
                u = r[k, j, 1]
                spread = (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** (1 / (index + 1))
                middle = (x[2 * pair, j] + x[2 * pair + 1, j]) / 2
                half = spread * (x[2 * pair, j] - x[2 * pair + 1, j]) / 2 * (1 if r[k, j, 2] < 0.5 else -1)
                x[2 * pair, j], x[2 * pair + 1, j] = middle + half, middle - half


@kernel
def mutate_polynomially(x: Floats, rate: float, index: float, r: Floats) -> None:
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            if r[i, j, 0] < rate:
                u, power = r[i, j, 1], 1 / (index + 1)
                x[i, j] += (2 * u) ** power - 1 if u < 0.5 else 1 - (2 - 2 * u) ** power
