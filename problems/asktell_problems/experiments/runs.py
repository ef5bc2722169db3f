"""One seeded run, as plain data that can go to another process or into a file."""

import contextlib
import dataclasses
import functools
import hashlib
import inspect
import math
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from asktell_algorithms import registry as algorithms
from asktell_algorithms.errors import InputError, at
from asktell_algorithms.ranking import WITHHELD
from asktell_files.instance_files import InstanceError, InstanceNotFoundError, read_instance
from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.experiments.own_problem import file_of, own_problem
from asktell_problems.experiments.pipelines import pipeline_named
from asktell_problems.experiments.populations import final_volumes
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import Instances, MissingInstanceError
from asktell_problems.problem import Problem
from asktell_problems.searches import SOLVERS, search_for
from asktell_problems.solving.solve import solve

FILE = "file"  # as a problem's option, it names its instance
BY_SEED = "run"  # as the value of a problem's option, such as `shift`, it stands for the run's seed


@dataclass(frozen=True)
class Run:
    algorithm: str  # a `Selection`, as text
    problem: str
    budget: int
    seed: int
    marks: tuple[int, ...]  # it ends at the last of these


@dataclass(frozen=True)
class Outcome:
    violations: list[float]  # of the best point, at each mark
    values: list[float]
    diagnostics: dict[str, float]  # at the end
    seconds: float
    failed: int = 0  # evaluations
    error: str = ""  # what a user's function raised, if that is known

    def value(self, mark: int = -1) -> float:
        """The run's best value at a mark, or NaN unless that is feasible."""
        return self.values[mark] if self.violations[mark] == 0 else math.nan


def problem_for(text: str, seed: int, instances: Instances) -> Problem:
    selection = Selection.of(text)
    options = {key: seed if value == BY_SEED else value for key, value in selection.options.items()}
    return _problem(str(Selection(selection.name, options)), instances)


@functools.lru_cache(8)
def _problem(text: str, instances: Instances) -> Problem:
    selection = Selection.of(text)
    if file_of(selection.name):
        with at(selection.name), contextlib.redirect_stdout(sys.stderr):
            return own_problem(selection)
    options = dict(selection.options)
    if FILE in options:
        instances = dataclasses.replace(instances, given=_instance(str(options.pop(FILE)), instances))
    elif registry.takes_file(selection.name):
        raise InputError(f"{selection.name} needs an instance file, as in {selection.name}:{FILE}=NAME")
    return registry.create(selection.name, options, instances)


def _instance(name: str, instances: Instances) -> Instance:
    try:
        return read_instance(name, instances.folder)
    except InstanceError as error:
        if instances.required and isinstance(error, InstanceNotFoundError):
            raise MissingInstanceError(instances.folder, name) from None
        raise InputError(str(error)) from None


def check(algorithm: str, problem: Problem, budget: int) -> None:
    """Raises `InputError` for what would keep a run from starting."""
    chosen = Selection.of(algorithm)
    if search_for(problem, chosen.name):
        SOLVERS.options(chosen.name, chosen.options)
    else:
        algorithms.create(chosen.name, chosen.options, problem.task(budget), 0)


def perform(run: Run, instances: Instances, threads: int | None = 1) -> Outcome:
    algorithm = Selection.of(run.algorithm)
    if pipeline := pipeline_named(algorithm.name):
        return _of_figures(
            pipeline.figures(algorithm.options, Selection.of(run.problem), run.seed, instances)
        )
    problem = problem_for(run.problem, run.seed, instances)
    if problem.criteria.objectives > 1:
        return _of_figures(final_volumes(problem, algorithm, run.budget, run.seed))
    terms: dict[str, Any] = {
        "budget": run.budget,
        "seed": run.seed,
        "marks": run.marks,
        "until": run.marks[-1],
    }
    found = solve(problem, algorithm.name, algorithm.options, threads=threads, **terms)
    violations, values = found.curve.T
    last = found.diagnostics[-1][1] if found.diagnostics else {}
    error = getattr(problem.kernel, "error", "") if found.failed else ""
    values = np.where(violations < WITHHELD, values, 0)
    return Outcome(violations.tolist(), values.tolist(), last, found.seconds, found.failed, error)


def _of_figures(figures: dict[str, float]) -> Outcome:
    return Outcome([0.0], [0.0], figures, 0.0)


def fingerprint(run: Run, instances: Instances) -> str:
    """Changes with the run, the source of its algorithm or of a user's function, and its data."""
    sources = _source(Selection.of(run.algorithm).name), _digest(file_of(Selection.of(run.problem).name))
    facts: Any = dataclasses.astuple(run), sources, instances.folder and str(instances.folder.resolve())
    name = Selection.of(run.problem).options.get(FILE)
    if name and not pipeline_named(Selection.of(run.algorithm).name):
        facts = facts, _instance(str(name), instances).text
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


@functools.cache
def _source(algorithm: str) -> str:
    made = pipeline_named(algorithm) or SOLVERS.load(algorithm)
    files = (getattr(inspect.getmodule(part), "__file__", None) for part in getattr(made, "__mro__", [made]))
    return "".join([metadata.version("asktell"), *(_digest(Path(file)) for file in files if file)])


def _digest(file: Path | None) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest() if file else ""
