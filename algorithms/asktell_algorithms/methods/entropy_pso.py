"""Entropy-assisted PSO."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Ints
from asktell_algorithms.generational import Iteration
from asktell_algorithms.methods.competition import CompetingSwarm, CompetitionOptions
from asktell_algorithms.operators import check_between


class EntropyAssistedSwarm(CompetingSwarm):
    """For about 1,000 variables: groups are led by the particle that is both good and of a rare fitness."""

    about = About(
        source="Guo and others (2019), An Entropy-Assisted Particle Swarm Optimizer for Large-Scale "
        "Optimization Problem, Mathematics 7, 414",
        departures="The paper gives no inertia, c1 or c2; with c2 = 1 the method fails. Groups have 20 "
        "members. Winners have not moved, so they are not evaluated again. Infeasible and failed particles "
        "count as of the commonest fitness.",
        advice="Needs millions of evaluations. With a smaller population, scale `alpha` up in proportion.",
    )

    @dataclass(frozen=True)
    class Options(CompetitionOptions):
        population: int = 1200
        c2: float = 0.1  # the pull to the swarm's attractor
        segments: int = 30  # m: into how many the range of fitness is cut
        alpha: float = 0.1  # the weight of the rank by fitness
        beta: float = 1.0  # the weight of the rank by rarity

        def __post_init__(self) -> None:
            super().__post_init__()
            check_between(1, 100_000, segments=self.segments)
            check_between(0, 1e9, alpha=self.alpha, beta=self.beta)

    options: Options

    def iterate(self) -> Iteration:
        yield from self.start()
        options, ranks, (segments, counts) = self.options, self.ranks(), self._segments()
        rarity = np.full(len(ranks), options.segments - 1)
        rarity[self.scores[:, 0] == 0] = np.argsort(np.argsort(counts, kind="stable"))[segments]
        order = np.lexsort((ranks, options.alpha * ranks + options.beta * rarity))  # by quality
        yield from self.compete(options.group_size, np.argsort(order), self.x[order[0]].copy())

    def diagnostics(self) -> dict[str, float]:
        segments, counts = self._segments()
        shares = counts[counts > 0] / max(1, len(segments))
        return {"entropy": float(shares @ np.log(1 / shares))} if len(segments) else {}

    def _segments(self) -> tuple[Ints, Ints]:
        """That of each feasible particle, and how many each holds."""
        f = self.scores[self.scores[:, 0] == 0, 1] / 2  # halved against overflow
        count = self.options.segments
        shares = (f - f.min()) / (np.ptp(f) or 1.0) if len(f) else f
        segments = np.minimum(count - 1, (count * shares).astype(np.int64))
        return segments, np.bincount(segments, minlength=count)
