"""The catalogue of algorithms and problems, and the check of a definition against it."""

from typing import Any

from asktell.embedded.translation import client_errors
from asktell_algorithms.about import About
from asktell_problems import registry
from asktell_problems.searches import SEARCHES, SOLVERS
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis_spec import analysis_spec
from asktell_server.definition import Definition
from asktell_server.opening import check_name, checked_spec


def check(name: str, spec: pb.StudySpec) -> pb.StudySpec:
    """Raises what a server would if asked to create this study, or returns the spec as completed."""
    with client_errors():
        return checked_spec(name, spec)


def check_analysis(request: pb.StartAnalysisRequest) -> None:
    """Raises what a server that has no studies would."""
    with client_errors():
        check_name(request.study)
        analysis_spec(request, None, lambda name, ids: iter(()))


def required_outputs(name: str, spec: pb.StudySpec) -> tuple[str, ...]:
    return tuple(Definition(check(name, spec)).goal.outputs)


def algorithms() -> list[dict[str, Any]]:
    from asktell_problems.experiments import bias, protocols

    measured, known = bias.recorded(), protocols.papers().values()
    with client_errors():
        return [
            {
                "name": name,
                "summary": SOLVERS.summary(name),
                "options": SOLVERS.defaults(name),
                "meanings": SOLVERS.meanings(name),
                **vars(getattr(SOLVERS.load(name), "about", About())),
                "in_studies": name not in SEARCHES,
                "papers": [paper.name for paper in known if name in paper.algorithms],
                "bias": measured.get(name) and measured[name] | {"method": bias.METHOD},
            }
            for name in SOLVERS.names()
        ]


def papers() -> list[dict[str, Any]]:
    from asktell_problems.experiments import protocols

    verdicts = protocols.recorded_verdicts()
    return [
        {
            "name": paper.name,
            "summary": paper.title,
            "algorithms": paper.algorithms,
            "problems": paper.problems,
            "application": paper.application,
            "protocol": paper.protocol,
            "verdicts": verdicts.get(paper.name, {}),
        }
        for paper in protocols.papers().values()
    ]


def problems() -> list[dict[str, Any]]:
    with client_errors():
        return [
            {
                "name": name,
                "summary": registry.PROBLEMS.summary(name),
                "options": registry.PROBLEMS.defaults(name),
                "takes_file": registry.takes_file(name),
                **_parts(name),
            }
            for name in registry.PROBLEMS.names()
        ]


def has_one_objective(name: str) -> bool:
    """Of a problem with no file."""
    with client_errors():
        return not registry.takes_file(name) and len(registry.create(name, {}).objectives) == 1


def _parts(name: str) -> dict[str, Any]:
    if registry.takes_file(name):
        return {"variables": [], "constraints": [], "best_known": None}
    problem = registry.create(name, {})
    return {
        "variables": list(problem.space.variables),
        "constraints": [*problem.constraints, *problem.equalities],
        "best_known": problem.best_known,
    }
