"""First plans for a shop: choices by machine load or by a chaotic map, and sequences by dispatching rules."""

from typing import Literal, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel
from asktell_algorithms.shops.shop import Shop

Rule: TypeAlias = Literal["mwr", "mor", "spt", "lpt", "rr"]
RULES: tuple[Rule, ...] = ("mwr", "mor", "spt", "lpt", "rr")
RULES_WITHOUT_TIMES: tuple[Rule, ...] = ("mor", "rr")


def uniform_levels(levels: Ints, count: int, rng: np.random.Generator) -> Ints:
    return rng.integers(levels, size=(count, len(levels)))


def chaotic_levels(levels: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Twice `count` rows: each step of a logistic map, and its opposite."""
    z, rows = rng.uniform(0.01, 0.99, len(levels)), []
    for _ in range(count):
        z = 4 * z * (1 - z)
        rows += [z, 1 - z]
    return np.rint(np.array(rows) * (levels - 1)).astype(np.int64)


def levels_by_load(shop: Shop, count: int, rng: np.random.Generator) -> Ints:
    """Six rows in ten balance the load of the whole shop, three that of each job, and one is random."""
    rows = uniform_levels(np.diff(shop.first_mode), count, rng)
    for i in range(round(0.9 * count)):
        _balance(shop, rng.permutation(len(shop.first_operation) - 1), i >= round(0.6 * count), rows[i])
    return rows


@kernel
def _balance(shop: Shop, jobs: Ints, each_job_alone: bool, chosen: Ints) -> None:
    first_operation, _, first_mode, machine, time, machines = shop
    load = np.zeros(machines)
    for job in jobs:
        if each_job_alone:
            load = np.zeros(machines)
        for operation in range(first_operation[job], first_operation[job + 1]):
            best = first_mode[operation]
            for mode in range(best + 1, first_mode[operation + 1]):
                if load[machine[mode]] + time[mode] < load[machine[best]] + time[best]:
                    best = mode
            load[machine[best]] += time[best]
            chosen[operation] = best - first_mode[operation]


def dispatched(rule: Rule, jobs: Floats, durations: Floats, rng: np.random.Generator) -> Ints:
    """Ranks for the operations, whose stable order always takes next the job that the rule prefers.

    `jobs` has each operation's job, ascending. Ties fall at random.
    """
    count, job_ends = len(jobs), jobs.searchsorted(jobs, side="right")

    def left_in_job(amounts: Floats) -> Floats:
        before = np.concatenate([[0.0], amounts.cumsum()])
        left: Floats = before[job_ends] - before[:-1]
        return left

    match rule:
        case "mwr":
            priority = -left_in_job(durations)
        case "mor":
            priority = -left_in_job(np.ones(count))
        case "spt":
            priority = durations
        case "lpt":
            priority = -durations
        case "rr":  # after exponential waits, each unfinished job is as likely as any to be next
            waits = rng.exponential(size=count)
            priority = left_in_job(waits)[jobs.searchsorted(jobs)] - left_in_job(waits) + waits
    ranks = np.argsort(np.lexsort([rng.random(count), priority]))
    # An operation waits for those before it in its job, so it gets the worst rank among them and itself.
    apart = job_ends * count
    held_up: Ints = np.maximum.accumulate(ranks + apart) - apart
    return held_up
