"""OR-Tools CP-SAT on the usual models, from JSON to JSON. It runs in an environment of its own."""

import itertools
import json
import sys
from collections import defaultdict

from ortools.sat.python import cp_model


def shop(model: cp_model.CpModel, jobs: list[list[list[list[int]]]]) -> None:
    """An interval for each operation, an optional one for each of its machines, and no overlap on any."""
    horizon = sum(max(time for _, time in modes) for job in jobs for modes in job)
    makespan, on_machine = model.new_int_var(0, horizon, ""), defaultdict(list)
    for job in jobs:
        starts, ends = ([model.new_int_var(0, horizon, "") for _ in job] for _ in range(2))
        for modes, start, end in zip(job, starts, ends, strict=True):
            length = model.new_int_var_from_domain(cp_model.Domain.from_values([t for _, t in modes]), "")
            whole = model.new_interval_var(start, length, end, "")
            if len(modes) == 1:
                on_machine[modes[0][0]].append(whole)
                continue
            chosen = [model.new_bool_var("") for _ in modes]
            model.add_exactly_one(chosen)
            for (machine, time), used in zip(modes, chosen, strict=True):
                on_machine[machine].append(model.new_optional_fixed_size_interval_var(start, time, used, ""))
                model.add(length == time).only_enforce_if(used)
        for (_, end), (start, _) in itertools.pairwise([*zip(starts, ends, strict=True), (makespan, None)]):
            model.add(end <= start)
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)


def set_union(model: cp_model.CpModel, data: list) -> None:
    values, weights, needs, capacity = data
    chosen, paid = ([model.new_bool_var("") for _ in things] for things in (values, weights))
    for item, resources in zip(chosen, needs, strict=True):
        model.add_bool_and(paid[resource] for resource in resources).only_enforce_if(item)
    model.add(cp_model.LinearExpr.weighted_sum(paid, weights) <= capacity)
    model.maximize(cp_model.LinearExpr.weighted_sum(chosen, values))


def load_coloring(model: cp_model.CpModel, data: list) -> None:
    """For each edge and side, a bit that may be set only if both ends are on that side."""
    count, edges = data
    red, least = [model.new_bool_var("") for _ in range(count)], model.new_int_var(0, len(edges) // 2, "")
    for side in (red, [~bit for bit in red]):
        inside = [model.new_bool_var("") for _ in edges]
        for bit, (one, other) in zip(inside, edges, strict=True):
            model.add_bool_and(side[one], side[other]).only_enforce_if(bit)
        model.add(least <= cp_model.LinearExpr.sum(inside))
    model.add(red[0] == 1)
    model.maximize(least)


def total_domination(model: cp_model.CpModel, data: list) -> None:
    count, edges = data
    chosen, around = [model.new_bool_var("") for _ in range(count)], defaultdict(list)
    for one, other in edges:
        around[one].append(chosen[other])
        around[other].append(chosen[one])
    for neighbours in around.values():
        model.add_bool_or(neighbours)
    model.minimize(cp_model.LinearExpr.sum(chosen))


MODELS = {
    "shop": shop,
    "set-union-knapsack": set_union,
    "load-coloring": load_coloring,
    "total-domination": total_domination,
}

if __name__ == "__main__":
    request, model, solver = json.load(sys.stdin), cp_model.CpModel(), cp_model.CpSolver()
    MODELS[request["model"]](model, request["data"])
    solver.parameters.max_time_in_seconds = request["seconds"]
    solver.parameters.num_workers = request["workers"]
    solver.parameters.random_seed = request["seed"]
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value = solver.objective_value if found else float("inf")
    json.dump({"value": value, "bound": solver.best_objective_bound}, sys.stdout)
