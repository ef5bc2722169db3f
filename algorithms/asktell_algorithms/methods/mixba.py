"""The bat algorithm, alone or as one of eight moves whose chances follow their success."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import (
    CompiledMethod,
    after_opening,
    best_row,
    clipped,
    keep_if_better,
    worst_row,
)
from asktell_algorithms.generational import Results
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import (
    check_between,
    check_population,
    check_shares,
    unevaluated,
)
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, below, normal, spin, stream_from, uniform, uniforms
from asktell_algorithms.task import Task

MOVES = ("bat", "from_worst", "levy", "scaled_levy", "crossover", "swarm", "walk", "past_best")
BAT, FROM_WORST, LEVY, SCALED_LEVY, CROSSOVER, SWARM, WALK, PAST_BEST = range(len(MOVES))
LEAST_CHANCE = 0.01


class Bats(NamedTuple):
    x: Floats
    scores: Floats
    v: Floats
    loudness: Floats
    pulse: Floats
    moves: Ints  # that each has just made
    chances: Floats
    best: Floats  # one row
    best_score: Floats
    iteration: Ints
    low: Floats
    high: Floats
    frequency: float
    first_pulse: float
    alpha: float
    gamma: float
    retreat: float
    walk: float
    mixed: bool
    opening: float
    stream: Stream


@inlined
def _levy(stream: Stream) -> float:
    """Mantegna's, of index 1.5."""
    return float(0.6965745 * normal(stream) / abs(normal(stream)) ** (2 / 3))


@kernel
def _fly(bats: Bats, progress: float, out: Floats) -> int:
    x, v, g, low, high, stream = bats.x, bats.v, bats.best[0], bats.low, bats.high, bats.stream
    size, dim = x.shape
    worst, wheel, r = x[worst_row(bats.scores)], np.cumsum(bats.chances), uniforms(stream, 1, size, dim)[0]
    walk = bats.walk * (1 - after_opening(progress, bats.opening)) if bats.mixed else bats.loudness.mean()
    for i in range(size):
        frequency, q = bats.frequency * uniform(stream), uniform(stream)
        move = bats.moves[i] = spin(wheel, stream) if bats.mixed else BAT
        if move in (BAT, FROM_WORST, SWARM):
            source, rate = worst if move == FROM_WORST else g, q if move == SWARM else frequency
            for j in range(dim):
                v[i, j] = clipped(v[i, j] + rate * (x[i, j] - source[j]), low[j] - high[j], high[j] - low[j])
                out[i, j] = x[i, j] + v[i, j]
        # The paper's absolute steps are for a box 200 wide.
        if move == WALK or (not bats.mixed and uniform(stream) < bats.pulse[i]):
            for j in range(dim):
                out[i, j] = g[j] + (high[j] - low[j]) / 200 * walk * (2 * r[i, j] - 1)
        elif move == LEVY:
            for j in range(dim):
                out[i, j] = x[i, j] + (high[j] - low[j]) / 200 * r[i, j] * _levy(stream)
        elif move == SCALED_LEVY:
            for j in range(dim):
                out[i, j] = x[i, j] + _levy(stream) * (x[i, j] - g[j])
        elif move == CROSSOVER:
            one, other = below(stream, dim), below(stream, dim)
            for j in range(dim):
                out[i, j] = x[i, j] if min(one, other) <= j <= max(one, other) else g[j]
        elif move == PAST_BEST:
            for j in range(dim):
                out[i, j] = g[j] + q * (g[j] - x[i, j])
        for j in range(dim):
            out[i, j] = clipped(out[i, j], low[j], high[j])
    return int(size)


