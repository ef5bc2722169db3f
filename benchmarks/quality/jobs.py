"""What is to be run, and running it."""

import contextlib
import math
import os
import zlib
from dataclasses import dataclass, replace

import numpy as np

from . import problems, solvers, suites
from .run import Finished, Run


@dataclass(frozen=True)
class Solver:
    name: str
    algorithm: str = "auto"  # this and the next two are for asktell
    in_flight: int = 1
    crash_rate: float = 0.0
    log_scales: bool = False  # for the peers

    def __str__(self) -> str:
        notes = {
            self.algorithm: self.algorithm != "auto",
            f"{self.in_flight} in flight": self.in_flight > 1,
            f"{self.crash_rate:.0%} crashing": self.crash_rate > 0,
            "log scales": self.log_scales,
        }
        return ", ".join([self.name, *(note for note, applies in notes.items() if applies)])


@dataclass(frozen=True)
class Case:
    suite: str
    problem: str
    budget: int
    seed: int
    dimension: int = 0  # this and the next are for BBOB
    instance: int = 0
    from_start: bool = True  # this and the next two are for the suites that have starts
    jitter: float = 0.0
    whole_budget: bool = False  # go on, however near to the best

    def create(self) -> problems.Problem:
        if suites.has_starts(self.suite):
            problem = suites.started_problem(self.problem)
            start = problem.start if self.from_start else None
            targets = np.append(problem.targets, -np.inf) if self.whole_budget else problem.targets
            return replace(problem, start=start, targets=targets)
        if self.suite == "bbob":
            return problems.bbob(self.problem, self.dimension, self.instance)
        return problems.design(self.problem) if self.suite == "designs" else problems.cec2006(self.problem)


@dataclass(frozen=True)
class Result:
    hits: list[int]  # for each target reached, the runs that it took
    runs: int
    seconds: float  # of processor time
    best: float = math.inf  # the objective of the best feasible run


Job = tuple[Solver, Case]
Results = dict[Job, Result]


def perform(solver: Solver, case: Case) -> Result:
    solve = solvers.load(solver.name)
    if solver.name == "asktell":
        options = {name: getattr(solver, name) for name in ("algorithm", "in_flight", "crash_rate")}
    else:
        options = {}
    problem = case.create()
    problem.evaluate((problem.low + problem.high) / 2)  # compiles it off the clock
    run = Run(problem, case.budget, solver.log_scales, case.jitter)
    # Each problem has its own stream, or one lucky start would count for all of them.
    rng = np.random.default_rng([case.seed, case.dimension, case.instance, zlib.crc32(case.problem.encode())])
    began = _processor_time()
    with contextlib.suppress(Finished):
        solve(run, rng, **options)
    return Result(run.hits, run.count, _processor_time() - began, run.best)


def _processor_time() -> float:
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
