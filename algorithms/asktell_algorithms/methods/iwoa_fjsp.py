"""Whale optimization for the flexible job shop, with a variable neighbourhood search round the best plan."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats
from asktell_algorithms.generational import Iteration, Results
from asktell_algorithms.methods.woa import SHOPS, Start, WhaleOptions, Whales, job_count
from asktell_algorithms.operators import check_between
from asktell_algorithms.shops.key_moves import INSERT, KEEP, SWAP, neighbour
from asktell_algorithms.task import Task


class Plan(NamedTuple):
    score: list[float]  # the violation and the objective, so lists compare by Deb's rules
    keys: Floats  # one row


Search: TypeAlias = Generator[Floats, Results, Plan]


class FlexibleShopWhales(Whales):
    """Whales on sequences and machine choices, with a neighbourhood search whenever the best plan stalls."""

    about = About(
        source="Luan and others (2019), Improved Whale Algorithm for Solving the Flexible Job Shop "
        "Scheduling Problem, Mathematics 7, 384",
        departures="The paper's chaotic start has no formula, and our reading of it falls far short of the "
        "published results. So where the times are known, machines are first chosen by their load, which "
        "the paper does not do. Each first assignment is tried with ten sequences, or fewer if that would "
        "take over a quarter of the budget. The stall counter starts again after a search, the unstated "
        "threshold is 1, and the steps of Algorithm 1, which cannot run as printed, are put in their usual "
        "order. The share of the budget spent stands for t / T.",
        advice="The start and the neighbourhood search do nearly all the work: the weight pulls each whale "
        "to the origin, which is the middle of each list of machines. That search hands out one candidate "
        "at a time, so further workers wait. On a shop, use `auto`.",
        for_real_work=False,
        spaces=SHOPS,
    )

    @dataclass(frozen=True)
    class Options(WhaleOptions):
        init: Start | None = None  # by default "load" if the times are known, and otherwise "chaotic"
        nonlinear: bool = True  # the convergence factor and the weight of Eqs. 21 and 22
        patience: int = 15  # iterations without a gain before a search
        rounds: int = 10  # of a neighbourhood search; 0 for none
        local_steps: int = 10  # in each round of a search
        threshold: float = 1.0  # by how much a local step may be worse, in the objective's units

        def __post_init__(self) -> None:
            super().__post_init__()
            check_between(1, 1e9, patience=self.patience)
            check_between(0, 1000, rounds=self.rounds, local_steps=self.local_steps)
            check_between(0, math.inf, threshold=self.threshold)

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, options, rng, job_count(task.space))
        self.options, self.stalled = options, 0
        self.open_by(options.init or ("chaotic" if task.shop is None else "load"))

    def iterate(self) -> Iteration:
        if len(self.opening):
            return (yield from self.gather())
        if self.options.rounds and self.stalled >= self.options.patience:
            yield from self._search_neighbourhoods()
            self.stalled = 0
        before = self.state.leader_score.tolist()
        yield from self.hunt(*self.factor_and_weight(self.elapsed))
        self.stalled = 0 if self.state.leader_score.tolist() < before else self.stalled + 1

    def factor_and_weight(self, u: float) -> tuple[float, float]:
        if not self.options.nonlinear:
            return 2 - 2 * u, 1.0
        return (2 - 2 * u) * (1 - u**3), 1 - math.sin(math.pi * u / 2)  # Eqs. 21 and 22

    def _search_neighbourhoods(self) -> Iteration:
        """Algorithm 1."""
        box, pod = self.box, self.state
        moves = [(SWAP, False), (INSERT, False)] if len(box.movable) else []  # N1 and N2
        moves += [(KEEP, True)] if len(box.flexible) else []  # N3
        current = Plan(pod.leader_score[0].tolist(), pod.leader.copy())
        for _ in range(self.options.rounds):
            q = 0
            while q < len(moves):
                shaken = yield from self._try(current, *moves[q])
                found = yield from self._search_locally(shaken)
                current, q = (found, 0) if found.score < current.score else (current, q + 1)
        pod.leader[:] = box.redrawn(pod.leader, self.rng)

    def _search_locally(self, plan: Plan) -> Search:
        """Algorithm 2: threshold accepting."""
        reorder = SWAP
        for _ in range(self.options.local_steps):
            trial = yield from self._try(plan, reorder, True)
            if trial.score <= [plan.score[0], plan.score[1] + self.options.threshold]:
                plan = trial
            else:
                reorder = INSERT if reorder == SWAP else SWAP
        return plan

    def _try(self, plan: Plan, reorder: int, rechoose: bool) -> Search:
        box, pod = self.box, self.state
        tables = box.movable, box.labels, box.flexible, box.levels
        results = yield neighbour(plan.keys, reorder, rechoose, pod.stream, *tables, *box.ends)
        trial = Plan(results.first_score(), results.positions)
        if trial.score < pod.leader_score[0].tolist():
            pod.leader_score[0], pod.leader[:] = trial
        return trial


SCHEDULES_ONLY = preset(
    FlexibleShopWhales,
    "`woa` with only the nonlinear convergence factor and the falling weight of `iwoa-fjsp`.",
    fixed="patience rounds local_steps threshold",
    init="random",
    rounds=0,
)
SEARCH_ONLY = preset(
    FlexibleShopWhales,
    "`woa` with only the neighbourhood search of `iwoa-fjsp`.",
    init="random",
    nonlinear=False,
)
