"""Tabu walks from points between the members of a population.

Members must keep a distance that shrinks to nothing as time runs out, so the population converges at the end
of any time limit, and no sooner.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.operators import check_between
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.streams import stream_from
from asktell_problems.problem import Problem
from asktell_problems.searches import INSIDE, Search
from asktell_problems.shops import tabu
from asktell_problems.shops.decoder import in_order_of_time, placed, plan_of
from asktell_problems.shops.graph import new_graph
from asktell_problems.shops.starts import dispatched

_ROUND = 3_000_000  # effort
_BREEDING = 50_000  # the effort that a new walk counts for
_FOUNDING = 0.25  # the most of a run that goes on first members
_FIRST_RADIUS = 0.5  # of the distance between those


class Member(NamedTuple):
    makespan: float
    mode: Ints  # of each operation, as are the next two
    rank: Ints  # in order of time
    place: Ints  # in its machine's line


class Lane:
    def __init__(self, shop: Shop, rng: np.random.Generator) -> None:
        self.rng, self.graph, self.walk = rng, new_graph(shop), tabu.new_walk(shop, stream_from(rng))
        self.walking = False
        self.start: Floats | None = None  # a point for its next walk
        self.finished: list[Member] = []  # in this round


class TabuShop(Search):
    """Tabu search on the critical path, between the members of a population. It is `auto` for makespan."""

    about = About(
        source="after Mastrolilli and Gambardella (2000), and Peng, Lu and Cheng (2015)",
        advice=INSIDE,
        spaces="the problems fjsp and jobshop",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 16
        patience: int | None = None  # moves without a gain that end a walk; by default it grows with the shop

        def __post_init__(self) -> None:
            check_between(2, 1000, population=self.population)
            check_between(1, 1e15, patience=self.patience)

    def __init__(
        self, problem: Problem, options: Options, rng: np.random.Generator, lanes: int, start: Floats
    ) -> None:
        self._shop, self._width, self._bound = problem.data[0], problem.space.width, float(problem.bound or 0)
        self._size = options.population
        self._patience = options.patience or max(4000, len(self._shop.job) ** 2 // 20)
        self._lanes = [Lane(self._shop, own) for own in rng.spawn(lanes)]
        for lane, point in zip(self._lanes, start, strict=False):
            lane.start = point
        self._members: list[Member] = []
        self._spread: float | None = None  # until the population is founded
        self._least = np.inf

    def work(self, lane: int, most: int, progress: float) -> int:
        own, made = self._lanes[lane], 0
        walk, counts = own.walk, own.walk.counts
        counts[tabu.EFFORT] = 0
        while made < most and counts[tabu.EFFORT] < _ROUND:
            if not own.walking:
                tabu.begin(self._shop, own.graph, walk, *self._next_start(own))
                counts[tabu.EFFORT] += _BREEDING
            made += tabu.advance(
                self._shop, own.graph, walk, most - made, _ROUND, self._patience, self._bound
            )
            own.walking = bool(counts[tabu.NOW] - counts[tabu.LAST_GAIN] < self._patience)
            if own.walking:
                break
            own.finished.append(self._member(walk))
        return max(1, made)

    def gather(self, progress: float) -> Floats:
        found = []
        for lane in self._lanes:
            for member in lane.finished:
                self._admit(member, progress)
                found.append((member.makespan, np.argsort(member.rank), member.mode))
            lane.finished = []
            found.append((float(lane.walk.makespan[0]), lane.walk.order, lane.walk.mode))
        makespan, order, mode = min(found, key=lambda each: each[0])
        if makespan >= self._least:
            return np.empty((0, self._width))
        self._least = makespan
        return self._point(order, mode)[None]

    def _point(self, order: Ints, mode: Ints) -> Floats:
        return plan_of(self._shop, self._shop.job[order], mode, self._width)

    def _next_start(self, lane: Lane) -> tuple[Ints, Ints]:
        """An order of the operations, and their modes."""
        shop, rng = self._shop, lane.rng
        if lane.start is not None or self._spread is None or len(self._members) < 2:
            point, lane.start = dispatched(shop, self._width, rng) if lane.start is None else lane.start, None
            board = placed(shop, point[None].copy(), True)
            return in_order_of_time(board), board.mode
        one, other = (self._members[k] for k in rng.choice(len(self._members), 2, replace=False))
        # With one share for all jobs, every order that the two agree on is kept, as on a path between them.
        shares = (rng.uniform(0.3, 0.7) + rng.random() * rng.uniform(-0.5, 0.5, shop.job[-1] + 1)).clip(0, 1)
        share = shares[shop.job]
        order = np.argsort(share * one.rank + (1 - share) * other.rank, kind="stable")
        return order, np.where(rng.random(len(share)) < share, one.mode, other.mode)

    def _member(self, walk: tabu.Walk) -> Member:
        rank = np.argsort(
            in_order_of_time(placed(self._shop, self._point(walk.order, walk.mode)[None], False))
        )
        place = np.argsort(np.lexsort((rank, self._shop.machine[walk.mode])))
        return Member(float(walk.makespan[0]), walk.mode.copy(), rank, place)

    def _distance(self, one: Member, other: Member) -> float:
        if len(self._shop.machine) == len(self._shop.job):
            return float(np.abs(one.place - other.place).sum())
        return float((one.mode != other.mode).sum() + np.abs(one.rank - other.rank).mean())

    def _admit(self, child: Member, progress: float) -> None:
        members = self._members
        if self._spread is None:
            members.append(child)
            if len(members) >= (self._size if progress < _FOUNDING else 2):
                self._spread = float(np.mean([self._distance(*pair) for pair in itertools.pairwise(members)]))
            return
        radius = _FIRST_RADIUS * self._spread * (1 - progress)
        distances = [self._distance(child, member) for member in members]
        if all(d > radius or child.makespan <= m.makespan for d, m in zip(distances, members, strict=True)):
            apart = [member for d, member in zip(distances, members, strict=True) if d > radius]
            self._members = sorted([child, *apart], key=lambda member: member.makespan)[: self._size]
