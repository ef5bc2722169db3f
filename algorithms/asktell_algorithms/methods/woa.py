"""The whale optimization algorithm, and what its variants for job shops have in common with it."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import (
    CompiledMethod,
    after_opening,
    best_row,
    clipped,
    copy_row,
    keep_if_better,
)
from asktell_algorithms.errors import InputError, at
from asktell_algorithms.generational import Iteration, Method, Results
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population, unevaluated
from asktell_algorithms.ranking import best_first
from asktell_algorithms.shops.keys import KeyEncoding
from asktell_algorithms.shops.starts import chaotic_levels, levels_by_load
from asktell_algorithms.space import Space
from asktell_algorithms.streams import Stream, below, stream_from, uniform
from asktell_algorithms.task import Task, check_members, most_members
from asktell_algorithms.variables import Permutation

Start: TypeAlias = Literal["load", "chaotic", "random"]

SEQUENCES = 10  # tried with each first assignment
SHOPS = "any, with one objective; made for a sequence of jobs with a choice for each operation"


class Pod(NamedTuple):
    x: Floats
    leader: Floats  # X*, the best so far: one row
    leader_score: Floats
    low: Floats
    high: Floats
    spiral: float
    opening: float
    stream: Stream


@kernel
def swim(pod: Pod, a: float, weight: float, out: Floats) -> None:
    """All three moves have the form w T + k |C T - X|, for a target T."""
    x, leader, _, low, high, spiral, _, stream = pod
    size, dim = x.shape
    for i in range(size):
        k, c = -a * (2 * uniform(stream) - 1), 2 * uniform(stream)  # -A and C
        turn, target, w = 2 * uniform(stream) - 1, leader[0], weight
        if uniform(stream) >= 0.5:  # the bubble net
            k, c = math.exp(spiral * turn) * math.cos(2 * math.pi * turn), 1.0
        elif abs(k) >= 1:  # the search for prey, instead of encircling it
            target, w = x[below(stream, size)], 1.0
        for j in range(dim):
            out[i, j] = clipped(w * target[j] + k * abs(c * target[j] - x[i, j]), low[j], high[j])


@kernel
def _swim_plainly(pod: Pod, progress: float, out: Floats) -> int:
    swim(pod, 2 - 2 * after_opening(progress, pod.opening), 1.0, out)
    return len(pod.x)


@kernel
def _replace(pod: Pod, positions: Floats, scores: Floats, values: Floats) -> None:
    x = pod.x
    for i in range(len(positions)):
        copy_row(positions, i, x, i)
    keep_if_better(positions, scores, best_row(scores), pod.leader, pod.leader_score, 0)


@dataclass(frozen=True)
class WhaleOptions:
    population: int = 100
    spiral: float = 1.0  # b: how fast the spiral widens

    def __post_init__(self) -> None:
        check_population(self.population, 2)
        check_between(-100, 100, spiral=self.spiral)


class Whales(Method):
    """A pod in a box of keys. A subclass calls `open_with`."""

    box: KeyEncoding
    state: Pod
    opening: Floats

    def __init__(self, task: Task, options: WhaleOptions, rng: np.random.Generator, reach: float) -> None:
        super().__init__(task, rng, raw=True)
        check_members(task, options.population)
        self.box = box = KeyEncoding(task.space, reach, self.box.raw)
        x, leader = np.zeros((options.population, box.dim)), np.zeros((1, box.dim))
        self.state = Pod(x, leader, unevaluated(1), box.low, box.high, options.spiral, 0.0, stream_from(rng))
        self.tries = 1  # rows of the opening that compete for each assignment

    def open_with(self, positions: Floats) -> None:
        """The task's start points take the first rows."""
        if len(self.task.start):
            positions[: len(self.task.start)] = self.box.encode(self.task.start[: len(positions)])
        self.opening = positions
        self.state = self.state._replace(opening=len(positions) / self.task.budget)

    def open_by(self, init: Start) -> None:
        """Except at `random`, each assignment is tried with several random sequences."""
        box, size = self.box, len(self.state.x)
        if init == "random":
            return self.open_with(self.first_positions(size))
        if init == "chaotic":
            with at("a chaotic start doubles the population"):
                check_members(self.task, 2 * size)
            levels = chaotic_levels(box.levels[box.choices], size, self.rng)
        elif self.task.shop is None:
            raise InputError('init = "load" needs the times of a shop; from its shape alone use "chaotic"')
        else:
            levels = levels_by_load(self.task.shop, size, self.rng)[:, : len(box.choices)]
        if len(box.movable):
            affordable = min(self.task.budget // 4, most_members(self.task))
            self.tries = max(1, min(SEQUENCES, affordable // len(levels)))
        positions = self.first_positions(self.tries * len(levels))
        positions[:, box.choices] = np.tile(box.keys_of(levels), (self.tries, 1))
        return self.open_with(box.redrawn(positions, self.rng))

    def gather(self) -> Iteration:
        self.begin((yield self.opening))
        self.opening = self.opening[:0]

    def begin(self, first: Results) -> None:
        """Each assignment keeps its best sequence, and the best assignments become the pod."""
        ranked = best_first(first.scores)
        _, winners = np.unique(ranked % (len(ranked) // self.tries), return_index=True)
        rows = np.sort(ranked[np.sort(winners)[: len(self.state.x)]])
        _replace(self.state, first.positions[rows], first.scores[rows], first.values[rows])

    @property
    def elapsed(self) -> float:
        """The papers' t / T."""
        return after_opening(float(self.progress), self.state.opening)

    def hunt(self, a: float, weight: float) -> Generator[Floats, Results, Results]:
        """Every whale moves, and stays there even if that is worse."""
        moved = np.empty_like(self.state.x)
        swim(self.state, a, weight, moved)
        results = yield moved
        _replace(self.state, results.positions, results.scores, results.values)
        return results


def job_count(space: Space) -> int:
    """d, the reach of a key. The moves scale with it, so any other would do as well."""
    return max((len(set(v.labels)) for v, _ in space if isinstance(v, Permutation)), default=1)


class WhaleOptimization(Whales, CompiledMethod):
    """Whale optimization: each point circles or spirals round the best, or early on round a random one."""

    about = About(
        source="Mirjalili and Lewis (2016), The Whale Optimization Algorithm, as given by Luan and others "
        "(2019), Mathematics 7, 384",
        departures="A and C are called vectors, but the test of |A| needs a number, so each whale draws one. "
        "Permutations and listed choices are keys in a box around zero, as in `iwoa-fjsp`.",
        advice="A step has the same sign in every coordinate and shrinks with the distance from the origin, "
        "so it is precise only there.",
        for_real_work=False,
    )

    @dataclass(frozen=True)
    class Options(WhaleOptions):
        init: Start = "random"  # the first population, as for iwoa-fjsp

    propose, accept = _swim_plainly, _replace

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, options, rng, job_count(task.space))
        self.largest_batch = options.population
        self.open_by(options.init)
