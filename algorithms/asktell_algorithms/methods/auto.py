"""The default algorithm: a choice made from the task alone."""

import math

import numpy as np

from asktell_algorithms.catalogue import NoOptions
from asktell_algorithms.methods.nsga2 import Nsga2
from asktell_algorithms.methods.steady_de import SteadyStateDE
from asktell_algorithms.task import Task


def auto(task: Task, options: NoOptions, rng: np.random.Generator) -> Nsga2 | SteadyStateDE:
    """The default: differential evolution that never makes a worker wait; NSGA-II for several objectives."""
    # A small budget needs a small population, to have enough generations, but one
    # with too few members for its variables collapses.
    population = round(0.6 * math.sqrt(task.budget))
    if task.criteria.objectives > 1:
        mutation = min(0.5, 1 / task.space.width)
        return Nsga2(task, Nsga2.Options(min(max(12, population), 100), mutation=mutation), rng)
    return SteadyStateDE(task, min(max(8, 2 * task.space.width, population), 100), rng)
