"""Solves a problem on its own compiled evaluator, and reports it in the contract's messages."""

import bisect
import dataclasses
import math
import secrets
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require, unknown
from asktell_algorithms.ranking import WITHHELD
from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.answer import gap_between
from asktell_problems.instances import Instances
from asktell_problems.problem import Problem
from asktell_problems.searches import SOLVERS, option_keys, search_for
from asktell_problems.solving.record import FRONT, marks_up_to
from asktell_problems.solving.solve import Solution, solve
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import write_answer
from asktell_proto.solve_settings import SolveSettings
from asktell_proto.values import duration, encodable, write_values
from asktell_server.goal.goal import Goal
from asktell_server.jobs.entry import CANCELLED
from asktell_server.messages import trial_message
from asktell_server.runs.records import State, Trial
from asktell_server.spec import check_budget, describe_outputs, space_of

DEFAULT_BUDGET = 10_000
DEFAULT_SECONDS = 10.0  # for a search inside the problem, whose moves are too cheap to count
_ALL_BUT_ROUNDING = 1 - 1e-12  # a resumed job's time is a sum
_FARTHEST_MARK = 10**11  # evaluations, when only time is limited


class Solved(NamedTuple):
    """The end of a search: its state, its best designs, and any trace of its progress."""

    job: pb.Job
    designs: list[pb.Design]
    trace: list[dict[str, Any]]


class Setup:
    """A problem with the settings for solving it. Its variables may be far too many for a study's spec."""

    def __init__(self, asked: pb.JobSpec, problem: Problem, settings: SolveSettings) -> None:
        """`asked` names the problem and its instance, and has all options.

        `settings` has only the options of the algorithm.
        """
        self.problem, self.space, self._front = problem, problem.space, FRONT
        if "front" in settings.options and len(problem.objectives) > 1:
            options = dict(settings.options)
            front = options.pop("front")
            require(
                type(front) is int and 1 < front <= 10**6, f"front must be a number of designs, not {front!r}"
            )
            settings, self._front = settings._replace(options=options), front
        self.search = search_for(problem, settings.algorithm)
        ends_itself = self.search and settings.options.get("generations")
        if settings.budget is None and settings.seconds == math.inf and not ends_itself:
            budget, seconds = (None, DEFAULT_SECONDS) if self.search else (DEFAULT_BUDGET, math.inf)
            settings = settings._replace(budget=budget, seconds=seconds)
        if settings.budget is not None:
            check_budget(settings.budget)
        self.seed = secrets.randbits(31) if settings.seed is None else settings.seed
        self.settings, self._spec = settings, asked
        asked.algorithm, asked.budget, asked.seed = settings.algorithm, settings.budget or 0, self.seed
        asked.threads = settings.threads or 0
        if settings.seconds < math.inf:
            asked.time.CopyFrom(duration(settings.seconds))
        describe_outputs(outputs := pb.StudySpec(), problem)
        self.goal = Goal(outputs, problem.space)

    def run(self, before: Solution | None = None, **watching: Any) -> Solution:
        """Searches on from what was found `before`, and returns only what it adds."""
        algorithm, options, budget, seconds, _, threads = self.settings
        spent, taken = (before.evaluations, before.seconds) if before else (0, 0.0)
        return solve(
            dataclasses.replace(self.problem, bound=before.bound) if before else self.problem,
            self.search or algorithm,
            options,
            budget=budget and budget - spent,
            seconds=seconds - taken,
            seed=self.seed + spent,  # so as not to try the same again
            threads=threads,
            front=self._front,
            start=before.points if before else None,
            **watching,
        )

    def solved(self, trace: bool, watch: Callable[[pb.Job], bool] | None) -> Solved:
        """Searches to the end. `watch` gets the progress, and ends the search by returning False."""
        marks = marks_up_to(self.settings.budget or _FARTHEST_MARK, 200) if trace else []

        def report(so_far: Solution) -> bool:
            return not watch or watch(self.job(so_far))

        found = self.run(marks=marks, diagnose=trace, watch=report if watch else None)
        designs = [self.design(found, row) for row in best_first(found)]
        return Solved(self.finished(found), designs, _trace(self.problem, marks, found) if trace else [])

    def job(self, found: Solution | None = None) -> pb.Job:
        problem, settings = self.problem, self.settings
        bound = found.bound if found else problem.bound
        job = pb.Job(
            name=self._spec.problem,
            spec=self._spec,
            state=pb.JOB_STATE_RUNNING,
            bound=None if bound is None else problem.shown(bound),
            best_known=problem.best_known and problem.shown(problem.best_known),
            maximized=problem.objectives if problem.maximize else (),
            objective_names=problem.objectives,
            variable_names=problem.space.variables,
            output_names=problem.outputs,
            chosen=self.search if settings.algorithm == "auto" else None,
            warning=encodable(problem.warning),
        )
        if found is None:
            return job
        job.evaluations, job.failed = found.evaluations, found.failed
        job.elapsed.CopyFrom(duration(found.seconds))
        shares = found.evaluations / (settings.budget or math.inf), found.seconds / settings.seconds
        job.progress = min(1.0, max(shares))
        if len(found.values):
            first, *rest = found.values[:, : len(problem.objectives)].min(axis=0).tolist()
            job.best_values.extend(map(problem.shown, [first, *rest]))
            job.feasible = not problem.criteria.violation(found.values).any()
            if job.feasible and bound is not None:
                job.gap = gap_between(first, bound)
        return job

    def finished(self, found: Solution) -> pb.Job:
        job, (_, _, budget, seconds, *_) = self.job(found), self.settings
        if found.optimal:
            ending = pb.STOP_REASON_OPTIMAL, "the bound is reached, so this is proved optimal"
        elif found.ending:
            ending = pb.STOP_REASON_SEARCH_ENDED, found.ending
        elif found.evaluations == budget:
            ending = pb.STOP_REASON_BUDGET_SPENT, f"the budget of {budget} evaluations is spent"
        elif found.seconds >= seconds * _ALL_BUT_ROUNDING:
            ending = pb.STOP_REASON_TIME_SPENT, f"the time of {seconds:g} s is spent"
        else:
            ending = pb.STOP_REASON_CANCELLED, CANCELLED
        job.state, (job.stop_reason, job.stop_detail) = pb.JOB_STATE_FINISHED, ending
        return job

    def design(self, found: Solution, row: int) -> pb.Design:
        point: Floats = found.points[row]
        values: Floats = found.values[row]
        outputs = self.problem.outputs_of(values)
        trial = Trial(int(found.numbers[row]), point, State.COMPLETED, values, outputs)
        design = pb.Design(trial=trial_message(self, trial, np.vstack([found.first_values, values])))
        if self.problem.answer:
            write_answer(design.answer, *self.problem.answer_to(point, found.bound))
        return design


