"""Propose, evaluate and accept, for many batches in one kernel."""

from typing import Any, NamedTuple

import numba
import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.compiled import CompiledMethod, copy_row, keep_if_better
from asktell_algorithms.encoding import Linear
from asktell_algorithms.jit import inlined, kernel, pointer_type
from asktell_algorithms.ranking import FAILED, LARGE_VIOLATION
from asktell_problems.frame import Frame, framed
from asktell_problems.problem import Problem
from asktell_problems.solving.record import Record

_LOGGED = 100_000  # numbers


class Judging(NamedTuple):
    equalities: Bools
    tolerances: Floats
    frame: Frame
    noise_key: np.uint64


class StopRule(NamedTuple):
    """The loop returns after so many batches, after the one that reaches `pause`, or exactly at `until`."""

    batches: int
    pause: int
    until: int
    budget: int
    least_progress: float


class Tally(NamedTuple):
    """The parts of a `Record` that the loop changes."""

    counts: Ints  # spent; failed; which evaluation is a new best, or 0; the next mark
    point: Floats  # of that best; this and the next two have one row
    values: Floats
    score: Floats
    marks: Ints
    curve: Floats
    # With several objectives, every evaluation goes into these instead, and the loop ends when they are full.
    all_points: Floats
    all_values: Floats


class CompiledLoop:
    """Does just what the method's `iterate`, `Encoding.decode` and `Criteria.scores` do between them."""

    def __init__(self, method: CompiledMethod, linear: Linear, problem: Problem, noise_key: int) -> None:
        criteria, kind = problem.criteria, type(method)
        judging = Judging(criteria.equalities, criteria.tolerances, problem.frame, np.uint64(noise_key))
        table, ints = np.empty((1, 1)), np.zeros(1, np.int64)
        self._kernels = kind.propose, kind.accept, problem.kernel
        self._fixed = method.state, problem.data, linear, judging, method.largest_batch
        examples = Tally(ints, table, table, table, ints, table, table, table), StopRule(0, 0, 0, 0, 0.0)
        types = (
            pointer_type(kind.propose, method.state, 0.0, table),
            pointer_type(kind.accept, method.state, table, table, table),
            pointer_type(problem.kernel, table, table, *problem.data),
            *map(numba.typeof, (*self._fixed, *examples)),
        )
        self._loop = _loop.compile(types)  # type: ignore[attr-defined]
        rows = (criteria.objectives > 1) * (method.largest_batch + _LOGGED // problem.space.width)
        self._log = np.empty((rows, problem.space.width)), np.empty((rows, criteria.width))

    def run(self, record: Record, stop: StopRule) -> None:
        counts = np.array([record.spent, record.failed, 0, record.next_mark], dtype=np.int64)
        point, values = (np.empty((1, table.shape[1])) for table in self._log)
        tally = Tally(counts, point, values, record.score.copy(), record.marks, record.curve, *self._log)
        self._loop(*self._kernels, *self._fixed, tally, stop)
        if len(self._log[0]):
            record.add(*(table[: counts[0] - record.spent].copy() for table in self._log))
            return
        record.spent, record.failed = counts[:2].tolist()
        if counts[2]:
            record.rank(counts[2:3], point, values)


@kernel
def _loop(
    propose: Any,
    accept: Any,
    evaluate: Any,
    state: Any,
    data: Any,
    linear: Linear,
    judging: Judging,
    largest_batch: int,
    tally: Tally,
    stop: StopRule,
) -> None:
    equalities, tolerances, frame, noise_key = judging
    counts, best_point, best_values, best_score, marks, curve, all_points, all_values = tally
    spent, failed, best_number, mark = counts[0], counts[1], counts[2], counts[3]
    shape = largest_batch, best_point.shape[1]
    positions, points = np.empty(shape), np.empty(shape)
    values = np.empty((largest_batch, best_values.shape[1]))
    scores = np.empty((largest_batch, 1 + values.shape[1] - len(tolerances)))
    framing = len(frame.source) > 0 or frame.draws > 0
    for _ in range(stop.batches):
        progress = max(spent / stop.budget, stop.least_progress)
        count = min(propose(state, progress, positions), stop.until - spent)
        _decode(linear, positions, count, points)
        seen = framed(frame, points[:count], noise_key, spent) if framing else points[:count]
        evaluate(seen, values[:count], *data)
        for i in range(count):
            values[i, 0] += frame.bias
            _score(values, i, equalities, tolerances, scores)
            spent, failed = spent + 1, failed + (scores[i, 0] == FAILED)
            if len(all_points):
                copy_row(points, i, all_points, spent - counts[0] - 1)
                copy_row(values, i, all_values, spent - counts[0] - 1)
                continue
            if keep_if_better(points, scores, i, best_point, best_score, 0):
                best_number = spent
                copy_row(values, i, best_values, 0)
            if spent == marks[mark]:
                copy_row(best_score, 0, curve, mark)
                mark += 1
        if spent == stop.until:
            break
        accept(state, positions[:count], scores[:count], values[:count])
        if spent >= stop.pause or 0 < len(all_points) < spent - counts[0] + largest_batch:
            break
    counts[0], counts[1], counts[2] = spent, failed, best_number


@inlined
def _decode(linear: Linear, positions: Floats, count: int, points: Floats) -> None:
    from_cube, rounds, low, high, first, last, step = linear
    for i in range(count):
        if not (from_cube or rounds):
            for j in range(len(low)):
                points[i, j] = min(max(positions[i, j], first[j]), last[j])
            continue
        for j in range(len(low)):
            x = positions[i, j]
            if from_cube:
                x = high[j] if x >= 1 else low[j] + x * (high[j] - low[j])
            if step[j]:
                x = first[j] + np.rint((x - first[j]) / step[j]) * step[j]
            points[i, j] = min(max(x, first[j]), last[j])


@inlined
def _score(values: Floats, i: int, equalities: Bools, tolerances: Floats, scores: Floats) -> None:
    finite, total, objectives = True, 0.0, scores.shape[1] - 1
    for k in range(objectives):
        finite &= np.isfinite(values[i, k])
    for k in range(len(tolerances)):
        value = values[i, k + objectives]
        finite &= np.isfinite(value)
        total += min(max((abs(value) if equalities[k] else value) - tolerances[k], 0.0), 1e300)
    if total > LARGE_VIOLATION:
        total = LARGE_VIOLATION * (1 + np.log(total / LARGE_VIOLATION) / 100)
    scores[i, 0] = total if finite else FAILED
    for k in range(objectives):
        scores[i, k + 1] = values[i, k] if finite else 0.0
