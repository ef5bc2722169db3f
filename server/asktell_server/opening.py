"""Decides what the definition and the model that a client brings do to a study.

They may make a new study, open an existing one, amend it, revise it, or be refused. A function that takes a
`Study` is called under its lock, and its `revise` comes from `Host.revising`.
"""

import re
import secrets
from collections import Counter
from collections.abc import Callable, Collection
from typing import TypeAlias

from asktell_algorithms.errors import InputError, at, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.hints import RUN_AGAIN
from asktell_proto.values import read_values
from asktell_server.definition import Definition
from asktell_server.errors import RefusalError
from asktell_server.goal.labels import check_labels
from asktell_server.runs.history import with_readings
from asktell_server.runs.layouts import any_columns_of
from asktell_server.runs.models import Models
from asktell_server.runs.outputs import MAX_OUTPUT_BYTES
from asktell_server.runs.results import Receipt, Results
from asktell_server.spec import check_budget, completed
from asktell_server.spec_changes import differences, has_other_problem
from asktell_server.study.revising import Revision
from asktell_server.study.study import Study

Revise: TypeAlias = Callable[[Revision], Study]

_MOST_RULES, _LONGEST_PART = 10_000, 200
_MOST_CHANGES, _MOST_REASONS = 100, 20  # in a reply


def check_name(name: str) -> None:
    """Raises `InputError` unless this can be the name of a study or a job."""
    valid = re.fullmatch(r"\w([\w .+-]*[\w+-])?", name) and len(name) <= 80 and len(name.encode()) <= 240
    require(
        valid,
        f"name {name[:100]!r}: use up to 80 letters, digits, spaces and _-.+; start with a letter or digit",
    )


def check_parts(parts: pb.ModelParts) -> None:
    """Raises `InputError` if the description of a model is too large."""
    texts = [parts.inputs, *parts.rules, *parts.rules.values()]
    fitting = len(parts.rules) <= _MOST_RULES and max(map(len, texts)) <= _LONGEST_PART
    require(fitting, f"model_parts may have {_MOST_RULES} rules, and texts of {_LONGEST_PART} characters")


def checked_spec(name: str, given: pb.StudySpec, seed: int | None = None) -> pb.StudySpec:
    """Returns the spec with its defaults filled in, or raises `InputError` if it can make no study."""
    check_name(name)
    spec = completed(given, secrets.randbits(31) if seed is None else seed)
    definition = Definition(spec)
    definition.check()
    check_labels(spec, definition.space)
    for variable, value in read_values(spec.assume).items():
        with at(f"assume.{variable[:80]}"):
            if variable in definition.space.variables:
                any_columns_of(definition.space.variables[variable], value)
    return spec


def same_spec(study: pb.Study, given: pb.StudySpec) -> pb.StudySpec:
    """Returns the completed spec of a client that opens an existing study.

    Raises `RefusalError` if it differs from the study's spec in a way that needs a revision.
    """
    spec = completed(given, study.spec.seed)
    check_budget(spec.budget)
    changed = differences(
        study.spec, _carried_over(study.spec, spec, given), freely_assumes=not study.revision
    )
    if changed or spec.assume or spec.uncertain:
        checked_spec(study.name, given, study.spec.seed)  # a mistake matters more than a change
    if changed:
        can_revise = not has_other_problem(study.spec, spec)
        advice = "Revise it (--revise), which keeps its runs, or choose" if can_revise else "Choose"
        raise RefusalError(
            "ALREADY_EXISTS",
            f"the study {study.name!r} exists with another definition: {changed[0]}. {advice} a new name",
        )
    return spec


def reopen(study: Study, revise: Revise, spec: pb.StudySpec, request: pb.CreateStudyRequest) -> None:
    """Takes the model and the freely changing fields of a client that opens an existing study.

    `spec` comes from `same_spec`. Another model is refused, unless the client accepts the change or every run
    of the old model has failed.
    """
    check_labels(spec, study.definition.space)
    before, new_hash, parts = study.models, request.model_hash or study.models.current, request.model_parts
    models = before.with_current(new_hash, parts)
    if before.current not in ("", new_hash):
        if request.accept_changes:
            models = models.with_own_accepted([before.current])
        elif _has_only_failed(study):
            models = before.with_replaced(new_hash, parts)
        else:
            raise RefusalError("FAILED_PRECONDITION", _other_model(study.name, before, models))
    study = take_models(study, revise, models)
    study.amend(_carried_over(study.definition.spec, spec, request.spec))


