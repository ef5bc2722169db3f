"""An algorithm on a built-in problem, in process and as the papers do it: every candidate is evaluated."""

import contextlib
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import CompiledMethod
from asktell_algorithms.generational import Generational, Method, Results
from asktell_algorithms.interface import Algorithm
from asktell_problems.answer import reaches
from asktell_problems.problem import Problem
from asktell_problems.searches import SOLVERS, Search, search_for
from asktell_problems.solving.compiled_loop import CompiledLoop, StopRule
from asktell_problems.solving.record import FRONT, Record
from asktell_problems.solving.stopwatch import Stopwatch
from asktell_problems.solving.threads import ThreadedEvaluator

PLANNED_FOR_TIME = 100_000  # the budget that an algorithm plans for when only time is limited
_SLICE = 0.01  # seconds in a kernel between looks at the clock, and for Ctrl-C
MOST_LANES = 16  # beyond this, the steps between rounds take longer than the rounds
_LOOK = 0.1  # seconds between calls of `watch`
_FIRST_BATCHES = 3  # run from Python, to learn what an evaluation costs


@dataclass(frozen=True)
class Solution:
    """The best point or, with several objectives, the front."""

    numbers: Ints  # which evaluation each was, from 1
    points: Floats
    values: Floats
    evaluations: int
    failed: int  # of those: an output was not finite
    seconds: float
    first_values: Floats  # of the first batch: a sample of the outputs' usual size
    curve: Floats  # for each mark, the best violation and first objective by then; NaN if it was not reached
    diagnostics: list[tuple[int, dict[str, float]]]  # the method's own, each after so many evaluations
    bound: float | None  # the problem's, or a better one that a search has proved
    optimal: bool  # it has reached that
    ending: str = ""  # why a search ended by itself, if it did


def solve(
    problem: Problem,
    algorithm: str = "auto",
    options: Mapping[str, Any] | None = None,
    *,
    budget: int | None = None,
    seconds: float = math.inf,
    seed: int = 0,
    threads: int | None = None,
    marks: Sequence[int] = (),
    until: int | None = None,
    diagnose: bool = False,
    start: Floats | None = None,
    front: int = FRONT,
    watch: Callable[[Solution], bool] | None = None,
) -> Solution:
    """Runs until `budget` evaluations or `seconds` are spent. Compiling is not counted.

    `until` ends it early, with its schedules still those of the whole budget. Diagnostics are taken at the
    end and, if `diagnose`, at the first iteration after each of the ascending `marks`. `watch` is shown
    the solution so far, ten times a second, and ends the run by returning false.

    A search inside the problem counts its moves as evaluations, and stops at the problem's bound.
    """
    task = problem.task(budget or PLANNED_FOR_TIME, start)
    noise_key = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
    limits = _Limits(budget or 2**62, min(until or 2**62, budget or 2**62), seconds)
    with contextlib.closing(ThreadedEvaluator(problem, noise_key, threads)) as evaluator:
        run = _Run(Record(problem, marks, front), evaluator, limits, diagnose, watch)
        if name := search_for(problem, algorithm):
            SOLVERS.options(algorithm, options or {})
            made, chosen = SOLVERS.load(name), SOLVERS.options(name, options or {})
            lanes = min(evaluator.threads, MOST_LANES) if made.parallel else 1
            with run.clock.running():
                rng = np.random.default_rng(seed)
                run.with_search(made(problem, chosen, rng, lanes, task.start), lanes)
        else:
            search = registry.create(algorithm, options or {}, task, seed)
            with run.clock.running():
                if isinstance(search, Generational):
                    run.with_method(search.method)
                else:
                    run.with_ask_and_tell(search)
    return run.solution()


class _Limits(NamedTuple):
    budget: int
    until: int
    seconds: float


