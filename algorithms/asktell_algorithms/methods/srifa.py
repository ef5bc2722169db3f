"""The firefly algorithm, with stochastic ranking for constraints."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.compiled import (
    CompiledMethod,
    after_opening,
    clipped,
    copy_row,
    keep_if_better,
    ranked_rows,
)
from asktell_algorithms.generational import Results
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import (
    check_between,
    check_population,
    check_shares,
    unevaluated,
)
from asktell_algorithms.ranking import WITHHELD
from asktell_algorithms.streams import Stream, fill, stream_from, uniform
from asktell_algorithms.task import Task

FIRST_TOLERANCE = 0.5  # of equalities; it falls to their own by half of the budget


class Fireflies(NamedTuple):
    x: Floats  # in the order of their last ranking
    values: Floats
    scores: Floats  # with equalities as loose as they now are
    equalities: Bools
    tolerances: Floats
    clock: Floats  # t / G, and the present gamma
    alpha: float
    final_alpha: float
    beta: float
    by_objective: float  # Pf
    greedy: bool
    chaotic: bool
    improved: bool
    literal: bool
    opening: float
    stream: Stream


@kernel
def _move(state: Fireflies, progress: float, out: Floats) -> int:
    y, clock, stream, improved = state.x, state.clock, state.stream, state.improved
    size, dim = y.shape
    clock[0] = after_opening(progress, state.opening)
    alpha, gamma = state.alpha * (state.final_alpha / state.alpha) ** clock[0], clock[1]
    if state.chaotic:
        clock[1] = 4 * gamma * (1 - gamma)
    # A column for each firefly, dimmest first: those drawn to one brighter then move side by side.
    v, pulls = np.empty((dim, size)), np.empty(size)
    for i in range(size):
        for j in range(dim):
            v[j, size - 1 - i] = y[i, j]
    noise, scale = np.empty(size * dim), np.empty(size * dim)
    least, span = (0.5, 0.5) if state.literal else (-alpha / 2, alpha)  # of the step: Eq. 12, or ours
    for k in range(size - 2, -1, -1):
        drawn = size - 1 - k if k else size  # the brightest only wanders
        fill(stream, noise[: drawn * dim])
        if improved and not state.literal:
            fill(stream, scale[: drawn * dim])
            for n in range(drawn * dim):
                noise[n] = 0.5 + (noise[n] - 0.5) * 0.5 * (1 + scale[n])
        pulls[:] = 0.0
        for j in range(dim):
            brighter = y[k, j]
            for i in range(drawn):
                pulls[i] += (v[j, i] - brighter) ** 2
        for i in range(drawn):
            pulls[i] = state.beta * math.exp(-gamma * pulls[i])
        wander = noise[: drawn * dim].reshape(dim, drawn)
        for j in range(dim):
            brighter = y[k, j]
            for i in range(drawn):
                v[j, i] += pulls[i] * (brighter - v[j, i]) + (least + span * wander[j, i])
    for i in range(size):
        for j in range(dim):
            out[i, j] = clipped(v[j, size - 1 - i], 0.0, 1.0)
        if improved and _is_repeat(out, i):
            fill(stream, out[i])
    return int(size)


@inlined
def _is_repeat(x: Floats, i: int) -> bool:
    for earlier in range(i):
        j = 0
        while j < x.shape[1] and x[earlier, j] == x[i, j]:
            j += 1
        if j == x.shape[1]:
            return True
    return False


@kernel
def _loosen(state: Fireflies, values: Floats, scores: Floats) -> None:
    for i in range(len(values)):
        if scores[i, 0] >= WITHHELD:
            scores[i, 1] = np.inf
        else:
            scores[i, 0] = 0.0
    for k in range(len(state.tolerances)):
        tolerance, equality = state.tolerances[k], state.equalities[k]
        if equality and tolerance < FIRST_TOLERANCE:
            ratio = max(tolerance, 1e-15) / FIRST_TOLERANCE
            tolerance = FIRST_TOLERANCE * ratio ** min(1.0, 2 * state.clock[0])
        for i in range(len(values)):
            if scores[i, 1] < np.inf:
                excess = (abs(values[i, k + 1]) if equality else values[i, k + 1]) - tolerance
                scores[i, 0] = min(scores[i, 0] + max(0.0, excess), WITHHELD / 2)


@kernel
def _keep_ranked(state: Fireflies, x: Floats, scores: Floats, values: Floats) -> None:
    """Runarsson and Yao's stochastic ranking, of which the first rows are kept."""
    order = np.arange(len(x)) if state.by_objective else ranked_rows(scores)
    for _ in range(len(x) * (state.by_objective > 0)):
        swapped = False
        for place in range(len(x) - 1):
            a, b = order[place], order[place + 1]
            column = int(
                (scores[a, 0] == 0 and scores[b, 0] == 0) or uniform(state.stream) < state.by_objective
            )
            if scores[a, column] > scores[b, column]:
                order[place], order[place + 1], swapped = b, a, True
        if not swapped:
            break
    for i in range(len(state.x)):
        copy_row(x, order[i], state.x, i)
        copy_row(scores, order[i], state.scores, i)
        copy_row(values, order[i], state.values, i)