def take_models(study: Study, revise: Revise, models: Models) -> Study:
    """Gives a study these models, by a revision if that changes which runs count. Returns the study."""
    if study.runs.completed and not models.judges_as(study.models):
        return revise(Revision(study.definition.spec, models))
    study.take_models(models)
    return study


def revise_study(
    study: Study, revise: Revise, spec: pb.StudySpec, request: pb.ReviseStudyRequest
) -> pb.ReviseStudyResponse:
    """Revises a study if the request changes anything that needs it, and otherwise amends it.

    `spec` is the request's, checked, or else the study's own. The caller adds the study to the reply.
    """
    old, before = study.definition.spec, study.models
    spec = _carried_over(old, spec, request.spec)
    _check_revision(study, spec)
    models = _revised_models(study, spec, request) if request.HasField("spec") else before
    readings = _readings(study, request)
    changes = differences(old, spec) + _model_changes(before, models)
    if readings:
        changes.append(f"outputs of {len(readings)} trials have been read again")
    if changes:
        study = revise(Revision(spec, models, readings))
    else:
        study.take_models(models)
        study.amend(spec)
    reasons = Counter(
        RUN_AGAIN if hint.reason.startswith(RUN_AGAIN) else hint.reason
        for trial_id, hint in study.judge.hints.items()
        if trial_id not in study.judge.builds
    )
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"{len(changes) - _MOST_CHANGES} more things have changed"]
    return pb.ReviseStudyResponse(
        changes=changes,
        hints=dict(reasons.most_common(_MOST_REASONS)),
        rerun_trial_ids=study.status.reruns,
        counting=study.runs.completed - len(study.judge.hints),
    )


def import_trials(
    study: Study, revise: Revise, results: Results, request: pb.ImportTrialsRequest
) -> list[Receipt]:
    """Notes the model of imported runs, and adds them. `results` are those of the request."""
    assumed = study.definition.spec.assume.keys() & study.definition.space.variables.keys()
    taken = (trial for row, trial in enumerate(request.trials) if row not in results.invalid)
    filled_in = {name for trial in taken for name in assumed if name not in trial.params}
    if model_hash := request.model_hash:
        models = study.models.with_known(model_hash, request.model_parts)
        models = models.with_accepted([model_hash]) if request.accept_changes else models
    else:
        models, model_hash = study.models.with_unknown()
    study = take_models(study, revise, models)
    study.status.assumed_in_imports = sorted({*study.status.assumed_in_imports, *filled_in})
    return study.import_results(results._replace(model=model_hash), request.keep_hints)


def _other_model(name: str, before: Models, models: Models) -> str:
    """The message for a client whose model is not the study's."""
    if not models.has_other_inputs(before.current):
        outputs = ", ".join(sorted(models.outputs_with_other_rules(before.current))[:10])
        return (
            f"the model of the study {name!r} has other rules for outputs ({outputs}). Revise it (--revise), "
            "which reads them again from the kept folders; or keep the old values (--accept-changes)"
        )
    return (
        f"the model of the study {name!r} has changed (its command, files or rules for outputs). "
        "If that moves no result, accept the changes (--accept-changes); "
        "or else revise it (--revise), or choose a new name"
    )


def _has_only_failed(study: Study) -> bool:
    """Whether the study has had trials, and none has succeeded or is being run.

    Then a new model is a repair of the old one, and there are no results that could be mixed up.
    """
    own = study.runs.count - study.status.imported
    return 0 < own == len(study.runs.open.attempts) and not study.leases.by_worker


