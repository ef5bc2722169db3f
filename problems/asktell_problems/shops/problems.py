"""The shop problems: a file's routings as a space of plans, and a plan as a schedule by name."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require
from asktell_algorithms.operators import check_between
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Permutation
from asktell_files.instances import Instance
from asktell_problems.answer import Answer, tidy
from asktell_problems.problem import Problem, from_file
from asktell_problems.shops import energy
from asktell_problems.shops.bounds import cost_bound, makespan_bound
from asktell_problems.shops.decoder import Board, in_order_of_time, makespans, placed
from asktell_problems.shops.reading import FileOptions, read_shop
from asktell_problems.shops.routings import Routings

_LARGEST = 1e12  # of a speed, a rate or a price, so that no cost overflows


@dataclass(frozen=True)
class ShopOptions(FileOptions):
    decoder: Literal["gap-filling", "semi-active"] = "gap-filling"

    @property
    def fill_gaps(self) -> bool:
        return self.decoder == "gap-filling"


@dataclass(frozen=True)
class EnergyOptions(ShopOptions):
    speeds: tuple[float, ...] = (1.0, 1.2, 1.5, 2.0, 2.5)
    rates: tuple[float, ...] | None = None  # of each machine, or one for all
    standby: float = 0.25
    time_price: float = 15.0
    tradeoff: bool = False

    def __post_init__(self) -> None:
        require(
            0 < len(self.speeds) == len(set(self.speeds)) <= 100, "speeds must be 1 to 100 different numbers"
        )
        for speed in self.speeds:
            check_between(1 / _LARGEST, _LARGEST, speeds=speed)
        for rate in self.rates or ():
            check_between(0, _LARGEST, rates=rate)
        check_between(0, _LARGEST, standby=self.standby, time_price=self.time_price)


@from_file(ShopOptions)
def fjsp(options: ShopOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """The flexible job shop: a machine for each operation, and their order, for the least makespan."""
    routings = read_shop(instance.text, options, flexible=True)
    names = [str(routings.machines[machine]) for machine in routings.shop.machine.tolist()]
    ends = routings.shop.first_mode.tolist()
    lists = tuple(tuple(names[first:end]) for first, end in itertools.pairwise(ends))
    return _for_makespan(routings, options, with_bound, Assignment("machine", lists))


@from_file(ShopOptions)
def jobshop(options: ShopOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """The job shop: an order of operations, each with one machine, for the least makespan."""
    return _for_makespan(_with_fixed_routes(instance, options), options, with_bound)


@from_file(EnergyOptions)
def energy_jobshop(options: EnergyOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """A job shop with a speed for each operation, for the least cost of energy and of time."""
    routings, speeds = _with_fixed_routes(instance, options), np.array(options.speeds)
    rates = _rates(routings, options)
    tariff = energy.tariff_of(routings.shop, speeds, rates, options.standby, options.time_price)
    shop = energy.at_speeds(routings.shop, speeds)

    def figures(board: Board) -> dict[str, Any]:
        processing, standby = energy.energies(shop, tariff, board)
        time_cost = tariff.time_price * float(board.end.max())
        cost = processing + standby + time_cost
        return {"cost": cost, "processing": processing, "standby": standby, "time_cost": time_cost}

    return Problem(
        Space([_sequence(routings), Assignment("speed", (options.speeds,) * len(shop.job))]),
        ("energy", "makespan") if options.tradeoff else ("cost",),
        (),
        energy.costs,
        data=(shop, options.fill_gaps, tariff),
        warning=routings.warning,
        bound=cost_bound(shop, tariff) if with_bound and not options.tradeoff else None,
        answer=partial(_schedule, routings._replace(shop=shop), options, figures),
        searches=("anneal-shop",),
        shop=shop,
    )


def _for_makespan(routings: Routings, options: ShopOptions, with_bound: bool, *modes: Assignment) -> Problem:
    return Problem(
        Space([_sequence(routings), *modes]),
        ("makespan",),
        (),
        makespans,
        data=(routings.shop, options.fill_gaps),
        warning=routings.warning,
        bound=makespan_bound(routings.shop) if with_bound else None,
        answer=partial(_schedule, routings, options, lambda board: {}),
        searches=("tabu-shop",),
        shop=routings.shop,
    )


def _sequence(routings: Routings) -> Permutation:
    names = list(map(str, routings.jobs))
    return Permutation("sequence", tuple(names[job] for job in routings.shop.job.tolist()))


def _with_fixed_routes(instance: Instance, options: ShopOptions) -> Routings:
    routings = read_shop(instance.text, options, flexible=False)
    for operation in np.flatnonzero(np.diff(routings.shop.first_mode) > 1)[:1]:
        job = routings.jobs[routings.shop.job[operation]]
        raise InputError(
            f"operation {routings.operations[operation]} of job {job} has a choice of machines, "
            "which only the problem fjsp takes"
        )
    return routings


def _rates(routings: Routings, options: EnergyOptions) -> Floats:
    count = routings.shop.machines
    if options.rates is None:
        return np.resize([2.0, 3.0, 4.0], count) if routings.rates is None else routings.rates
    names = ", ".join(map(str, routings.machines[:20]))
    require(len(options.rates) in (1, count), f"rates needs one number, or {count} for the machines {names}")
    return np.resize(options.rates, count)


def _schedule(
    routings: Routings, options: ShopOptions, figures: Callable[[Board], dict[str, Any]], point: Floats
) -> Answer:
    shop = routings.shop
    board = placed(shop, np.array([point], dtype=np.float64), options.fill_gaps)
    order = in_order_of_time(board)
    modes = board.mode[order]
    columns: dict[str, list[Any]] = {
        "job": [routings.jobs[job] for job in shop.job[order].tolist()],
        "operation": [routings.operations[operation] for operation in order.tolist()],
        "machine": [routings.machines[machine] for machine in shop.machine[modes].tolist()],
    }
    if isinstance(options, EnergyOptions):
        columns["speed"] = np.array(options.speeds)[modes - shop.first_mode[order]].tolist()
    columns |= {key: list(map(tidy, getattr(board, key)[order].tolist())) for key in ("start", "end")}
    summary = {key: tidy(x) for key, x in ({"makespan": float(board.end.max())} | figures(board)).items()}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return Answer("schedule", summary | {"machines": routings.machines}, rows)
