"""The multivariant optimization algorithm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.errors import at
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.operators import check_between
from asktell_algorithms.ranking import best_first, better
from asktell_algorithms.task import Task, check_members


class MultivariantOptimization(Method):
    """Multivariant optimization: uniform samples, and samples at a fixed radius around the best few."""

    about = About(
        source="Li and others (2016), On the convergence of multivariant optimization algorithm",
        departures="A local point can become its centre, after its batch; the text leaves that open. The "
        'stacks under the centres are left out, since only their tops steer. `neighbourhood = "ball"` is '
        "ours: some published figures need it.",
        advice="The radius never shrinks, so it finds a basin but not its bottom.",
        for_real_work=False,
    )

    @dataclass(frozen=True)
    class Options:
        queue: int = 10  # Q: an iteration takes Q + Q (Q + 1) / 2 evaluations
        radius: float = 0.05  # as a share of each range
        neighbourhood: Literal["box", "ball"] = "box"  # its shape

        def __post_init__(self) -> None:
            check_between(1, 400, queue=self.queue)
            check_between(1e-12, 1, radius=self.radius)

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        with at(f"queue = {options.queue}"):
            check_members(task, options.queue * (options.queue + 1) // 2)
        self.options = options
        self.centres, self.scores = np.empty((0, self.box.dim)), np.empty((0, 2))

    def iterate(self) -> Iteration:
        size, rng = self.options.queue, self.rng
        found = yield rng.random((size, self.box.dim)) if len(self.centres) else self.first_positions(size)
        positions, scores = np.vstack([self.centres, found.positions]), np.vstack([self.scores, found.scores])
        kept = best_first(scores)[:size]
        self.centres, self.scores = positions[kept], scores[kept]

        counts = np.arange(size, 0, -1)
        owners = np.repeat(np.arange(size), counts)
        h = rng.uniform(-1, 1, (len(owners), self.box.dim))
        if self.options.neighbourhood == "ball":
            h *= rng.random((len(h), 1)) / np.linalg.norm(h, axis=1, keepdims=True)
        local = yield np.clip(self.centres[owners] + self.options.radius * h, 0.0, 1.0)
        tops = np.lexsort((*local.scores.T[::-1], owners))[np.cumsum(counts) - counts]
        gained = better(local.scores[tops], self.scores)
        self.centres[gained], self.scores[gained] = local.positions[tops[gained]], local.scores[tops[gained]]
