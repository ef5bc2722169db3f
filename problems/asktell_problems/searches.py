"""Searches that work inside a problem, with no asking and telling, and all that `solve` can run."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

from asktell_algorithms import registry
from asktell_algorithms.arrays import Floats
from asktell_algorithms.catalogue import Catalogue
from asktell_algorithms.errors import require

if TYPE_CHECKING:
    from asktell_problems.problem import Problem

SEARCHES = {
    "anneal-layout": "asktell_problems.layouts.annealing:LayoutAnnealing",
    "anneal-shop": "asktell_problems.shops.annealing:EnergyAnnealing",
    "exact-knapsack": "asktell_problems.knapsacks.exact:ExactKnapsack",
    "helg": "asktell_problems.graphs.domination.helg:Helg",
    "load-coloring-annealing": "asktell_problems.graphs.coloring.baselines:SwapAnnealing",
    "load-coloring-greedy": "asktell_problems.graphs.coloring.baselines:Greedy",
    "memetic-load-coloring": "asktell_problems.graphs.coloring.memetic:Memetic",
    "multilevel-coloring": "asktell_problems.graphs.coloring.annealing:ColoringAnnealing",
    "tabu-set-union": "asktell_problems.knapsacks.tabu:UnionTabu",
    "tabu-shop": "asktell_problems.shops.population:TabuShop",
    "total-domination-greedy": "asktell_problems.graphs.domination.helg:Greedy",
    "weighted-domination": "asktell_problems.graphs.domination.weighting:WeightedSearch",
}
SOLVERS = Catalogue("algorithm", "asktell.algorithms", registry.OWN | SEARCHES)

# Advice that many searches give.
INSIDE = "It works inside the problem, so it runs in `solve` and in jobs, and not in a study."
BASELINE = f"It is only there to be compared with; use `auto`. {INSIDE}"


class Search(ABC):
    """Made as `cls(problem, options, rng, lanes, start)`, where `start` has any points to begin from.

    It runs in rounds: every lane does some `work`, each on a thread of its own, and then comes `gather`. It
    looks at no clock, so a seed, a budget and a number of lanes always give the same result.
    """

    parallel: ClassVar[bool] = True  # else it gets one lane, however many cores there are
    bound = -math.inf  # what it has proved that no design can beat
    ending = ""  # once it has nothing more to do: why, for users

    @abstractmethod
    def work(self, lane: int, most: int, progress: float) -> int:
        """Some 10 ms of it, in a kernel. Returns how many moves it made or tried, from 1 to `most`."""

    @abstractmethod
    def gather(self, progress: float) -> Floats:
        """Any points that may be better than those that it has given before."""


def search_for(problem: "Problem", algorithm: str) -> str | None:
    """The search that this name stands for here, or None for an algorithm that asks and tells."""
    if algorithm not in SEARCHES:
        return problem.searches[0] if algorithm == "auto" and problem.searches else None
    only = SOLVERS.load(algorithm).about.spaces
    require(algorithm in problem.searches, f"{algorithm} works only on {only}")
    return algorithm


def option_keys(name: str) -> dict[str, Any]:
    """An algorithm's options with their defaults.

    They include those that every algorithm which asks and tells takes.
    """
    return ({} if name in SEARCHES else registry.SHARED_OPTIONS) | SOLVERS.defaults(name)
