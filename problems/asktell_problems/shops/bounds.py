"""What no schedule can beat."""

import heapq
import itertools
import math
from collections import Counter

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.shops.shop import Shop
from asktell_problems.shops.energy import Tariff

_MOST_GROUPS = 50  # sets of machines that are tried as a bottleneck, beside single ones
_MOST_WORK = 10**7  # modes times rounds of pricing
_MOST_ROUNDS = 400


def makespan_bound(shop: Shop) -> float:
    """The greatest of: the longest job, each machine alone, each group of machines, and a balanced load."""
    shortest = np.minimum.reduceat(shop.time, shop.first_mode[:-1])
    heads, tails = work_around(shop, shortest)
    bounds = [float((heads + shortest + tails).max())]
    fixed = np.flatnonzero(np.diff(shop.first_mode) == 1)
    by_machine: dict[int, list[tuple[float, float, float]]] = {}
    facts = shop.machine[shop.first_mode[fixed]], heads[fixed], shortest[fixed], tails[fixed]
    for machine, head, time, tail in zip(*(column.tolist() for column in facts), strict=True):
        by_machine.setdefault(machine, []).append((head, time, tail))
    bounds += map(_with_interruptions, by_machine.values())
    if len(fixed) < len(shortest):
        bounds += [*_of_groups(shop, heads, shortest, tails), priced(shop, np.zeros_like(shop.time), 1.0)[0]]
    return _rounded_up(max(bounds), shop.time)


def cost_bound(shop: Shop, tariff: Tariff) -> float:
    return priced(shop, tariff.processing, tariff.time_price)[0]


def work_around(shop: Shop, times: Floats) -> tuple[Floats, Floats]:
    """For each operation, the time of those before it in its job, and of those after it."""
    heads, tails = np.zeros((2, len(times)))
    for first, end in zip(shop.first_operation[:-1].tolist(), shop.first_operation[1:].tolist(), strict=True):
        if end - first > 1:
            heads[first + 1 : end] = times[first : end - 1].cumsum()
            tails[first : end - 1] = times[end - 1 : first : -1].cumsum()[::-1]
    return heads, tails


def priced(shop: Shop, costs: Floats, time_price: float) -> tuple[float, Ints]:
    """A bound on the modes' `costs` plus the makespan's, and the modes that give it (Lagrangian relaxation).

    No machine's load and no job's length exceeds the makespan. So however the makespan's price is shared out
    among them, each operation costs at least its cheapest mode at those prices.
    """
    firsts, jobs = shop.first_mode[:-1], len(shop.first_operation) - 1
    owner = np.repeat(np.arange(len(firsts)), np.diff(shop.first_mode))
    payers = np.array([shop.machine, shop.machines + shop.job[owner]])
    favour = np.repeat([0.0, -math.log(1 + jobs)], [shop.machines, jobs])
    best = -math.inf, firsts
    for step in range(max(10, min(_MOST_ROUNDS, _MOST_WORK // len(costs)))):
        prices = np.exp(favour - favour.max())
        charged = costs + shop.time * (time_price * prices / prices.sum())[payers].sum(axis=0)
        least = np.minimum.reduceat(charged, firsts)
        cheapest = np.flatnonzero(charged == least[owner])
        modes = cheapest[np.searchsorted(cheapest, firsts)]
        if least.sum() > best[0]:
            best = float(least.sum()), modes
        loads = np.bincount(payers[:, modes].ravel(), np.tile(shop.time[modes], 2), len(favour))
        favour += loads / (loads.max() or 1.0) * 2 / (1 + step) ** 0.6
    return best


def _with_interruptions(operations: list[tuple[float, float, float]]) -> float:
    """One machine that may interrupt an operation for one with a longer tail (Jackson's schedule)."""
    waiting: list[tuple[float, float]] = []  # minus the tail, and the time left
    now = bound = 0.0
    for head, time, tail in [*sorted(operations), (math.inf, 0.0, 0.0)]:
        while waiting and now < head:
            urgency, left = heapq.heappop(waiting)
            if now + left > head:
                heapq.heappush(waiting, (urgency, now + left - head))
                break
            now += left
            bound = max(bound, now - urgency)
        now = head
        heapq.heappush(waiting, (-tail, time))
    return bound


def _of_groups(shop: Shop, heads: Floats, shortest: Floats, tails: Floats) -> list[float]:
    """The work that only a group can do, with the least waits before and after it, spread over the group.

    Each machine that takes part has a first and a last operation of its own. Fewer may take part.
    """
    machines = shop.machine.tolist()
    ends = shop.first_mode.tolist()
    groups = Counter(frozenset(machines[first:end]) for first, end in itertools.pairwise(ends))
    bounds = []
    for group in [frozenset(machines), *(group for group, _ in groups.most_common(_MOST_GROUPS))]:
        inside = np.logical_and.reduceat(np.isin(shop.machine, list(group)), shop.first_mode[:-1])
        waits = (np.sort(heads[inside]) + np.sort(tails[inside]))[: len(group)].cumsum()
        bounds.append(float(((shortest[inside].sum() + waits) / np.arange(1, len(waits) + 1)).min()))
    return bounds


def _rounded_up(bound: float, times: Floats) -> float:
    """The shortest makespan is a sum of times, and so a multiple of any step that they share."""
    for scale in (1, 10, 60, 100, 1000):
        whole = np.rint(times * scale)
        if whole.max() < 2**52 and whole.any() and np.allclose(times * scale, whole, rtol=1e-14, atol=0):
            step = int(np.gcd.reduce(whole.astype(np.int64)))
            return math.ceil(bound * scale / step * (1 - 1e-12)) * step / scale
    return bound
