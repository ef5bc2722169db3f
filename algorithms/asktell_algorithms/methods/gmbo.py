"""Monarch butterfly optimization, and its form with a global position update for the 0-1 knapsack."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell_algorithms.about import About, preset
from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population, check_shares, unevaluated
from asktell_algorithms.ranking import best_first, better
from asktell_algorithms.streams import Stream, below, stream_from, uniform
from asktell_algorithms.task import Task
from asktell_algorithms.transfer import Transfer

_SOURCE = "Feng, Yu and Wang (2019), Mathematics 7, 1056"
_LEVY = (
    "The paper leaves the Levy step undefined; here it is a sum of Cauchy draws, whose number is exponential "
    "with a mean of twice the iterations, weighted by Smax / t^2."
)
_ADVICE = (
    "It needs a repair to do well under a capacity, and reports the repaired bits without adopting them. "
    "Where values simply add up, `auto` in `solve` is exact."
)


@kernel
def _migrate(x: Floats, first_land: int, ratio: float, period: float, stream: Stream, out: Floats) -> None:
    for i in range(first_land):
        for j in range(x.shape[1]):
            own = uniform(stream) * period <= ratio
            out[i, j] = x[
                below(stream, first_land) if own else first_land + below(stream, len(x) - first_land), j
            ]


@kernel
def _adjust(
    land: Floats,
    best: Floats,
    rates: tuple[float, float],
    weight: float,
    steps: float,
    stream: Stream,
    out: Floats,
) -> None:
    for i in range(len(land)):
        walk = math.ceil(-steps * math.log(1 - uniform(stream)))
        for j in range(len(best)):
            if uniform(stream) <= rates[0]:
                out[i, j] = best[j]
                continue
            out[i, j] = land[below(stream, len(land)), j]
            if uniform(stream) > rates[1]:  # a sum of Cauchy draws is a multiple of one
                out[i, j] += weight * (walk * math.tan(math.pi * uniform(stream)) - 0.5)


@kernel
def _around(
    best: Floats, worst: Floats, mutation: float, low: Floats, high: Floats, stream: Stream, out: Floats
) -> None:
    for i in range(len(out)):
        for j in range(len(best)):
            if uniform(stream) < mutation:
                out[i, j] = low[j] + uniform(stream) * (high[j] - low[j])
            else:
                out[i, j] = best[j] + (2 * uniform(stream) - 1) * abs(best[j] - worst[j])


class GlobalButterflies(Method):
    """Monarch butterflies that are also drawn anew around the best, made for the 0-1 knapsack."""

    about = About(
        source=_SOURCE,
        departures="As printed, the global update overwrites every butterfly, so that the other operators "
        "have no effect and the search cannot converge. Here it is a second batch, whose members are kept "
        f'only if they are better; `acceptance = "printed"` gives the printed form. {_LEVY}',
        advice=_ADVICE,
        for_real_work=False,
        spaces="any, with one objective; made for bits",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 50
        transfer: Transfer = "o4"  # the function from reals to bits
        global_update: bool = True  # a second batch, drawn around the best
        acceptance: Literal["better", "printed"] = "better"  # of the global update; "printed" keeps all
        ratio: float = 3 / 12  # p: the first land's share
        period: float = 1.4  # peri, of migration
        adjusting: float = 1 / 12  # BAR: a draw above this adds a Levy step
        max_step: float = 1.0  # Smax, which scales the Levy steps
        mutation: float = 0.25  # pm: the chance for each variable, in the global update
        regroup: int = 50  # RG: iterations between sortings into the two lands
        elites: int = 2  # how many of the best are kept

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(ratio=self.ratio, adjusting=self.adjusting, mutation=self.mutation)
            check_between(0, 1e6, period=self.period, max_step=self.max_step)
            check_between(1, 1e9, regroup=self.regroup)
            check_between(0, self.population, elites=self.elites)
            require(self.global_update or self.acceptance == "better", "acceptance is of the global update")

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=True)
        self.options, self.stream, self.t = options, stream_from(rng), 0
        self.x, self.scores = self.first_positions(options.population), unevaluated(options.population)
        self.best, self.best_score = self.x[0].copy(), self.scores[0].copy()

    def iterate(self) -> Iteration:
        options, printed = self.options, self.options.acceptance == "printed"
        if not self.t:
            self.t = 1
            yield from self._replace(self.x, always=True)
            return
        order = best_first(self.scores)
        elites = self.x[order[: options.elites]], self.scores[order[: options.elites]]
        if (self.t - 1) % options.regroup == 0:
            self.x, self.scores = self.x[order], self.scores[order]
        if not printed:
            yield from self._replace(self._bred(), always=True)
        if options.global_update:
            drawn, worst = np.empty_like(self.x), self.x[best_first(self.scores)[-1]]
            _around(self.best, worst, options.mutation, self.box.low, self.box.high, self.stream, drawn)
            yield from self._replace(drawn, always=printed)
        last = best_first(self.scores)[::-1][: options.elites]
        self.x[last], self.scores[last] = elites
        self.t += 1

    def _bred(self) -> Floats:
        options, size, out = self.options, len(self.x), np.empty_like(self.x)
        first = min(max(math.ceil(options.ratio * size - 1e-9), 1), size - 1)
        iterations = max(1.0, (self.task.budget / size - 1) / (1 + options.global_update))
        _migrate(self.x, first, options.ratio, options.period, self.stream, out)
        rates, weight = (options.ratio, options.adjusting), options.max_step / self.t**2
        _adjust(self.x[first:], self.best, rates, weight, 2 * iterations, self.stream, out[first:])
        return out

    def _replace(self, new: Floats, always: bool) -> Iteration:
        new = np.clip(new, self.box.low, self.box.high)
        scores = (yield new).scores
        kept = better(scores, self.scores) | always
        self.x[kept], self.scores[kept] = new[kept], scores[kept]
        first = best_first(scores)[0]
        if not better(self.best_score, scores[first]):  # many positions repair to the same bits
            self.best, self.best_score = new[first], scores[first]


MONARCH_BUTTERFLY = preset(
    GlobalButterflies,
    "Monarch butterfly optimization: migration between two lands, and Levy steps in the second.",
    About(_SOURCE, _LEVY, _ADVICE, for_real_work=False, spaces=GlobalButterflies.about.spaces),
    fixed="global_update acceptance mutation",
    global_update=False,
)
