"""Whale optimization for a job shop with speeds: dispatching rules, a sine schedule and a mutation."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import best_row, keep_if_better
from asktell_algorithms.generational import Iteration
from asktell_algorithms.methods.woa import SHOPS, WhaleOptions, Whales
from asktell_algorithms.shops.key_moves import reverse_and_rechoose
from asktell_algorithms.shops.starts import (
    RULES,
    RULES_WITHOUT_TIMES,
    Rule,
    dispatched,
    uniform_levels,
)
from asktell_algorithms.task import Task

REACH = 3.0  # e, as in the paper's example


def mutation_chances(costs: Floats) -> Floats:
    """Eq. 22: 1 for the best whale and 0 for the worst."""
    f = costs.min() / costs if costs.min() > 0 else -costs
    return (f - f.min()) / (f.max() - f.min()) if f.max() > f.min() else np.ones(len(f))


class EnergyWhales(Whales):
    """Whales on sequences and speeds, which start from dispatching rules and mutate the more, the better."""

    about = About(
        source="Jiang and others (2018), Energy-Efficient Scheduling for a Job Shop Using an Improved Whale "
        "Optimization Algorithm, Mathematics 6, 220",
        departures="We had the text without its pseudocode. Here mutation follows the whales' move, and a "
        "mutant stays even if it is worse. Without the times, the start uses only the two rules that need "
        "none. Where a cost is not positive, the fitness is its negative instead of its reciprocal. The "
        "share of the budget spent stands for t / T.",
        advice="Its gain over `woa` is mostly the mutation's, which changes only sequences and listed "
        "choices. On reals it has the same pull to the origin. On a shop, use `auto`.",
        for_real_work=False,
        spaces=SHOPS,
    )

    @dataclass(frozen=True)
    class Options(WhaleOptions):
        population: int = 200
        init: Literal["rules", "random"] = "rules"  # "random" dispatches a random job each time
        nonlinear: bool = True  # whether the convergence factor falls as a sine
        mutation: bool = True  # whether whales mutate after their move

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, options, rng, REACH)
        self.options = options
        rules = RULES_WITHOUT_TIMES if task.shop is None else RULES
        self.open_with(self._dispatched(rules if options.init == "rules" else ("rr",)))

    def iterate(self) -> Iteration:
        box, pod = self.box, self.state
        if len(self.opening):
            return (yield from self.gather())
        moved = yield from self.hunt(self.factor(self.elapsed), 1.0)
        if self.options.mutation and (len(box.movable) or len(box.flexible)):
            rows = np.flatnonzero(self.rng.random(len(pod.x)) < mutation_chances(moved.fitness))
            mutants = pod.x[rows]
            reverse_and_rechoose(mutants, pod.stream, box.movable, box.flexible, box.levels, *box.ends)
            results = yield mutants
            pod.x[rows], best = results.positions, best_row(results.scores)
            keep_if_better(results.positions, results.scores, best, pod.leader, pod.leader_score, 0)

    def factor(self, u: float) -> float:
        return 2 - 2 * (math.sin(math.pi * u / 2) if self.options.nonlinear else u)

    def _dispatched(self, rules: tuple[Rule, ...]) -> Floats:
        """Each whale draws its speeds, and one rule for its sequence."""
        box, shop, rng = self.box, self.task.shop, self.rng
        positions = self.first_positions(self.options.population)
        levels = uniform_levels(box.levels[box.choices], len(positions), rng)
        positions[:, box.choices] = box.keys_of(levels)
        for keys, own, rule in zip(
            positions, levels, rng.integers(len(rules), size=len(levels)), strict=True
        ):
            times = (
                np.empty(0) if shop is None else shop.time[shop.first_mode[:-1] + (own if len(own) else 0)]
            )
            for begin, end in box.movable:
                keys[begin:end] = dispatched(rules[rule], box.labels[begin:end], times, rng)
        return box.redrawn(positions, rng)


RANDOM_START = preset(EnergyWhales, "`iwoa-energy` with random first sequences.", init="random")
LINEAR = preset(EnergyWhales, "`iwoa-energy` with the linear convergence factor of `woa`.", nonlinear=False)
NO_MUTATION = preset(EnergyWhales, "`iwoa-energy` without its mutation.", mutation=False)
