"""Global-best particle swarm with an inertia weight (Shi and Eberhart, 1998).

The default weights equal Clerc and Kennedy's constriction (2002). Points compare by Deb's rules.
"""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_population, check_shares
from asktell_algorithms.ranking import best_first, better
from asktell_algorithms.task import Task


class ParticleSwarm(Method):
    """Particle swarm: each point is drawn to its own best and to the swarm's."""

    @dataclass(frozen=True)
    class Options:
        population: int = 40
        inertia: float = 0.7298  # w
        final_inertia: float | None = None  # if given, w moves to this in a line as the budget is spent
        cognitive: float = 1.49618  # c1
        social: float = 1.49618  # c2
        max_speed: float = 0.5  # in each coordinate, as a share of its range

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(inertia=self.inertia, final_inertia=self.final_inertia)
            require(self.cognitive >= 0 and self.social >= 0, "cognitive and social must not be negative")
            require(self.max_speed > 0, f"max_speed must be positive, not {self.max_speed}")

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.options = options
        self.position = self.first_positions(options.population)
        self.velocity = np.zeros_like(self.position)
        self.own_best = self.position.copy()
        self.own_scores = np.full((options.population, 2), np.inf)

    def iterate(self) -> Iteration:
        swarm = yield self.position
        self.position = swarm.positions
        gained = better(swarm.scores, self.own_scores)
        self.own_best[gained], self.own_scores[gained] = self.position[gained], swarm.scores[gained]

        options, inertia = self.options, self.options.inertia
        if options.final_inertia is not None:
            inertia += (options.final_inertia - inertia) * self.progress
        pulls = self.rng.random((*self.position.shape, 2)) * (options.cognitive, options.social)
        leader = self.own_best[best_first(self.own_scores)[0]]
        _fly(self.position, self.velocity, self.own_best, leader, inertia, pulls, options.max_speed)


@kernel
def _fly(x: Floats, v: Floats, own: Floats, leader: Floats, w: float, pulls: Floats, limit: float) -> None:
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            speed = (
                w * v[i, j] + pulls[i, j, 0] * (own[i, j] - x[i, j]) + pulls[i, j, 1] * (leader[j] - x[i, j])
            )
            v[i, j] = min(max(speed, -limit), limit)
            x[i, j] += v[i, j]
            if not 0.0 <= x[i, j] <= 1.0:  # it stops at the wall
                x[i, j], v[i, j] = min(max(x[i, j], 0.0), 1.0), 0.0
