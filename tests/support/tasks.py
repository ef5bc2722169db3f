"""Tasks and drivers for testing algorithms."""

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.about import About
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits, Choice, Permutation, Range

# Compiling them all takes minutes, so the quick tests take one or two of each kind.
_QUICK = {"auto", "cma-es", "de", "ga", "lhs", "nsga2", "pso", "random", "sobol"}
EVERY_ALGORITHM = [
    pytest.param(name, marks=() if name in _QUICK else pytest.mark.slow)
    for name in registry.ALGORITHMS.names()
]

MIXED = Space(
    [
        Range("plain", -1, 2),
        Range("wide", 1e-3, 1e3, log=True),
        Range("stepped", 0, 1, step=0.1),
        Range("whole", -3, 7, integer=True),
        Range("pinned", 4.2, 4.2),
        Range("vector", 0, 1, size=3),
        Choice("alloy", ("steel", "brass", "oak")),
        Choice("gauge", (4, 1.5, 2.5)),
        Permutation("jobs", ("a", "a", "b", "c")),
        Bits("keep", 4),
    ]
)
SMOOTH = Space(v for v in MIXED.variables.values() if not isinstance(v, Permutation | Bits))
CONSTRAINED = Criteria(1, (Limit(), Limit(equality=True, tolerance=0.5)))


def box(dim, reach=5.0):
    return Space([Range("x", -reach, reach, size=dim)])


def mixed_task(budget=1000, **more):
    return Task(MIXED, CONSTRAINED, budget, **more)


def widest_task(name, **more):
    """The mixed task, with only its numbers for an algorithm that says that it takes no more."""
    about = getattr(registry.ALGORITHMS.load(name), "about", About())
    numbers = Space(v for v in MIXED.variables.values() if type(v) is Range)
    return Task(MIXED if about.spaces.startswith("any") else numbers, CONSTRAINED, 1000, **more)


def mixed_values(points):
    """Of the mixed task. About a sixth of the points fail."""
    values = np.column_stack(
        [np.square(points[:, 2:] - 0.3).sum(axis=1), points[:, 0] - 1, points[:, 2] - 0.3]
    )
    values[np.sin(1000 * points[:, 5]) > 0.85] = np.nan
    return values


def drive(algorithm, evaluate, budget, spent=0, until=None, size=7):
    """Asks and tells in small batches. Returns the points."""
    seen = []
    while spent < (until or budget):
        keys, points = algorithm.ask(min(size, (until or budget) - spent), spent / budget)
        algorithm.tell(keys, evaluate(points))
        seen.append(points)
        spent += len(keys)
    return np.vstack(seen)


def final_values(name, options, space, function, budget, seeds):
    def best(seed):
        algorithm = registry.create(name, options, Task(space, Criteria(), budget), seed)
        return function(
            drive(algorithm, lambda x: function(x)[:, None], budget, size=algorithm.batch_size)
        ).min()

    return np.array([best(seed) for seed in range(seeds)])


def sphere(x):
    return np.square(x).sum(axis=1)


def rastrigin(x):
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)
