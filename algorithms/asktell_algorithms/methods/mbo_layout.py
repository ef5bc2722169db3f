"""Monarch butterfly optimization as recast for layouts: whole candidates are copied, and some mutated."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.auto.strings import Entries, StringEncoding, mutate, redraw
from asktell_algorithms.compiled import CompiledMethod, beats, best_row, copy_row, keep_if_better
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population, unevaluated
from asktell_algorithms.streams import Stream, below, stream_from, uniform
from asktell_algorithms.task import Task

DEFAULT_SIZES = 5, 200  # the least and the most butterflies, unless a population is given


class Lands(NamedTuple):
    x: Floats
    scores: Floats
    children: Floats  # one for each slot
    child_scores: Floats
    new: Ints  # the slots whose children are being evaluated
    stalled: Ints  # one number: iterations since the population's best improved
    first_land: int  # how many slots it has
    ratio: float
    period: float
    adjusting: float
    restart: int
    entries: Entries
    starts: Ints
    stream: Stream


@kernel
def _breed(lands: Lands, progress: float, out: Floats) -> int:
    """Iterates until there is a new candidate. A plain copy inherits its parent's result."""
    x, scores, children, child_scores, new, stalled = lands[:6]
    first_land, p, peri, bar, restart, entries, starts, stream = lands[6:]
    size, count = len(x), 0
    while not count:
        if 0 < restart <= stalled[0]:
            for i in range(size):
                copy_row(x, i, out, i)
                redraw(entries, starts, out[i], stream)
                new[i], scores[i, 0] = i, np.inf
            return size
        best = best_row(scores)
        for i in range(size):
            r, parent = uniform(stream), first_land + below(stream, size - first_land)
            if i < first_land:  # migration
                parent = below(stream, first_land) if r * peri <= p else parent
            elif r <= p:  # adjusting
                parent = best
            elif r > bar:
                copy_row(x, parent, out, count)
                mutate(entries, starts, out[count], stream)
                new[count], count = i, count + 1
                continue
            copy_row(scores, parent, child_scores, i)
            if beats(scores, parent, scores, i):  # else it will not be needed
                copy_row(x, parent, children, i)
        if not count:
            _select(lands, out[:0], scores[:0], scores[:0])
    return count


@kernel
def _select(lands: Lands, positions: Floats, scores: Floats, values: Floats) -> None:
    x, own_scores, children, child_scores, new, stalled = lands[:6]
    for k in range(len(positions)):
        copy_row(positions, k, children, new[k])
        copy_row(scores, k, child_scores, new[k])
    gained = beats(child_scores, best_row(child_scores), own_scores, best_row(own_scores))
    stalled[0] = 0 if gained else stalled[0] + 1
    for i in range(len(x)):
        keep_if_better(children, child_scores, i, x, own_scores, i)  # Eq. 11


class LayoutButterflies(CompiledMethod):
    """Monarch butterflies for layouts: copies of whole candidates, a third of them with one small change."""

    about = About(
        source="Kim and Chae (2019), Monarch Butterfly Optimization for Facility Layout Design Based on a "
        "Single Loop Material Handling Path, Mathematics 7, 154",
        departures="The paper swaps only departments, which never changes the slicing tree. Here any one "
        "variable mutates: a permutation by a swap, anything else by a new value in one place. A stalled "
        "population is drawn anew, which `restart = 0` turns off. Plain copies are not evaluated, so an "
        "evaluation stands for about three children. The population is the length of the longest variable, "
        f"from {DEFAULT_SIZES[0]} to {DEFAULT_SIZES[1]}, which unlike the paper's counts dummy departments.",
        advice="Copies soon fill the population, which then climbs by single changes, and a real is only "
        "ever drawn anew. Small layouts give it two or three candidates at a time. On a layout, use `auto`.",
        for_real_work=False,
        spaces="any, with one objective; made for permutations and listed choices",
    )

    @dataclass(frozen=True)
    class Options:
        population: int | None = None
        ratio: float = 5 / 12  # p: the first land's share
        period: float = 1.2  # peri, of migration
        adjusting: float = 5 / 12  # BAR: a draw above this and above p makes a mutant
        restart: int = 100  # iterations without a gain; 0 for never

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_between(0, 0.99, ratio=self.ratio, adjusting=self.adjusting)  # so that mutants do come
            check_between(0, math.inf, period=self.period)
            check_between(0, 1e9, restart=self.restart)

    propose, accept = _breed, _select

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=False)
        cube, box = self.box, StringEncoding(task.space)
        longest = max(variable.width for variable, _ in task.space)
        self.largest_batch = size = options.population or int(np.clip(longest, *DEFAULT_SIZES))
        points = task.with_exact_starts(cube.decode(self.first_positions(size)), cube)
        self.box, self.opening = box, box.encode(points)
        self.state = Lands(
            x=self.opening.copy(),
            scores=unevaluated(size),
            children=self.opening.copy(),
            child_scores=unevaluated(size),
            new=np.arange(size),
            stalled=np.zeros(1, np.int64),
            first_land=min(max(math.ceil(options.ratio * size - 1e-9), 1), size - 1),
            ratio=options.ratio,
            period=options.period,
            adjusting=options.adjusting,
            restart=options.restart,
            entries=box.entries,
            starts=box.starts,
            stream=stream_from(rng),
        )