@kernel
def _listen(bats: Bats, positions: Floats, scores: Floats, values: Floats) -> None:
    x, own_scores, loudness, chances, stream = bats.x, bats.scores, bats.loudness, bats.chances, bats.stream
    bats.iteration[0] += 1
    pulse = bats.first_pulse * (1 - math.exp(-bats.gamma * bats.iteration[0]))
    keep_if_better(positions, scores, best_row(scores), bats.best, bats.best_score, 0)
    for i in range(len(x)):
        accepted = uniform(stream) < loudness[i] and keep_if_better(positions, scores, i, x, own_scores, i)
        if accepted:
            loudness[i], bats.pulse[i] = bats.alpha * loudness[i], pulse
        if bats.mixed:
            chances[bats.moves[i]] *= 2 - bats.retreat if accepted else bats.retreat  # Eq. 21
            total = chances.sum()
            for k in range(len(chances)):
                chances[k] = max(chances[k] / total, LEAST_CHANCE)


class MixedBats(CompiledMethod):
    """Bat algorithm in which each bat picks one of eight moves, by how well they have done."""

    about = About(
        source="Wang and others (2019), A Novel Bat Algorithm with Multiple Strategies Coupling for "
        "Numerical Optimization, Mathematics 7, 135",
        departures="The paper leaves most constants and the rule of acceptance open. Here a bat takes a "
        "better point with the chance of its loudness, the walk around the best shrinks from 0.9 to 0, "
        "absolute steps scale with the box, and the chances are normalized.",
        advice="Not a strong method: plain `abc` does far better on separable problems.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 100
        frequency: float = 5.0  # the highest, which scales a flight
        loudness: float = 0.95  # A0: the chance to take a better point, at first
        pulse: float = field(default=0.9, init=False)  # r0: the chance of a walk
        alpha: float = 0.99  # the factor by which loudness falls
        gamma: float = field(default=0.9, init=False)  # how fast the pulse rate recovers
        retreat: float = 0.75  # lambda: a move's chance is multiplied by this, or on success by 2 less this
        walk: float = 0.9  # w: the size of the walk around the best, at first
        mixed: bool = field(default=True, init=False)  # else it is `bat`, which alone has a pulse

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(loudness=self.loudness, pulse=self.pulse, alpha=self.alpha, retreat=self.retreat)
            check_between(0, 1e6, frequency=self.frequency, gamma=self.gamma, walk=self.walk)

    propose, accept = _fly, _listen

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.largest_batch = size = options.population
        self.opening = x = self.first_positions(size)
        self.state = Bats(
            x=x.copy(),
            scores=unevaluated(size),
            v=np.zeros_like(x),
            loudness=np.full(size, options.loudness),
            pulse=np.full(size, options.pulse),
            moves=np.zeros(size, np.int64),
            chances=np.full(len(MOVES), 1 / len(MOVES)),
            best=x[:1].copy(),
            best_score=unevaluated(1),
            iteration=np.zeros(1, np.int64),
            low=self.box.low,
            high=self.box.high,
            frequency=options.frequency,
            first_pulse=options.pulse,
            alpha=options.alpha,
            gamma=options.gamma,
            retreat=options.retreat,
            walk=options.walk,
            mixed=options.mixed,
            opening=size / task.budget,
            stream=stream_from(rng),
        )

    def begin(self, first: Results) -> None:
        bats, best = self.state, best_first(first.scores)[0]
        bats.x[:], bats.scores[:] = first.positions, first.scores
        bats.best[0], bats.best_score[0] = first.positions[best], first.scores[best]

    def diagnostics(self) -> dict[str, float]:
        if not self.state.mixed:
            return {"loudness": float(self.state.loudness.mean())}
        chances = self.state.chances / self.state.chances.sum()
        return {f"chance.{move}": chance for move, chance in zip(MOVES, chances.tolist(), strict=True)}


BAT_ONLY = preset(
    MixedBats,
    "The bat algorithm: flights driven by the distance to the best point, and small walks around it.",
    replace(
        MixedBats.about,
        departures="A bat walks when a draw is below its pulse rate, as this paper has it; Yang's original "
        "has above.",
        advice="Its walk hardly shrinks, and its flights lead away from the best.",
        for_real_work=False,
    ),
    fixed="mixed retreat walk",
    mixed=False,
    pulse=0.9,
    gamma=0.9,
)
