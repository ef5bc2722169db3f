"""Elephant herding optimization, and six ways to blend each new point with earlier generations."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import CompiledMethod, clipped, copy_row, ranked_rows
from asktell_algorithms.errors import require
from asktell_algorithms.generational import Results
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population, check_shares
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, below, stream_from, uniform, uniforms
from asktell_algorithms.task import Task

PAST = 3  # generations that are kept


class Herd(NamedTuple):
    x: Floats  # the last generations, each best first, in a ring
    scores: Floats
    newest: Ints  # its place in the ring
    low: Floats
    high: Floats
    clans: int
    alpha: float
    beta: float
    elites: int
    overshoot: float  # added to the range of a separated elephant
    memory: int
    at_random: bool
    stream: Stream


@kernel
def _roam(herd: Herd, progress: float, out: Floats) -> int:
    ring, _, newest, low, high, clans, alpha, beta, _, overshoot, memory, _, stream = herd
    x = ring[newest[0]]
    size, dim = x.shape
    r, centres = uniforms(stream, 1, size, dim)[0], np.zeros((clans, dim))
    for i in range(size):  # rank i belongs to clan i mod C, so the first C are the matriarchs
        clan = i % clans
        for j in range(dim):
            centres[clan, j] += x[i, j]
        for j in range(dim):
            out[i, j] = x[i, j] + alpha * r[i, j] * (x[clan, j] - x[i, j])
    for clan in range(clans):
        worst = size - clans + clan
        for j in range(dim):
            out[clan, j] = clipped(beta * centres[clan, j] / (size // clans), low[j], high[j])
            out[worst, j] = clipped(low[j] + (high[j] - low[j] + overshoot) * r[worst, j], low[j], high[j])
    if memory:
        _blend(herd, out)
    return int(size)


@kernel
def _blend(herd: Herd, y: Floats) -> None:
    ring, scores, newest, _, _, _, _, _, _, _, memory, at_random, stream = herd
    size, dim = y.shape
    floor = min(0.0, scores[:, :, 1].min())
    rows, f = np.empty(memory, np.int64), np.empty(memory)
    for i in range(size):
        theta, total = uniform(stream), 0.0
        for age in range(memory):
            rows[age] = below(stream, size) if at_random else i
            f[age] = scores[(newest[0] + age) % PAST, rows[age], 1] - floor
            total += f[age]
        for j in range(dim):
            y[i, j] *= theta
        for age in range(memory):  # each is weighted by the others' fitness
            weight = (1 - f[age] / total) / (memory - 1) if memory > 1 and 0 < total < np.inf else 1 / memory
            past = ring[(newest[0] + age) % PAST]
            for j in range(dim):
                y[i, j] += (1 - theta) * weight * past[rows[age], j]


@kernel
def _keep_elites(herd: Herd, positions: Floats, scores: Floats, values: Floats) -> None:
    old = herd.newest[0]
    order, new = ranked_rows(scores), (old + PAST - 1) % PAST
    for k in range(herd.elites):
        copy_row(herd.x[old], k, positions, order[-1 - k])
        copy_row(herd.scores[old], k, scores, order[-1 - k])
    order, x, own_scores, herd.newest[0] = ranked_rows(scores), herd.x[new], herd.scores[new], new
    for i in range(len(order)):
        copy_row(positions, order[i], x, i)
        copy_row(scores, order[i], own_scores, i)


class ElephantHerding(CompiledMethod):
    """Elephant herding: clans follow their matriarch, who moves to a tenth of the clan's centre."""

    about = About(
        source="Li and others (2019), Enhancing Elephant Herding Optimization with Novel Individual "
        "Updating Strategies for Large-Scale Optimization Problems, Mathematics 7, 395",
        departures="Clans are dealt anew in each iteration, as in the first authors' program. The blend has "
        "one random share for each elephant, and its weights are shifted so that none is negative. The "
        "paper's constrained runs ignore the constraints; here they count.",
        advice="Its good results come from a pull to the origin, and it fails once the optimum is elsewhere.",
        for_real_work=False,
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 100
        clans: int = 5  # how many share the population
        alpha: float = 0.5  # the pull to the matriarch
        beta: float = 0.1  # the matriarch moves to this times the clan's centre
        elites: int = 2  # how many of the best are kept
        plus_one: bool = True  # a separated elephant is drawn from the range plus 1, as printed
        memory: int = 0  # k: how many earlier generations are blended in
        partners: Literal["same", "random"] = "same"  # with memory: which members of those generations

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            fits = 1 <= self.clans <= self.population // 2 and self.population % self.clans == 0
            require(
                fits,
                f"population ({self.population}) must be a multiple of clans ({self.clans}), with 2 or more "
                "in each",
            )
            check_shares(alpha=self.alpha, beta=self.beta)
            check_between(0, self.population - 1, elites=self.elites)
            check_between(0, PAST, memory=self.memory)

    propose, accept = _roam, _keep_elites

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=True)
        self.largest_batch = size = options.population
        self.opening = self.first_positions(size)
        self.state = Herd(
            x=np.zeros((PAST, size, self.box.dim)),
            scores=np.zeros((PAST, size, 2)),
            newest=np.zeros(1, np.int64),
            low=self.box.low,
            high=self.box.high,
            clans=options.clans,
            alpha=options.alpha,
            beta=options.beta,
            elites=options.elites,
            overshoot=float(options.plus_one),
            memory=options.memory,
            at_random=options.partners == "random",
            stream=stream_from(rng),
        )

    def begin(self, first: Results) -> None:
        order = best_first(first.scores)
        self.state.x[:], self.state.scores[:] = first.positions[order], first.scores[order]


def _blending(memory: int, partners: str) -> Any:
    whom = "the elephant of its rank" if partners == "same" else "a random elephant"
    when = "the last generation" if memory == 1 else f"each of the last {memory} generations"
    return preset(
        ElephantHerding,
        f"`eho`, blending each point with {whom} in {when}.",
        memory=memory,
        partners=partners,
    )


R1, R2, R3 = (_blending(memory, "same") for memory in (1, 2, 3))
RR1, RR2, RR3 = (_blending(memory, "random") for memory in (1, 2, 3))
