"""Derives the spec of an analysis from that of the study which it examines."""

import secrets

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import kind_of
from asktell_proto.values import read_values, write_values
from asktell_server.analysis.analyst import analyst_for
from asktell_server.definition import Definition
from asktell_server.elements import merged
from asktell_server.goal.labels import check_labels
from asktell_server.runs.layouts import any_point_of, nearest_allowed
from asktell_server.spec import completed
from asktell_server.study.snapshot import Snapshot
from asktell_server.study.user_designs import Base, ReadCompleted, base_in, default_base

MOST_RUNS = 1_000_000
_OF_A_SEARCH = ("start", "algorithm", "stop", "assume")


def analysis_spec(
    request: pb.StartAnalysisRequest, examined: Snapshot | None, read_completed: ReadCompleted
) -> pb.StudySpec:
    """Returns the completed and checked spec. If the request has none, the `examined` study must exist."""
    analyst = analyst_for(request.analysis)
    require(0 <= request.runs <= MOST_RUNS, f"runs must be from 1 to {MOST_RUNS:,}, not {request.runs}")
    definition = Definition(_asked_for(request, examined))
    definition.check()
    check_labels(definition.spec, definition.space)
    spec = pb.StudySpec()
    spec.CopyFrom(definition.spec)
    if request.analysis.HasField("screen"):
        takes_none = not (request.analysis.design or request.analysis.base_trial_id)
        require(takes_none, "a screen covers the whole space, so it takes no design")
    else:
        _choose_design(spec.analysis, definition, examined, request.model_hash, read_completed)
    for field in _OF_A_SEARCH:
        spec.ClearField(field)
    spec.algorithm.name = kind_of(spec.analysis)
    analyst.prepare(definition, spec, request.runs)
    Definition(spec).check()
    return spec


def _asked_for(request: pb.StartAnalysisRequest, examined: Snapshot | None) -> pb.StudySpec:
    """The request's spec, or else the examined study's, with the analysis and without any reliability."""
    spec, is_given = pb.StudySpec(), request.HasField("spec")
    spec.CopyFrom(request.spec if is_given or not examined else examined.message.spec)
    spec.budget = 1
    spec.ClearField("reliability")
    spec.ClearField("shifts")
    spec.analysis.CopyFrom(request.analysis)
    spec.analysis.study, spec.analysis.base = request.study, ""
    spec.analysis.ClearField("notes")
    seed = examined.message.spec.seed if examined else secrets.randbits(31)
    return completed(spec, seed) if is_given else spec


def _choose_design(
    analysis: pb.Analysis,
    definition: Definition,
    examined: Snapshot | None,
    model_hash: str,
    read: ReadCompleted,
) -> None:
    """Fills in the whole design that an analysis is about, and notes where its values came from."""
    space, given = definition.space, read_values(analysis.design)
    require(
        examined or not analysis.base_trial_id, f"there is no study {analysis.study!r}, so it has no trial"
    )
    base = (examined and base_in(examined, analysis.base_trial_id, read)) or default_base(definition)
    # A pinned variable, and so an input's nominal value, is the current one, whatever it was in that trial.
    pinned = {
        variable.name: variable.value_of(next(variable.all_columns()))
        for variable, _ in space
        if variable.count == 1
    }
    rest = {name: value for name, value in base.params.items() if name in space.variables} | pinned
    swept = {axis.name for axis in analysis.sweep.axes}
    for name in sorted(swept & given.keys()):
        raise InputError(f"{name} is swept, so it cannot also be fixed")
    middle = default_base(definition).params if swept - rest.keys() else {}
    params = merged(space, {name: middle[name] for name in swept & middle.keys()} | rest, given)
    for name in space.variables:
        require(name in params, f"{base.words} has no {name}, so give its value")
    point = any_point_of(space, params)
    is_off = nearest_allowed(space, point[None])[0] != point
    if off := [
        variable.name for variable, columns in space if variable.name not in swept and is_off[columns].any()
    ]:
        analysis.notes.append(f"the study does not allow this design's {', '.join(off[:10])}")
    analysis.ClearField("design")
    write_values(analysis.design, params)
    if swept and base.trial:  # even if it gives no other value, a chart marks where it lies
        analysis.base_trial_id = base.trial.id
    if not space.variables.keys() <= {*given, *swept, *pinned}:
        analysis.base, analysis.base_trial_id = base.words, base.trial.id if base.trial else 0
        analysis.notes.extend(_cautions(base, examined, model_hash) if examined and base.trial else ())


def _cautions(base: Base, examined: Snapshot, model_hash: str) -> list[str]:
    """Sentences that warn against relying on the examined study's best design, if that is the base."""
    study, cautions = examined.message, []
    if base.words.startswith("the best"):
        if not study.feasible:
            cautions.append(f"{base.words} is not feasible")
        if study.state != pb.STUDY_STATE_FINISHED:
            cautions.append(f"{study.name} has not finished, so its best design may still change")
        if model_hash and study.model_hash not in ("", model_hash):
            cautions.append(f"{base.words} was found with another model")
    return cautions
