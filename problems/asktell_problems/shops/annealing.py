"""Simulated annealing of a shop's orders and speeds, on its graph."""

import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.catalogue import NoOptions
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.streams import Stream, below, stream_from, uniform
from asktell_problems.problem import Problem
from asktell_problems.searches import INSIDE, Search
from asktell_problems.searching.annealing import allowance, cooled
from asktell_problems.shops import estimates
from asktell_problems.shops.bounds import priced
from asktell_problems.shops.decoder import in_order_of_time, placed, plan_of
from asktell_problems.shops.energy import Tariff
from asktell_problems.shops.graph import Graph, load, makespan_of, move, new_graph
from asktell_problems.shops.starts import dispatched

_HOT, _COLD = 0.6, 0.006  # in what an operation of mean length is worth
_AMPLE = 20_000  # moves for each operation
_SPARED = 4.0  # how many machines an operation that ends sooner is hoped to spare their standby
_ROUND = 5_000_000  # steps of inner loops
_PRICES = 12  # of time, that each lane tries for a front


class Kept(NamedTuple):
    cost: Floats  # one element
    order: Ints
    mode: Ints


class EnergyAnnealing(Search):
    """Simulated annealing of orders and speeds. It is `auto` for the energy job shop."""

    about = About(
        advice=INSIDE,
        spaces="the problem energy-jobshop, with one objective or both",
    )

    def __init__(
        self, problem: Problem, options: NoOptions, rng: np.random.Generator, lanes: int, start: Floats
    ) -> None:
        shop, _, tariff = problem.data
        self._shop, self._width = shop, problem.space.width
        powers = tariff.processing[shop.time > 0] / shop.time[shop.time > 0]
        self._power = float(powers.mean()) if powers.any() else 1.0
        prices = np.full((1, lanes), tariff.time_price)
        if problem.criteria.objectives > 1:
            # From a price at which every machine hurries to one at which none.
            span = 10 * shop.machines * self._power, self._power / 20
            prices = np.geomspace(*span, _PRICES * lanes).reshape(-1, lanes)
        self._tariffs = [[tariff._replace(time_price=float(price)) for price in row] for row in prices.T]
        self._graphs = [new_graph(shop) for _ in range(lanes)]
        self._kept = [Kept(np.full(1, np.inf), *np.zeros((2, len(shop.job)), np.int64)) for _ in range(lanes)]
        self._streams = [stream_from(rng) for _ in range(lanes)]
        self._stages, self._moves, self._given = [0] * lanes, [0] * lanes, [np.inf] * lanes
        modes = priced(shop, tariff.processing, prices[0, 0])[1]
        self._start = start
        for lane, graph in enumerate(self._graphs):
            point = start[lane] if lane < len(start) else dispatched(shop, self._width, rng, modes)
            board = placed(shop, point[None].copy(), True)
            load(shop, graph, in_order_of_time(board), board.mode)

    def work(self, lane: int, most: int, progress: float) -> int:
        tariffs, kept = self._tariffs[lane], self._kept[lane]
        stage = min(int(progress * len(tariffs)), len(tariffs) - 1)
        if stage != self._stages[lane]:
            self._stages[lane], self._given[lane], kept.cost[0] = stage, np.inf, np.inf
        temperature = self._temperature(tariffs[stage], lane, progress, progress * len(tariffs) - stage)
        graph, stream = self._graphs[lane], self._streams[lane]
        made = _anneal(self._shop, tariffs[stage], graph, kept, temperature, most, stream)
        self._moves[lane] += made
        return made

    def gather(self, progress: float) -> Floats:
        shop, points, self._start = self._shop, list(self._start), self._start[:0]
        for lane, kept in enumerate(self._kept):
            if kept.cost[0] < self._given[lane]:
                self._given[lane] = kept.cost[0]
                points.append(plan_of(shop, shop.job[kept.order], kept.mode, self._width))
        return np.reshape(points, (-1, self._width))

    def _temperature(self, tariff: Tariff, lane: int, progress: float, of_stage: float) -> float:
        """A run with few moves for each operation starts cooler, since it could not recover from more."""
        unit = float(self._shop.time.mean()) * math.sqrt(self._power * (self._power + tariff.time_price))
        expected = self._moves[lane] / max(progress, 1e-9) / len(self._tariffs[lane]) / len(self._shop.job)
        return unit * math.pow(min(1.0, expected / _AMPLE), 0.7) * cooled(_HOT, _COLD, of_stage)