@kernel
def _select(state: Fireflies, positions: Floats, scores: Floats, values: Floats) -> None:
    _loosen(state, values, scores)
    if state.greedy:
        _loosen(state, state.values, state.scores)
        for i in range(len(positions)):
            if keep_if_better(state.x, state.scores, i, positions, scores, i):
                copy_row(state.values, i, values, i)
    _keep_ranked(state, positions, scores, values)


class RankedFireflies(CompiledMethod):
    """Fireflies for constrained problems: each is drawn to all above it in a partly random ranking."""

    about = About(
        source="Balande and Shrimankar (2019), SRIFA: Stochastic Ranking with Improved-Firefly-Algorithm "
        "for Constrained Optimization Engineering Design Problems, Mathematics 7, 250",
        departures="The printed random step is over half the box and always positive (`literal_step`), so "
        "this takes a centred one whose size decays. The paper has no pseudocode: a move is kept only if it "
        "is no worse, and the tolerance of equalities falls geometrically.",
        advice="`de` solves the same designs in a twentieth of the evaluations.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 50
        alpha: float = 0.5  # the random step at first, as a share of each range
        final_alpha: float = 1e-6  # the random step at the end
        beta: float = 0.2  # the attraction at no distance
        gamma: float = 4.0  # how fast the attraction fades with distance
        by_objective: float = 0.45  # Pf: the chance that infeasible neighbours are ranked by objective
        greedy: bool = True  # a move is kept only if it is no worse
        opposition: bool = True  # the first population is the better half of points and their opposites
        improved: bool = True  # a random scale factor, and no duplicates
        chaotic_gamma: bool = False  # gamma follows the logistic map
        literal_step: bool = False  # the random step as printed, which is always positive

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_between(1e-300, 100, alpha=self.alpha, final_alpha=self.final_alpha)
            check_shares(beta=self.beta, by_objective=self.by_objective)
            check_between(0, 1e9, gamma=self.gamma)

    propose, accept = _move, _select

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=False)
        self.largest_batch = size = options.population
        x, criteria = self.first_positions(size), task.criteria
        self.opening = np.vstack([x, 1 - x]) if options.opposition else x.copy()
        self.state = Fireflies(
            x=x,
            values=np.zeros((size, criteria.width)),
            scores=unevaluated(size),
            equalities=criteria.equalities,
            tolerances=criteria.tolerances,
            clock=np.array([0.0, 0.7 if options.chaotic_gamma else options.gamma]),
            alpha=options.alpha,
            final_alpha=options.final_alpha,
            beta=options.beta,
            by_objective=options.by_objective,
            greedy=options.greedy,
            chaotic=options.chaotic_gamma,
            improved=options.improved,
            literal=options.literal_step,
            opening=len(self.opening) / task.budget,
            stream=stream_from(rng),
        )

    def begin(self, first: Results) -> None:
        _loosen(self.state, first.values, first.scores)
        _keep_ranked(self.state, first.positions, first.scores, first.values)


FIREFLY = preset(
    RankedFireflies,
    "The firefly algorithm: each point is drawn to all that are better.",
    replace(
        RankedFireflies.about,
        departures="The random step decays, as in `srifa`. The paper does not say how its baseline treats "
        "constraints; here by Deb's rules.",
        advice="With many variables its attraction fades to nothing, and it does no better than `random`.",
        for_real_work=False,
    ),
    by_objective=0.0,
    greedy=False,
    opposition=False,
    improved=False,
)