class _Run:
    def __init__(
        self,
        record: Record,
        evaluator: ThreadedEvaluator,
        limits: _Limits,
        diagnose: bool,
        watch: Callable[[Solution], bool] | None,
    ) -> None:
        self._record, self._evaluator, self._limits, self._diagnose = record, evaluator, limits, diagnose
        self.clock, self.elapsed = Stopwatch(), 0.0
        self.diagnostics: list[tuple[int, dict[str, float]]] = []
        self._batches = self._last_size = 0
        self._diagnosed = -1  # the next mark at the time
        self._watch, self._next_look, self._stopped = watch, 0.0, False
        self._bound, self._ending = evaluator.problem.bound, ""

    def solution(self) -> Solution:
        record = self._record
        best = record.best()
        counts = record.spent, record.failed, self.elapsed
        way = record.first_values, record.curve, self.diagnostics
        return Solution(*best, *counts, *way, self._bound, self.optimal, self._ending)

    @property
    def optimal(self) -> bool:
        problem, (violation, value) = self._evaluator.problem, self._record.score[0]
        if self._bound is None or problem.criteria.objectives > 1 or violation > 0:
            return False
        return reaches(float(value), self._bound)

    @property
    def going(self) -> bool:
        self.elapsed, spent = self.clock.seconds(), self._record.spent
        if self._watch and spent and self.elapsed >= self._next_look and not self._stopped:
            self._stopped, self._next_look = not self._watch(self.solution()), self.elapsed + _LOOK
        in_time = self.elapsed < self._limits.seconds or not spent
        return spent < self._limits.until and in_time and not self._stopped

    @property
    def progress(self) -> float:
        return min(1.0, max(self._record.spent / self._limits.budget, self.elapsed / self._limits.seconds))

    def with_search(self, search: Search, lanes: int) -> None:
        record, problem = self._record, self._evaluator.problem
        with ThreadPoolExecutor(lanes, "asktell-search", self.clock.include_thread) as pool:
            while self.going and not (self.optimal or self._ending):
                # One move comes first, so that even the shortest run has a result.
                left, progress = self._limits.until - record.spent if record.spent else 1, self.progress
                own, *shares = [(left + lanes - 1 - lane) // lanes for lane in range(min(lanes, left))]
                others = [pool.submit(search.work, k, most, progress) for k, most in enumerate(shares, 1)]
                moves = search.work(0, own, progress) + sum(other.result() for other in others)
                points = search.gather(progress)
                record.add_found(points, problem.evaluate(points), moves)
                self._ending = search.ending
                if search.bound > (-math.inf if self._bound is None else self._bound):
                    self._bound = search.bound
        if self.optimal or self._ending:
            record.curve[record.next_mark :] = record.score

    def with_ask_and_tell(self, search: Algorithm) -> None:
        while self.going:
            count = min(search.batch_size, self._limits.until - self._record.spent)
            keys, points = search.ask(count, self.progress)
            repaired = self._evaluator.problem.repaired(points)
            search.tell(keys, self._evaluate(repaired), None if repaired is points else repaired)

    def with_method(self, method: Method) -> None:
        """As `Generational` would drive it, but with nothing saved."""
        problem = self._evaluator.problem
        compiled = hasattr(problem.kernel, "py_func")
        linear = method.box.linear() if compiled and not problem.repair else None
        while self.going:
            self._iterate(method)
            self._take_diagnostics(method)
            light = self._batches >= _FIRST_BATCHES and self._evaluator.shares(self._last_size) == 1
            if light and linear and isinstance(method, CompiledMethod) and self.going:
                self._loop(method, CompiledLoop(method, linear, problem, self._evaluator.noise_key))

    def _iterate(self, method: Method) -> None:
        method.progress = self.progress
        iteration = method.iterate()
        with contextlib.suppress(StopIteration):
            positions = next(iteration)
            while True:
                positions = np.array(positions, dtype=np.float64)
                points = method.box.decode(positions[: self._limits.until - self._record.spent])
                values = self._evaluate(repaired := self._evaluator.problem.repaired(points))
                if not self.going:
                    return
                if repaired is not points:
                    changed = (repaired != points).any(axis=1)
                    positions[changed] = method.box.encode(repaired[changed])
                method.progress = self.progress
                positions = iteration.send(Results(positions, values, method.task.criteria))

    def _loop(self, method: Method, loop: CompiledLoop) -> None:
        (budget, until, seconds), record, batches = self._limits, self._record, 1
        while self.going:
            pause = min(until, int(record.marks[record.next_mark])) if self._diagnose else until
            began = time.perf_counter()
            loop.run(record, StopRule(batches, pause, until, budget, self.elapsed / seconds))
            wanted = min(_SLICE, (seconds - self.elapsed) / 4)
            batches = max(1, min(16 * batches, 2**30, int(batches * wanted / (time.perf_counter() - began))))
            self._take_diagnostics(method)

    def _evaluate(self, points: Floats) -> Floats:
        values = self._evaluator(points, self._record.spent)
        self._record.add(points, values)
        self._batches, self._last_size = self._batches + 1, len(points)
        return values

    def _take_diagnostics(self, method: Method) -> None:
        if not self.going or (self._diagnose and self._record.next_mark > self._diagnosed):
            self._diagnosed = self._record.next_mark
            if found := method.diagnostics():
                self.diagnostics.append((self._record.spent, found))
