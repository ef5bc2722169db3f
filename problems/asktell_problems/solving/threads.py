"""Evaluates batches on several threads where that gains. The results never depend on it."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_problems.problem import Problem

LEAST_SHARE = 200e-6  # seconds of work for which it pays to wake a thread


class ThreadedEvaluator:
    def __init__(self, problem: Problem, noise_key: int, threads: int | None) -> None:
        """The default is `NUMBA_NUM_THREADS`, or else all the cores that this process may use."""
        self.problem, self.noise_key = problem, noise_key
        safe = getattr(problem.kernel, "targetoptions", {}).get("nogil")
        self.threads = (threads or numba.config.NUMBA_NUM_THREADS) if safe else 1
        self._pool: ThreadPoolExecutor | None = None
        self._costs = [0.0, 0.0]  # seconds for a row, in the last two batches; one may be a fluke

    def shares(self, rows: int) -> int:
        """Into how many parts a batch of this size would now be split."""
        return max(1, min(self.threads, rows, int(rows * min(self._costs) / LEAST_SHARE)))

    def __call__(self, points: Floats, spent: int) -> Floats:
        evaluate, shares = self.problem.evaluate, self.shares(len(points))
        ends = [len(points) * share // shares for share in range(1, shares + 1)]
        others = []
        for begin, end in itertools.pairwise(ends):
            self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "asktell-solve")
            others.append(self._pool.submit(evaluate, points[begin:end], self.noise_key, spent + begin))
        began = time.perf_counter()
        values = evaluate(points[: ends[0]], self.noise_key, spent)
        if ends[0]:
            self._costs = [self._costs[1], (time.perf_counter() - began) / ends[0]]
        return np.vstack([values, *(other.result() for other in others)]) if others else values

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
