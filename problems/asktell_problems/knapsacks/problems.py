"""The 0-1 knapsack, and the one whose items share resources."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Bits
from asktell_files.instances import Instance
from asktell_problems.answer import Answer, tidy
from asktell_problems.knapsacks import evaluation
from asktell_problems.knapsacks.goods import Amounts, Goods, amounts_of
from asktell_problems.knapsacks.reading import FileOptions, read_knapsack, read_set_union
from asktell_problems.knapsacks.relaxation import by_density, plain_bound, union_bound
from asktell_problems.problem import Problem, from_file
from asktell_problems.searching.sparse import owners_of


@dataclass(frozen=True)
class KnapsackOptions(FileOptions):
    order: Literal["value-weight", "weight-value"] | None = None  # in a file with no headings
    repair: Literal["greedy-density", "none"] = "greedy-density"
    entry: Hashable | None = None  # in a file of several instances, the name of one or its place from 1


@dataclass(frozen=True)
class UnionOptions(FileOptions):
    repair: Literal["qgros", "s-groa", "none"] = "qgros"


@from_file(KnapsackOptions)
def knapsack(options: KnapsackOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """The items of the most value whose weights fit one capacity."""
    goods = read_knapsack(instance.text, options, options.order, options.entry)
    amounts = amounts_of(goods)
    repair = partial(evaluation.repair_by_density, amounts, by_density(amounts.values, amounts.weights))
    return _problem(
        goods,
        amounts,
        kernel=evaluation.evaluate_plain,
        data=(amounts,),
        bound=-plain_bound(amounts) / amounts.value_scale if with_bound else None,
        repair=None if options.repair == "none" else repair,
        searches=("exact-knapsack",),
        inside=amounts,
    )


@from_file(UnionOptions)
def set_union_knapsack(options: UnionOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """The options of the most value whose resources, each paid for once, fit one capacity."""
    goods = read_set_union(instance.text, options)
    assert goods.needs
    amounts = amounts_of(goods)
    unions = evaluation.unions_of(amounts, goods.needs)
    repair = partial(evaluation.repair_unions, unions, options.repair == "qgros")
    return _problem(
        goods,
        amounts,
        kernel=evaluation.evaluate_unions,
        data=(unions,),
        bound=-union_bound(amounts, goods.needs) / amounts.value_scale if with_bound else None,
        repair=None if options.repair == "none" else repair,
        searches=("tabu-set-union",),
        inside=unions,
    )


def _problem(goods: Goods, amounts: Amounts, **own: Any) -> Problem:
    space, answer = Space([Bits("chosen", len(goods.names))]), partial(_selection, goods, amounts)
    return Problem(
        space, ("value",), ("overweight",), warning=goods.warning, answer=answer, maximize=True, **own
    )


def _selection(goods: Goods, amounts: Amounts, point: Floats) -> Answer:
    chosen = paid = np.flatnonzero(point)
    rows: list[dict[str, Any]] = [
        {"name": goods.names[item], "value": tidy(value)}
        for item, value in zip(chosen.tolist(), goods.values[chosen].tolist(), strict=True)
    ]
    if goods.needs is None:
        for row, weight in zip(rows, goods.weights[chosen].tolist(), strict=True):
            row["weight"] = tidy(weight)
    else:
        paid = np.unique(goods.needs.entries[point[owners_of(goods.needs)] > 0])
        rows = [{"kind": "option"} | row | {"weight": 0} for row in rows] + [
            {"kind": "resource", "name": goods.resources[resource], "value": 0, "weight": tidy(weight)}
            for resource, weight in zip(paid.tolist(), goods.weights[paid].tolist(), strict=True)
        ]
    summary = {
        "chosen": len(chosen),
        "offered": len(goods.names),
        "capacity_used": tidy(float(goods.weights[paid].sum())),
        "capacity": tidy(goods.capacity),
        "value": tidy(int(amounts.values[chosen].sum()) / amounts.value_scale),
    }
    return Answer("selection", summary, rows)