def _carried_over(old: pb.StudySpec, new: pb.StudySpec, given: pb.StudySpec) -> pb.StudySpec:
    """Returns the completed spec `new`, with what it keeps of the `old` one.

    `given` is `new` as the client sent it. The lease, the stopping rules, the labels and assumed values are
    kept unless it has others. The budget never falls, and shifts stay while nothing else has changed.
    """
    spec = pb.StudySpec()
    spec.CopyFrom(new)
    spec.budget = max(old.budget, new.budget)
    for field in ("lease", "stop", "labels"):
        if old.HasField(field) and not given.HasField(field):
            getattr(spec, field).CopyFrom(getattr(old, field))
    for name in old.assume.keys() - new.assume.keys():
        spec.assume[name].CopyFrom(old.assume[name])
    if {variable.name: variable for variable in old.variables} == {
        variable.name: variable for variable in new.variables
    }:
        spec.ClearField("variables")  # or their mere order would turn workers away
        spec.variables.extend(old.variables)
    if old.shifts and not spec.shifts and old.constraints == spec.constraints and not differences(old, spec):
        spec.shifts.extend(old.shifts)
    return spec


def _names(spec: pb.StudySpec) -> set[str]:
    return {variable.name for variable in spec.variables}


def _check_revision(study: Study, spec: pb.StudySpec) -> None:
    """Raises `InputError` if the study's runs could not be carried over to this spec."""
    old = study.definition.spec
    require(
        not has_other_problem(old, spec),
        "a study's problem and instance cannot be revised; choose a new name",
    )
    if study.runs.completed:
        for name in sorted(_names(spec) - _names(old) - spec.assume.keys()):
            advice = f"say which value it had in them, as in assume = {{ {name} = 1.5 }}"
            raise InputError(f"the variable {name} is new, and the runs so far lack it; {advice}")
    for name in study.status.assumed_in_imports:
        kept = read_values(old.assume)[name] == read_values(spec.assume)[name]
        require(kept, f"assume.{name} has been stored in imported runs, so to change it choose a new name")


def _revised_models(study: Study, spec: pb.StudySpec, request: pb.ReviseStudyRequest) -> Models:
    """The study's models after a revision, with the request's model as the current one."""
    before, new_hash = study.models, request.model_hash or study.models.current
    if new_hash != before.current and _has_only_failed(study):
        return before.with_replaced(new_hash, request.model_parts)
    models = before.with_current(new_hash, request.model_parts).with_own_accepted(request.accepted_models)
    # If a fixed number of the model has become a variable or the reverse, the model's hash has changed. But
    # the user has given that number in `assume`, so the earlier runs still count.
    explained: Collection[str] = (_names(spec) ^ _names(study.definition.spec)) & request.spec.assume.keys()
    return models.with_joined(before) if explained else models


def _model_changes(before: Models, models: Models) -> list[str]:
    """A sentence for each way in which the model, or what is accepted of earlier ones, has changed."""
    if not before.current:
        return [] if models.judges_as(before) else ["the model is now known, so runs of others are hints"]
    if before.current == models.current:
        return [] if models.judges_as(before) else ["the results of an earlier model are now taken to hold"]
    if (stale := models.stale_outputs(before.current)) is None:
        return ["the model has changed"]
    changes = [f"the rule for the output {name} has changed, or is new" for name in sorted(stale)]
    if models.has_other_inputs(before.current) or not stale:
        changes.insert(0, "the model has changed, and its earlier results are taken to hold")
    return changes


def _readings(study: Study, request: pb.ReviseStudyRequest) -> dict[int, str]:
    """Merges the request's readings into the stored ones, and returns those that change, by trial."""
    stored, runs, new = study.judge.history.readings, study.runs, dict[int, str]()
    for reading in request.readings:
        trial_id = reading.trial_id
        is_completed = runs.first_id <= trial_id < runs.next_id and trial_id not in runs.open.attempts
        require(is_completed, f"readings: the study has no completed trial {trial_id}")
        require(reading.ByteSize() <= MAX_OUTPUT_BYTES, f"readings: those of trial {trial_id} are over 1 MiB")
        known = new.get(trial_id, stored.get(trial_id))
        new[trial_id] = with_readings(known, read_values(reading.outputs), request.model_parts.rules)
    return {trial_id: text for trial_id, text in new.items() if text != stored.get(trial_id, "{}")}
