"""The search that `auto` is for layouts: coolings that grow longer, from new layouts and from the best."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.streams import stream_from
from asktell_problems.layouts.archive import FLOW, LOOP, SHAPE, new_archive
from asktell_problems.layouts.chain import Chain, Stage, run_chain
from asktell_problems.layouts.halving import halved
from asktell_problems.layouts.loop import new_loop
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import decode, new_tree, point_of
from asktell_problems.problem import Problem
from asktell_problems.searches import Search
from asktell_problems.searching.annealing import cooled

_HOT, _COLD = 0.7, 0.02  # in units of what moving one department by its own size costs
_FIRST_LENGTH, _GROWTH = 300, 1.1  # of a cooling, in moves for each pair of departments
_FEASIBLE = (0.1, 0.5)  # at the start of a cooling and at its end, as is the next
_MOST_PENALTY = (50, 5000)  # rising slowly, it anneals the shapes too where they are hard to meet
_FRONT, _LEAST_SWEEPS = 64, 6  # with two objectives: trees kept, and coolings, for each lane
_REHEATS = 0.5  # the share of the coolings that begin from the best, and cooler
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass
class _Cooling:
    weights: tuple[float, float]  # of flow and loop
    hot: float
    length: float  # in moves, unless the run's progress reaches `ends` before
    began: float
    ends: float
    phase: float = 0.0  # from 0 to 1
    penalty: float = 5.0


class LayoutAnnealing(Search):
    """Simulated annealing on slicing trees, which exchanges, moves, turns and mirrors parts of the floor."""

    about = About(
        advice="The default for layouts. With two objectives, each cooling weighs them differently.",
        spaces="loop-layout and flow-layout",
    )

    def __init__(
        self, problem: Problem, options: object, rng: np.random.Generator, lanes: int, start: Floats
    ) -> None:
        site: Site = problem.inside
        self._site, self._objectives, self._rng, self._n = site, problem.objectives, rng, len(site.areas)
        self._both = len(problem.objectives) > 1
        self._round = _moves_in_a_round(site, problem.objectives)
        self._counter, self._moves = itertools.count(), [0] * lanes
        self._length = float(_FIRST_LENGTH * self._n**2)
        self._chains = [self._new_chain() for _ in range(lanes)]
        self._start = start  # handed on first, so that the result is never worse
        self._coolings = []
        for lane, chain in enumerate(self._chains):
            if lane < len(start):
                decode(np.ascontiguousarray(start[lane], np.float64), site, chain.tree)
            else:
                chain.tree.links[:] = halved(site, rng.permutation(self._n))
            self._coolings.append(self._cooling(self._next_weights(), 0.0, reheat=lane < len(start)))

    def work(self, lane: int, most: int, progress: float) -> int:
        cooling = self._coolings[lane]
        phase, moves = cooling.phase, min(most, self._round, math.ceil(cooling.length / 8))
        # `most` is all that is left of a budget, except in the call for a single move that begins a run.
        share = max(moves / cooling.length, (1 - phase) * moves / most if most > 1 else 0)
        cooling.phase = min(1.0, phase + share)
        temperatures = cooled(cooling.hot, _COLD, phase), cooled(cooling.hot, _COLD, cooling.phase)
        shapes = cooled(*_FEASIBLE, cooling.phase), cooled(*_MOST_PENALTY, cooling.phase)
        stage = Stage(moves, *temperatures, *cooling.weights, *shapes)
        cooling.penalty = run_chain(self._site, self._chains[lane], stage, cooling.penalty)
        self._moves[lane] += moves
        return moves

    def gather(self, progress: float) -> Floats:
        points, self._start = list(self._start), self._start[:0]
        for lane, (chain, cooling) in enumerate(zip(self._chains, self._coolings, strict=True)):
            points += map(point_of, chain.archive.links[chain.archive.fresh])
            chain.archive.fresh[:] = False
            if progress < 1:
                cooling.phase = max(
                    cooling.phase, (progress - cooling.began) / (cooling.ends - cooling.began)
                )
                if cooling.phase >= 1:
                    self._begin_again(lane, progress)
        return np.reshape(points, (-1, 3 * self._n - 2))

    def _new_chain(self) -> Chain:
        site, archive = self._site, new_archive(_FRONT if self._both else 1, 2 * self._n - 1)
        return Chain(new_tree(site), new_tree(site), new_loop(site), archive, stream_from(self._rng))

    def _begin_again(self, lane: int, progress: float) -> None:
        """From a new layout, or from the best of all lanes, as always once a whole cooling cannot fit."""
        self._length *= _GROWTH ** (1 / len(self._chains))
        fits = self._moves[lane] * (1 - progress) >= self._length * progress / 2
        reheat, weights = not fits or self._rng.random() < _REHEATS, self._next_weights()
        links = self._best(weights) if reheat else halved(self._site, self._rng.permutation(self._n))
        self._chains[lane].tree.links[:] = links
        self._coolings[lane] = self._cooling(weights, progress, reheat)

    def _cooling(self, weights: tuple[float, float], progress: float, reheat: bool) -> _Cooling:
        skipped = self._rng.uniform(0.1, 0.6) if reheat else 0.0
        ends = min(1.0, progress + 1 / _LEAST_SWEEPS) if self._both else 1.0
        return _Cooling(weights, cooled(_HOT, _COLD, skipped), self._length * (1 - skipped), progress, ends)

    def _next_weights(self) -> tuple[float, float]:
        """They free the costs of the instance's units. Of every eight, two are the ends of the front."""
        site, count = self._site, next(self._counter)
        share = float(self._objectives[0] == "flow")
        if self._both:
            share = 0.001 + 0.998 * (1 - count % 8 if count % 8 < 2 else count * _GOLDEN % 1)
        step = math.sqrt(site.width * site.height / self._n)
        pull = math.sqrt(site.weights @ site.weights / self._n)  # of a department's flows, at random angles
        return share and share / (step * pull), (1 - share) / step

    def _best(self, weights: tuple[float, float]) -> Ints:
        scores = np.vstack([chain.archive.scores for chain in self._chains])
        slots = np.flatnonzero(scores[:, SHAPE] == scores[:, SHAPE].min())
        lane, slot = divmod(
            int(slots[(scores[slots][:, [FLOW, LOOP]] @ weights).argmin()]), len(scores) // len(self._chains)
        )
        links: Ints = self._chains[lane].archive.links[slot]
        return links


def _moves_in_a_round(site: Site, objectives: tuple[str, ...]) -> int:
    """About 10 ms of them."""
    n = len(site.areas)
    microseconds = 0.3 + 0.012 * n
    microseconds += ("flow" in objectives) * 5e-4 * len(site.partners) + (
        "loop" in objectives
    ) * 1.5e-3 * n**2
    return math.ceil(1e4 / microseconds)
