"""Compiled problems, in this process."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from asktell.embedded.translation import client_errors
from asktell.records import Solution, SolveStatus, solution_of, solve_status_of
from asktell.simulator.base import Outcome
from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.instances import Instances
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.solve_settings import SolveSettings
from asktell_proto.values import read_values
from asktell_server import solving
from asktell_server.runs.layouts import any_point_of

Watch: TypeAlias = Callable[[SolveStatus], bool | None] | None


def evaluator(
    selection: pb.Selection, instances: Path | None, instance: Instance | None = None
) -> tuple[Callable[[Mapping[str, Any]], Outcome], str]:
    """Also returns any warning about the problem's data."""
    with client_errors():
        options = read_values(selection.options)
        problem = registry.create(selection.name, options, Instances(instances, given=instance))

    def evaluate(params: Mapping[str, Any]) -> Outcome:
        point = any_point_of(problem.space, params)[None]  # an analysis may go beyond the bounds
        repaired = problem.repaired(point)
        outputs = problem.outputs_of(problem.evaluate(repaired, secrets.randbits(64))[0])
        changed = problem.space.params_of(repaired[0]) if (repaired != point).any() else None
        return Outcome(outputs, repaired=changed)

    return evaluate, problem.warning


def solve_built_in(
    name: str,
    instance: Instance | None,
    folder: Path | None,
    settings: SolveSettings,
    trace: bool,
    watch: Watch,
) -> Solution:
    with client_errors():
        setup = solving.built_in(name, instance, folder, settings)
        return solution_of(*setup.solved(trace, _on_messages(watch)))


def solve_function(
    function: Callable[..., Any],
    spec: pb.StudySpec,
    names: tuple[Sequence[str], Sequence[str]],
    settings: SolveSettings,
    trace: bool,
    watch: Watch,
) -> Solution:
    """`spec` has the variables, and `names` those of the objectives and of the constraints."""
    with client_errors():
        return solution_of(
            *solving.solve_function(function, spec, *names, settings, trace, _on_messages(watch))
        )


def _on_messages(watch: Watch) -> Callable[[pb.Job], bool] | None:
    return (lambda job: watch(solve_status_of(job)) is not False) if watch else None
