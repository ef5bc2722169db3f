"""The catalogue of algorithms and problems, and what can be done with it in this process."""

from collections.abc import Callable, Mapping
from typing import Any

from asktell.embedded.translation import client_errors
from asktell.records import Result, result_of
from asktell_algorithms.registry import ALGORITHMS
from asktell_problems import registry
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values
from asktell_server.service import checked_spec
from asktell_server.solving import solve_problem


def check(name: str, spec: pb.StudySpec) -> pb.StudySpec:
    """Raises what a server would if asked to create this study, or returns the spec as completed."""
    with client_errors():
        return checked_spec(name, spec)


def algorithms() -> list[dict[str, Any]]:
    with client_errors():
        return [
            {"name": name, "summary": ALGORITHMS.summary(name), "options": ALGORITHMS.defaults(name)}
            for name in ALGORITHMS.names()
        ]


def problems() -> list[dict[str, Any]]:
    with client_errors():
        return [
            {
                "name": name,
                "summary": registry.PROBLEMS.summary(name),
                "options": registry.PROBLEMS.defaults(name),
                "variables": list((problem := registry.create(name, {})).space.variables),
                "constraints": list(problem.constraints),
                "best_known": problem.best_known,
            }
            for name in registry.PROBLEMS.names()
        ]


def evaluator(selection: pb.Selection) -> Callable[[Mapping[str, Any]], dict[str, Any]]:
    with client_errors():
        problem = registry.create(selection.name, read_values(selection.options))

    def evaluate(params: Mapping[str, Any]) -> dict[str, Any]:
        values = problem.evaluate(problem.space.point_of(params)[None])[0]
        return dict(zip(problem.outputs, values.tolist(), strict=True))

    return evaluate


def solve(
    problem: str,
    algorithm: str,
    options: Mapping[str, Any],
    budget: int | None,
    seconds: float,
    seed: int | None,
) -> tuple[Result, float]:
    """Also returns the seconds that it took."""
    with client_errors():
        study, best, elapsed = solve_problem(problem, algorithm, options, budget, seconds, seed)
    return result_of(best, study), elapsed
