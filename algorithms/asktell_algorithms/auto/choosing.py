"""The default algorithm: a choice made from the task alone, never from the clock."""

import dataclasses
import math
from typing import Any

import numpy as np

from asktell_algorithms.about import SEVERAL, About
from asktell_algorithms.catalogue import NoOptions
from asktell_algorithms.interface import Algorithm
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Assignment, Bits, Permutation

MOST_AXES = 500  # beyond this, the models of one ask take minutes
MOST_REGRESSED = 60  # axes, for the models of fronts and of noise, which cover more than one neighbourhood
LARGE_BUDGET = 10_000  # suggests runs so cheap that models pay only at first
MODELLED_PER_AXIS = 300
MODELLED_FOR_FRONT = 1000  # candidates
OPENING_PER_AXIS = 100  # candidates before any other search joins in
AMPLE_PER_AXIS = 400  # the budget from which a CMA-ES can converge
PATIENCE_PER_AXIS = 10


def auto(task: Task, options: NoOptions, rng: np.random.Generator) -> Any:
    """The default: local models for costly runs, and evolution where models do not fit or pay."""
    if task.criteria.objectives > 1:
        return _named(*_front_search(task, rng))
    name, search = _search(task, rng)
    if not task.noisy:
        return _with_fallback(task, _named(name, search), rng)
    from asktell_algorithms.auto.repeating import Repeating

    return _named(
        f"{name}, with repeats", Repeating(task, search, getattr(search, "recommend", lambda: None))
    )


_ADVICE = "For runs that cost time. In `solve` and `compare` it is `l-shade`, or `nsga2`."
auto.about = About(advice=_ADVICE, spaces=SEVERAL)  # type: ignore[attr-defined]


def _search(task: Task, rng: np.random.Generator) -> tuple[str, Any]:
    variables = task.space.variables.values()
    if any(isinstance(variable, Assignment | Bits | Permutation) for variable in variables):
        from asktell_algorithms.auto.steady_ga import SteadyStateGA

        return "genetic algorithm", SteadyStateGA(task, rng)
    if task.cheap and not task.noisy:  # no worker can be kept waiting
        from asktell_algorithms.methods.l_shade import LShade

        return "L-SHADE", LShade(task, LShade.Options(), rng)

    def evolution(task: Task) -> Algorithm:
        from asktell_algorithms.auto.steady_de import SteadyStateDE

        # With too few members for its variables, a population collapses.
        return SteadyStateDE(task, min(max(8, 2 * task.space.width, _population(task)), 100), rng)

    from asktell_algorithms.surrogate.cube import has_order, width_of

    axes = sum(map(width_of, variables))
    too_noisy = task.noisy and (task.budget > LARGE_BUDGET or (axes > MOST_REGRESSED and not task.parts))
    if not 1 <= axes <= (MOST_AXES if has_order(task.space) else MOST_REGRESSED) or too_noisy:
        return "differential evolution", evolution(task)
    from asktell_algorithms.auto.handover import THEN_EVOLUTION, Handover
    from asktell_algorithms.surrogate.noisy_search import NoisySearch
    from asktell_algorithms.surrogate.schedule import SurrogateSearch

    if task.noisy and axes <= MOST_REGRESSED:
        return "regression", Handover(NoisySearch(task, rng), LARGE_BUDGET, evolution)
    if task.budget > LARGE_BUDGET:
        length = _modelled(task, axes)
        return f"local models{THEN_EVOLUTION}", Handover(SurrogateSearch(task, rng), length, evolution)
    return "local models", Handover(SurrogateSearch(task, rng), LARGE_BUDGET, evolution)


def _front_search(task: Task, rng: np.random.Generator) -> tuple[str, Any]:
    population = min(max(12, _population(task)), 100)
    if task.cheap:
        from asktell_algorithms.methods.nsga2 import Nsga2

        return "NSGA-II", Nsga2(task, Nsga2.Options(population, mutation=min(0.5, 1 / task.space.width)), rng)
    from asktell_algorithms.surrogate.cube import width_of

    def evolution(task: Task) -> Algorithm:
        from asktell_algorithms.auto.steady_front import SteadyFront

        return SteadyFront(task, population, rng)

    variables = task.space.variables.values()
    ordered = not any(isinstance(variable, Assignment | Bits | Permutation) for variable in variables)
    if not (ordered and 1 <= sum(map(width_of, variables)) <= MOST_REGRESSED):
        return "genetic algorithm", evolution(task)
    from asktell_algorithms.auto.handover import Handover
    from asktell_algorithms.surrogate.front_search import FrontSearch

    length = MODELLED_FOR_FRONT if task.budget <= LARGE_BUDGET else MODELLED_FOR_FRONT // 4
    return "front models", Handover(FrontSearch(task, rng), len(task.start) + length, evolution)


def _with_fallback(task: Task, search: Any, rng: np.random.Generator) -> Any:
    """Adds a plain CMA-ES if the budget is ample. It gets over ripples and plateaus that mislead models."""
    axes = task.space.width
    ample = task.budget >= AMPLE_PER_AXIS * axes and math.isinf(task.space.count)
    if not (ample and search.chosen.startswith("local models")):
        return search
    from asktell_algorithms.auto.fallback import Fallback
    from asktell_algorithms.generational import Generational
    from asktell_algorithms.methods.cma_es import CmaEs

    options = CmaEs.Options(population=2 * (4 + int(3 * math.log(axes))))  # the models cover small ones
    afresh = dataclasses.replace(task, start=task.start[:0])
    fallback = Generational(CmaEs(afresh, options, rng.spawn(1)[0]))
    opening = len(task.start) + OPENING_PER_AXIS * axes
    # An evolution gains a little all the time, and would never let go.
    limit = _modelled(task, axes) if task.budget > LARGE_BUDGET else LARGE_BUDGET
    return Fallback(search, fallback, task.criteria, opening, PATIENCE_PER_AXIS * axes, limit)


def _modelled(task: Task, axes: int) -> int:
    """How many candidates the models propose under a large budget."""
    return len(task.start) + min(MODELLED_PER_AXIS * axes, LARGE_BUDGET)


def _population(task: Task) -> int:
    """A small budget needs a small one, to have enough generations."""
    return round(0.6 * math.sqrt(task.budget))


def _named(name: str, algorithm: Any) -> Any:
    algorithm.chosen = name
    return algorithm
