"""L-SHADE (Tanabe and Fukunaga, 2014): DE with success-history adaptation and a shrinking population.

Beyond the paper: points compare by Deb's rules (see `success_weights`), the first population is sized to the
budget, and when the budget is extended the population grows back to its line with uniform draws.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import CompiledMethod, beats, clipped, copy_row, ranked_rows
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import MAX_POPULATION, check_population, unevaluated
from asktell_algorithms.ranking import WITHHELD
from asktell_algorithms.streams import Stream, below, fill, fill_in_box, normal, stream_from, uniform
from asktell_algorithms.task import Task, most_members

PER_VARIABLE = 18  # r^N_init
LAST_POPULATION = 4  # N_min
MEMORY = 6  # H
ELITE = 0.11  # p
ARCHIVE = 2.6  # r^arc
TERMINAL = -1.0  # in the memory of CR: from now on, zero
MEMBERS, ARCHIVED, SLOT, JOINING = range(4)  # places in `Population.counts`


class Population(NamedTuple):
    x: Floats
    scores: Floats
    archive: Floats
    controls: Floats  # F and CR of each trial
    memory: Floats  # of F and CR
    counts: Ints  # rows in use of `x` and `archive`; the oldest memory; 1 if the batch is of new members
    first_size: int
    low: Floats
    high: Floats
    stream: Stream


@kernel
def _propose(state: Population, progress: float, out: Floats) -> int:
    size = round(state.first_size + (LAST_POPULATION - state.first_size) * min(progress, 1.0))
    lacking = size - int(state.counts[MEMBERS])
    state.counts[JOINING] = lacking > 0
    if lacking <= 0:
        _shrink(state, size)
        _make_trials(state, size, out)
        return size
    fill_in_box(state.stream, state.low, state.high, out, lacking)
    return lacking


@kernel
def _shrink(state: Population, size: int) -> None:
    """Drops the worst members, and archived points at random."""
    counts = state.counts
    if size < counts[MEMBERS]:
        order = ranked_rows(state.scores[: counts[MEMBERS]])
        x, scores = state.x.copy(), state.scores.copy()
        for i in range(size):
            copy_row(x, order[i], state.x, i)
            copy_row(scores, order[i], state.scores, i)
        counts[MEMBERS] = size
    while counts[ARCHIVED] > round(ARCHIVE * size):
        copy_row(state.archive, counts[ARCHIVED] - 1, state.archive, below(state.stream, counts[ARCHIVED]))
        counts[ARCHIVED] -= 1


@inlined
def _draw_controls(memory: Floats, stream: Stream) -> tuple[float, float]:
    slot, f = below(stream, MEMORY), 0.0
    while f <= 0:
        f = memory[slot, 0] + 0.1 * math.tan(math.pi * (uniform(stream) - 0.5))
    cr = 0.0 if memory[slot, 1] == TERMINAL else clipped(memory[slot, 1] + 0.1 * normal(stream), 0.0, 1.0)
    return min(f, 1.0), cr


@kernel
def _make_trials(state: Population, size: int, out: Floats) -> None:
    """current-to-pbest/1/bin. A coordinate that leaves the box goes halfway to the bound."""
    x, scores, archive, controls, memory, counts, _, low, high, stream = state
    order, coins = ranked_rows(scores[:size]), np.empty(x.shape[1])
    for i in range(size):
        controls[i, 0], controls[i, 1] = f, cr = _draw_controls(memory, stream)
        pbest = order[below(stream, max(2, round(ELITE * size)))]
        r1, r2 = (i + 1 + below(stream, size - 1)) % size, below(stream, size + counts[ARCHIVED] - 2)
        r2 += r2 >= min(i, r1)
        r2 += r2 >= max(i, r1)
        other = x[r2] if r2 < size else archive[r2 - size]
        fill(stream, coins)
        coins[below(stream, len(coins))] = -1.0  # one coordinate always comes from the mutant
        for j in range(len(coins)):
            own = x[i, j]
            mutant = own + f * (x[pbest, j] - own + x[r1, j] - other[j])
            bound = clipped(mutant, low[j], high[j])
            inside = mutant if bound == mutant else (bound + own) / 2
            out[i, j] = inside if coins[j] < cr else own


@kernel
def _select(state: Population, trials: Floats, scores: Floats, values: Floats) -> None:
    counts = state.counts
    if counts[JOINING]:
        for i in range(len(trials)):
            copy_row(trials, i, state.x, counts[MEMBERS])
            copy_row(scores, i, state.scores, counts[MEMBERS])
            counts[MEMBERS] += 1
        return
    _remember(state, success_weights(state.scores, scores))
    for i in range(len(trials)):
        if beats(scores, i, state.scores, i):
            copy_row(state.x, i, state.archive, counts[ARCHIVED])
            counts[ARCHIVED] += 1
        if not beats(state.scores, i, scores, i):  # a tie goes to the trial, but is no success
            copy_row(trials, i, state.x, i)
            copy_row(scores, i, state.scores, i)


@kernel
def _remember(state: Population, weights: Floats) -> None:
    """Weighted Lehmer means of the successful controls take the oldest slot."""
    slot = state.counts[SLOT]
    for k in range(2):
        squares = total = 0.0
        for i, weight in enumerate(weights):
            squares += weight * state.controls[i, k] ** 2
            total += weight * state.controls[i, k]
        if k == 0 and not total:  # F is positive, so nothing succeeded
            return
        state.memory[slot, k] = squares / total if total and state.memory[slot, k] != TERMINAL else TERMINAL
    state.counts[SLOT] = (slot + 1) % MEMORY


@kernel
def success_weights(parents: Floats, trials: Floats) -> Floats:
    """For trials that beat their parents: in proportion to the gain, as in the paper, and 1 on average.

    Gains in objective and in violation have no common unit, so each kind is scaled on its own. Beating a
    failed or withheld parent is a gain of no known size, and counts as an average one.
    """
    weights, gains = np.zeros(len(trials)), np.empty(len(trials))
    for column in range(2):
        largest = total = count = 0.0
        for i in range(len(trials)):
            gains[i] = 0.0
            if beats(trials, i, parents, i) and column == (parents[i, 0] == trials[i, 0]):
                weights[i] = 1.0
                if parents[i, 0] < WITHHELD:
                    gains[i] = parents[i, column] / 2 - trials[i, column] / 2  # halved so that none overflows
                    largest = max(largest, gains[i])
        for i in range(len(trials)):
            if gains[i]:
                weights[i] = max(gains[i] / largest, 1e-100)
                total, count = total + weights[i], count + 1
        for i in range(len(trials)):
            if gains[i]:
                weights[i] *= count / total
    return weights


class LShade(CompiledMethod):
    """Self-adapting differential evolution: broad at first, then converging as the budget runs out."""

    about = About(
        source="Tanabe and Fukunaga (2014), Improving the Search Performance of SHADE Using Linear "
        "Population Size Reduction, doi:10.1109/CEC.2014.6900380",
        departures="The first population, 18 per variable, is capped at a 60th of the budget but is at "
        "least 10. It grows back if the budget is extended.",
        advice="The strongest here on large budgets.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int | None = None  # N_init: 18 per variable, but at most budget / 60, and at least 10

        def __post_init__(self) -> None:
            check_population(self.population, LAST_POPULATION)

    propose, accept = _propose, _select

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        affordable = max(10, min(task.budget // 60, MAX_POPULATION, most_members(task)))
        self.largest_batch = size = options.population or min(PER_VARIABLE * self.box.dim, affordable)
        self.opening = self.first_positions(max(size, len(task.start)))
        self.state = Population(
            x=self.opening.copy(),
            scores=unevaluated(len(self.opening)),
            archive=np.zeros((round(ARCHIVE * size) + size, self.box.dim)),
            controls=np.zeros((size, 2)),
            memory=np.full((MEMORY, 2), 0.5),
            counts=np.array([0, 0, 0, 1], dtype=np.int64),
            first_size=size,
            low=self.box.low,
            high=self.box.high,
            stream=stream_from(rng),
        )