def best_first(found: Solution) -> list[int]:
    rows: list[int] = found.values[:, 0].argsort(kind="stable").tolist()
    return rows


def built_in(name: str, instance: Instance | None, folder: Path | None, settings: SolveSettings) -> Setup:
    """Sets up a built-in problem. An option goes to whichever of problem and algorithm has its key."""
    for text in (name, settings.algorithm):
        require("=" not in text, f"{text!r}: give options apart from the name, as --option KEY=VALUE")
    require(".py:" not in name, "a function of your own is for `asktell compare`, or for Python")
    problem_keys, algorithm_keys = registry.PROBLEMS.defaults(name), option_keys(settings.algorithm)
    own = {key: value for key, value in settings.options.items() if key in problem_keys}
    problem = registry.create(name, own, Instances(folder, given=instance))
    if search := search_for(problem, settings.algorithm):
        algorithm_keys = SOLVERS.defaults(search)
    for key in settings.options.keys() - {
        *problem_keys,
        *algorithm_keys,
        *["front"] * (len(problem.objectives) > 1),
    }:
        require(key != "dim", f"{name} has a fixed number of variables, so it takes no dim")
        raise unknown(f"{settings.algorithm} or {name} option", key, [*algorithm_keys, *problem_keys])
    asked = pb.JobSpec(problem=name, instance=instance and pb.Instance(name=encodable(instance.name)))
    write_values(asked.options, settings.options)
    rest = {key: value for key, value in settings.options.items() if key in algorithm_keys or key == "front"}
    return Setup(asked, problem, settings._replace(options=rest))


def solve_function(
    function: Callable[..., Any],
    spec: pb.StudySpec,
    objectives: Sequence[str],
    constraints: Sequence[str],
    settings: SolveSettings,
    trace: bool,
    watch: Callable[[pb.Job], bool] | None,
) -> Solved:
    """Solves a user's own function over the variables of `spec`."""
    from asktell_problems.own_function import as_jitted, error_at_middle, problem_of

    for name in (*objectives, *constraints):
        require(
            isinstance(name, str) and name.isidentifier(),
            f"{name!r} is no name for one of the function's results",
        )
    function = as_jitted(function)
    problem = problem_of(function, space_of(spec), objectives, constraints)
    asked = pb.JobSpec(problem=getattr(function, "__name__", "function"))
    solved = Setup(asked, problem, settings).solved(trace, watch)
    if not solved.designs and (error := error_at_middle(function, problem.space)):
        solved.job.stop_detail = f"in the middle of the box it raises {type(error).__name__}: {error}"
    return solved


def _trace(problem: Problem, marks: list[int], found: Solution) -> list[dict[str, Any]]:
    """The best value at each mark and at the end, with the diagnostics that were first taken from then on."""
    scores = {
        mark: row for mark, row in zip(marks, found.curve.tolist(), strict=True) if mark <= found.evaluations
    }
    if len(found.values):
        scores[found.evaluations] = min(problem.criteria.scores(found.values)[:, :2].tolist())
    taken, rows = [spent for spent, _ in found.diagnostics], []
    for mark, (violation, value) in scores.items():
        row = {
            "evaluations": mark,
            "value": problem.shown(value) if violation < WITHHELD else None,
            "feasible": violation == 0,
        }
        place = bisect.bisect_left(taken, mark)
        rows.append(row | (found.diagnostics[place][1] if place < len(taken) else {}))
    return rows
