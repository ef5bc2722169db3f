"""Swarms with no velocity: simple PSO, with a confidence term, and with a random weight."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import after_opening
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.operators import check_between, check_population, unevaluated
from asktell_algorithms.ranking import WITHHELD, best_first, better
from asktell_algorithms.task import Task

Weight = Literal["none", "linear", "adaptive", "random"]
HEAVIEST, LIGHTEST = 0.9, 0.4


class SimpleSwarm(Method):
    """A swarm with no velocity: each position is scaled down and pulled to the best."""

    about = About(
        source="Zhang and others (2018), A Novel Simple Particle Swarm Optimization Algorithm for Global "
        "Optimization, Mathematics 6, 287",
        departures="The best point changes once an iteration, which fits the tables. The adaptive weight "
        "takes fitness where the paper prints position. A random weight that is undefined is 0.",
        advice="Every move shrinks towards the origin, and no other point can hold the swarm. Use `pso`.",
        for_real_work=False,
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 40
        pull: float = 2.0  # c: the pull to the best
        w1: Literal["linear", "adaptive", "random"] = "linear"  # the weight of a particle's own position
        w2: Weight = "none"  # the weight of the confidence term

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_between(0, 100, pull=self.pull)

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=True)
        self.options, self.x = options, self.first_positions(options.population)
        self.best, self.best_score = self.x[0].copy(), unevaluated(1)[0]
        self.own_best = np.full(options.population, np.inf)  # objectives

    def iterate(self) -> Iteration:
        swarm = yield self.x
        x, scores, options = swarm.positions, swarm.scores, self.options
        if better(scores[leader := best_first(scores)[0]], self.best_score):
            self.best, self.best_score = x[leader].copy(), scores[leader]
        f = np.where(scores[:, 0] < WITHHELD, scores[:, 1], np.inf)
        self.own_best = np.minimum(self.own_best, f)
        with np.errstate(all="ignore"):
            w = {kind: self._weight(kind, f) for kind in dict.fromkeys([options.w1, options.w2])}
            r1, r2 = self.rng.random((2, *x.shape))
            moved = w[options.w1] * x + options.pull * r1 * (self.best - x) - w[options.w2] * r2 * self.best
        self.x = np.clip(np.where(np.isnan(moved), x, moved), self.box.low, self.box.high)

    def _weight(self, kind: Weight, f: Floats) -> Floats | float:
        if kind == "linear":
            opening = len(f) / self.task.budget
            return HEAVIEST - (HEAVIEST - LIGHTEST) * after_opening(float(self.progress), opening)
        measured = f[np.isfinite(f)]
        if kind == "none" or not len(measured):
            return 0.0
        least = measured.min()
        if kind == "random":
            w = (self.rng.choice(self.own_best) - least) / (measured.max() - least)
            return float(w) if np.isfinite(w) else 0.0
        share = np.nan_to_num((f - least) / (measured.mean() - least), nan=0.0)
        weights: Floats = LIGHTEST + (HEAVIEST - LIGHTEST) * np.minimum(share, 1.0)[:, None]
        return weights


WITH_CONFIDENCE = preset(SimpleSwarm, "`spso`, less a random share of the best position.", w2="linear")
WITH_RANDOM_WEIGHT = preset(
    SimpleSwarm, "`spsoc`, with one random weight for both terms.", w1="random", w2="random"
)