@kernel
def _anneal(
    shop: Shop, tariff: Tariff, graph: Graph, kept: Kept, temperature: float, most: int, stream: Stream
) -> int:
    """A move is made, and perhaps undone, only if its estimate leaves it a chance."""
    count, price, hope = len(graph.order), tariff.time_price, _SPARED * tariff.standby.max()
    makespan, energy, effort = makespan_of(shop, graph), 0.0, 0
    for operation in range(count):
        energy += _net_energy(shop, tariff, graph.mode[operation])
    cost = energy + _waiting(shop, tariff, graph) + price * makespan
    _keep_if_best(graph, kept, cost)
    for made in range(most):
        effort += 20
        if effort > _ROUND:
            return made
        operation, limit = below(stream, count), allowance(temperature, stream)
        old_mode, source = graph.mode[operation], graph.place[operation]
        mode, target = _proposal(shop, graph, operation, stream)
        change, through = 0.0, graph.end[operation] + graph.tail[operation] - graph.time[operation]
        if mode != old_mode:
            change = _net_energy(shop, tariff, mode) - _net_energy(shop, tariff, old_mode)
            longer = shop.time[mode] - graph.time[operation]
            if longer < 0:
                least = change + longer * (hope + price * (through >= makespan * (1 - 1e-12)))
            else:
                least = change + price * max(0.0, through + longer - makespan)
        elif target != source and estimates.can_shift(graph, source, target):
            least = price * max(0.0, estimates.after_shift(graph, source, target) - makespan)
        else:
            continue
        if least > limit:
            continue
        effort += 2 * count
        move(shop, graph, operation, mode, target)
        new_makespan = makespan_of(shop, graph)
        new_cost = energy + change + _waiting(shop, tariff, graph) + price * new_makespan
        if new_cost - cost > limit:
            move(shop, graph, operation, old_mode, source)
        else:
            makespan, energy, cost = new_makespan, energy + change, new_cost
            _keep_if_best(graph, kept, cost)
    return most


@inlined
def _proposal(shop: Shop, graph: Graph, operation: int, stream: Stream) -> tuple[int, int]:
    """A neighbouring speed or a place nearby; at an end, nothing new."""
    mode, place, draw = graph.mode[operation], graph.place[operation], uniform(stream)
    step = (1 if uniform(stream) < 0.5 else -1) * (1 + int(4 * uniform(stream) ** 4))
    if draw < 0.5:
        return min(max(mode + step, shop.first_mode[operation]), shop.first_mode[operation + 1] - 1), place
    machine = shop.machine[mode]
    return mode, min(max(place + step, graph.first_place[machine]), graph.end_place[machine] - 1)


@inlined
def _net_energy(shop: Shop, tariff: Tariff, mode: int) -> float:
    """Less the standby that the machine is spared meanwhile."""
    return float(tariff.processing[mode] - tariff.standby[shop.machine[mode]] * shop.time[mode])


@inlined
def _waiting(shop: Shop, tariff: Tariff, graph: Graph) -> float:
    """Standby from time 0 to each machine's end, as if it never worked."""
    total = 0.0
    for machine in range(shop.machines):
        if graph.end_place[machine] > graph.first_place[machine]:
            total += tariff.standby[machine] * graph.end[graph.lines[graph.end_place[machine] - 1]]
    return total


@inlined
def _keep_if_best(graph: Graph, kept: Kept, cost: float) -> None:
    if cost < kept.cost[0]:
        kept.cost[0] = cost
        for k in range(len(kept.order)):
            kept.order[k], kept.mode[k] = graph.order[k], graph.mode[k]
