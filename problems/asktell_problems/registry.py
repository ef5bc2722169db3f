"""Every built-in problem, by name."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from asktell_algorithms.catalogue import Catalogue
from asktell_algorithms.errors import InputError, at, require
from asktell_problems.instances import Instances
from asktell_problems.suites import SUITES
from asktell_problems.textbook.functions import FUNCTIONS

if TYPE_CHECKING:
    from asktell_problems.problem import Problem

MAX_LINES = 10_000_000  # of an instance; a reader may keep some hundred bytes for each, however short

DESIGNS = (
    "cantilever-beam",
    "gear-train",
    "pressure-vessel",
    "speed-reducer",
    "spring",
    "three-bar-truss",
    "welded-beam",
)

FROM_FILES = {
    "energy-jobshop": "asktell_problems.shops.problems:energy_jobshop",
    "fjsp": "asktell_problems.shops.problems:fjsp",
    "flow-layout": "asktell_problems.layouts.problems:flow_layout",
    "jobshop": "asktell_problems.shops.problems:jobshop",
    "knapsack": "asktell_problems.knapsacks.problems:knapsack",
    "load-coloring": "asktell_problems.graphs.problems:load_coloring",
    "loop-layout": "asktell_problems.layouts.problems:loop_layout",
    "set-union-knapsack": "asktell_problems.knapsacks.problems:set_union_knapsack",
    "total-domination": "asktell_problems.graphs.problems:total_domination",
}

PROBLEMS = Catalogue(
    "problem",
    "asktell.problems",
    {name: f"asktell_problems.designs:{name.replace('-', '_')}" for name in DESIGNS}
    | {f"zdt{k}": f"asktell_problems.tradeoffs:ZDT{k}" for k in (1, 2, 3, 4, 6)}
    | FUNCTIONS
    | SUITES
    | FROM_FILES,
)


def create(
    name: str, options: Mapping[str, Any], instances: Instances | None = None, with_bound: bool = True
) -> "Problem":
    """A factory takes its options and then, if it `takes_file`, an `Instance`.

    Our own can leave out the bound, which may take far more memory and time than the instance does.
    """
    factory: Callable[..., Problem] = PROBLEMS.load(name)
    chosen, instances = PROBLEMS.options(name, options), instances or Instances()
    if takes_file(name):
        if instances.given is None:
            raise InputError(f"{name} needs an instance file")
        with at(instances.given.name):
            if name in FROM_FILES:
                lines = instances.given.text.count("\n")
                require(lines <= MAX_LINES, f"it has {lines:,} lines; the limit is {MAX_LINES:,}")
                return factory(chosen, instances.given, with_bound)
            return factory(chosen, instances.given)
    require(instances.given is None, f"{name} takes no instance file")
    return factory(chosen, instances) if getattr(factory, "reads_instances", False) else factory(chosen)


def takes_file(name: str) -> bool:
    return name in FROM_FILES or getattr(PROBLEMS.load(name), "takes_file", False)
