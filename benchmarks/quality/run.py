"""One solver's attempt at one problem: the only place where evaluations are made and counted."""

import math
import zlib

import numpy as np

from asktell_algorithms.arrays import Floats

from .problems import EQUALITY_TOLERANCE, Problem

REPEATS_IN_A_ROW = 20_000  # repeats are free, so a solver that finds nothing new must be stopped
UNDEFINED = 1e20  # stands for an output that is not finite
SMALL_RATIO = 0.1  # of an output to its limit; below it, a logarithm would magnify what does not matter


class Finished(BaseException):
    """The last target is hit or the budget is spent. No `Exception`, so that no solver swallows it."""


class Run:
    def __init__(self, problem: Problem, budget: int, log_scales: bool = False, jitter: float = 0.0) -> None:
        self.problem, self.budget = problem, budget
        self.best = math.inf  # the objective of the best feasible run
        self.dimension = len(problem.low)
        self.constraints = problem.inequalities + 2 * problem.equalities  # as `in_cube` gives them
        self.hits: list[int] = []  # for each target reached, the runs that it took
        self._seen: dict[bytes, Floats | None] = {}
        self._repeats = 0
        self.jitter = jitter
        if problem.limits or problem.is_fit:  # these are near to power laws, however narrow the range
            self._log = log_scales & (problem.low * problem.high > 0)
        else:
            wide = (problem.low > 0) & (problem.high >= 10 * problem.low)
            self._log = log_scales & (problem.step == 0) & wide
        self.log_outputs = (
            log_scales and bool(problem.limits) and all(limit.bound for limit in problem.limits)
        )

    @property
    def count(self) -> int:
        return len(self._seen)

    def evaluate(self, x: Floats, crash: bool = False) -> Floats | None:
        """The outputs at the nearest allowed point. A crash costs a run and gives None."""
        x = self._allowed(x)
        key = x.tobytes()
        if key in self._seen:
            self._repeats += 1
        else:
            self._repeats = 0
            self._seen[key] = outputs = None if crash else self._outputs(x)
            if outputs is not None and self._feasible(values := self.problem.standard_form(outputs)):
                self.best = min(self.best, float(values[0]))
                reached = int((values[0] <= self.problem.targets).sum())
                self.hits += [self.count] * (reached - len(self.hits))
        solved = len(self.hits) == len(self.problem.targets)
        if solved or self.count >= self.budget or self._repeats >= REPEATS_IN_A_ROW:
            raise Finished
        return self._seen[key]

    def in_cube(self, u: Floats) -> Floats:
        """The peers' view: a point of the unit cube gives the objective, then values to keep at most zero."""
        values = self.problem.standard_form(self.outputs_in_cube(u))
        if self.log_outputs:
            ratios = np.arcsinh((1 + values[1:]) / SMALL_RATIO) - np.arcsinh(1 / SMALL_RATIO)
            return np.append(np.log(values[0]), ratios)
        first, equalities = np.split(values, [1 + self.problem.inequalities])
        return np.concatenate([first, equalities - EQUALITY_TOLERANCE, -equalities - EQUALITY_TOLERANCE])

    def outputs_in_cube(self, u: Floats) -> Floats:
        """The outputs at a point of the unit cube, in which a catalogue's sizes are evenly spaced."""
        low, high, log, sizes = self.problem.low, self.problem.high, self._log, self.problem.sizes
        u = np.clip(np.nan_to_num(u, nan=0.5), 0, 1)
        x = low + u * (high - low)
        x[log] = low[log] * (high[log] / low[log]) ** u[log]
        outputs = self.evaluate(np.interp(u, np.linspace(0, 1, len(sizes)), sizes) if sizes else x)
        assert outputs is not None
        return outputs

    def to_cube(self, x: Floats) -> Floats:
        low, high, log, sizes = self.problem.low, self.problem.high, self._log, self.problem.sizes
        if sizes:
            return np.interp(x, sizes, np.linspace(0, 1, len(sizes)))
        u = (x - low) / (high - low)
        u[log] = np.log(x[log] / low[log]) / np.log(high[log] / low[log])
        return u

    def _allowed(self, x: Floats) -> Floats:
        if self.problem.sizes:
            sizes = np.array(self.problem.sizes, dtype=float)
            return sizes[np.abs(x[:, None] - sizes).argmin(axis=1)]
        low, step = self.problem.low, self.problem.step
        stepped = low + np.round((x - low) / np.where(step > 0, step, 1)) * step
        return np.clip(np.where(step > 0, stepped, x), low, self.problem.high) + 0.0  # no negative zero

    def _outputs(self, x: Floats) -> Floats:
        outputs = self.problem.evaluate(x)
        outputs = np.where(np.isfinite(outputs), outputs, UNDEFINED)
        if self.problem.is_fit:
            outputs = np.clip(outputs, -UNDEFINED, UNDEFINED)  # or their squares would overflow
        if self.jitter:  # as from remeshing: the same design always gives the same outputs
            rng = np.random.default_rng(zlib.crc32(x.tobytes()))
            outputs[1:] *= 1 + rng.uniform(-self.jitter, self.jitter, len(outputs) - 1)
        if self.problem.digits is None:
            return outputs
        return np.array([float(f"{value:.{self.problem.digits}g}") for value in outputs])

    def _feasible(self, outputs: Floats) -> bool:
        inequalities, equalities = np.split(outputs[1:], [self.problem.inequalities])
        return bool((inequalities <= 0).all() and (np.abs(equalities) <= EQUALITY_TOLERANCE).all())
