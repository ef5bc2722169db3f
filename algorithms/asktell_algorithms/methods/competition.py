"""Swarms with no memory, in which random groups compete and the losers follow their winner."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import clipped
from asktell_algorithms.encoding import is_plain
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population, check_shares
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, stream_from, uniforms
from asktell_algorithms.task import Task


@dataclass(frozen=True)
class CompetitionOptions:
    population: int = 400
    group_size: int = 20  # particles that compete
    c1: float = 1.0  # the pull to the group's winner
    c2: float = 0.001  # the pull to the swarm's attractor
    inertia: float | None = None  # if not given, uniform from 0 to 1 for each coordinate

    def __post_init__(self) -> None:
        check_population(self.population, 2)
        check_between(2, 100_000, group_size=self.group_size)
        check_between(0, 100, c1=self.c1, c2=self.c2)
        check_shares(inertia=self.inertia)


class CompetingSwarm(Method):
    options: CompetitionOptions

    def __init__(self, task: Task, options: CompetitionOptions, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=is_plain(task.space))
        self.options, self.stream = options, stream_from(rng)
        self.x = self.first_positions(options.population)
        self.v, self.scores = np.zeros_like(self.x), np.empty((0, 2))

    def start(self) -> Iteration:
        if not len(self.scores):
            first = yield self.x
            self.x, self.scores = first.positions, first.scores

    def ranks(self) -> Ints:
        """From 0 for the best."""
        return np.argsort(best_first(self.scores))

    def compete(self, group_size: int, standing: Ints, attractor: Floats) -> Iteration:
        """The least `standing` wins a group. Particles that are left over rest."""
        size, options = min(group_size, len(self.x)), self.options
        groups = self.rng.permutation(len(self.x))[: len(self.x) // size * size].reshape(-1, size)
        groups = np.take_along_axis(groups, np.argsort(standing[groups], axis=1), axis=1)
        losers, winners = groups[:, 1:].ravel(), groups[:, 0].repeat(size - 1)
        weights = -1.0 if options.inertia is None else options.inertia, options.c1, options.c2
        moved = yield _follow(
            self.x, self.v, losers, winners, attractor, weights, self.box.low, self.box.high, self.stream
        )
        self.x[losers], self.scores[losers] = moved.positions, moved.scores


@kernel
def _follow(
    x: Floats,
    v: Floats,
    losers: Ints,
    winners: Ints,
    attractor: Floats,
    weights: tuple[float, float, float],
    low: Floats,
    high: Floats,
    stream: Stream,
) -> Floats:
    inertia, c1, c2 = weights
    moved = np.empty((len(losers), x.shape[1]))
    for row in range(len(losers)):
        i, k, r = losers[row], winners[row], uniforms(stream, 1, 3, x.shape[1])[0]
        for j in range(x.shape[1]):
            w = r[0, j] if inertia < 0 else inertia
            v[i, j] = (
                w * v[i, j] + c1 * r[1, j] * (x[k, j] - x[i, j]) + c2 * r[2, j] * (attractor[j] - x[i, j])
            )
        for j in range(x.shape[1]):
            moved[row, j] = clipped(x[i, j] + v[i, j], low[j], high[j])
    return moved
