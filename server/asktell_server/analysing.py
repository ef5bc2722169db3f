"""Starts an analysis: it makes a new study, or goes on with one that makes the same runs already."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import kind_of
from asktell_proto.cases import cases_of
from asktell_proto.values import read_values
from asktell_server import opening
from asktell_server.analysis.sweep import Sweep
from asktell_server.analysis_spec import analysis_spec
from asktell_server.definition import Definition
from asktell_server.hosting.host import Host
from asktell_server.runs.models import Models
from asktell_server.runs.records import Point, State, points_of
from asktell_server.runs.results import Results
from asktell_server.scatter import spread_of
from asktell_server.spec_changes import differences
from asktell_server.study.revising import Revision
from asktell_server.study.snapshot import Snapshot

_STEM = 56  # characters of the examined study's name that leave room for the rest


def start(host: Host, request: pb.StartAnalysisRequest) -> tuple[str, bool]:
    """Returns the name of the study that carries out the analysis, and whether that is new."""
    opening.check_name(request.study)
    opening.check_parts(request.model_parts)
    examined = host.find(request.study) if request.HasField("spec") else host.snapshot(request.study)
    if examined:
        refuse_analysis(examined.name, examined.definition, "analysis of its own")
        if not (request.HasField("spec") or request.model_hash):
            request.model_hash = examined.message.model_hash
            request.model_parts.CopyFrom(examined.message.model_parts)
    wanted = Definition(analysis_spec(request, examined, host.store.completed))
    stem = stem_of(request.study) + kind_of(request.analysis)
    while True:
        numbers = dict(_numbered(host, stem))
        others = list(filter(None, map(host.find, sorted(numbers, key=numbers.__getitem__))))
        if serving := [other for other in others[::-1] if _serves(other, wanted, request, host)]:
            found = max(serving, key=lambda other: other.message.completed + other.message.imported)
            _go_on(host, found, wanted.spec, request)
            return found.name, False
        name = f"{stem}-{max(numbers.values()) + 1}" if numbers else stem
        models = Models.stored("", {}).with_current(request.model_hash, request.model_parts)
        if host.create(name, wanted.spec.SerializeToString(), models):
            if request.analysis.HasField("sweep") and request.model_hash and not wanted.spec.noisy:
                _borrow_runs(host, name, wanted, others, request.model_hash)
            return name, True


def stem_of(study: str) -> str:
    """What the names of a study's analyses begin with."""
    return f"{study[:_STEM]}."


def refuse_analysis(name: str, definition: Definition, what: str) -> None:
    """Raises `InputError` if the study is an analysis, saying that it takes no `what`."""
    kind = kind_of(definition.spec.analysis)
    require(
        not kind, f"the study {name!r} is a {kind} of {definition.spec.analysis.study!r}, and takes no {what}"
    )


def _numbered(host: Host, stem: str) -> Iterator[tuple[str, int]]:
    """Yields the studies whose names are the stem, with or without a number, and those numbers."""
    after, pattern = "", re.compile(rf"{re.escape(stem)}(?:-([0-9]{{1,9}}))?")
    while names := host.store.names(after, 1000):
        yield from ((match[0], int(match[1] or 1)) for match in map(pattern.fullmatch, names) if match)
        after = names[-1]


def _serves(found: Snapshot, wanted: Definition, request: pb.StartAnalysisRequest, host: Host) -> bool:
    """Whether an existing analysis makes the wanted runs, with a model and outputs that will do."""
    study, is_seeded = found.message, request.spec.HasField("seed")
    if _runs_of(found.definition, is_seeded) != _runs_of(wanted, is_seeded):
        return False
    if not (study.completed or study.imported):  # as when a model is being mended
        return not study.running or request.model_hash in ("", study.model_hash)
    if request.model_hash not in ("", study.model_hash) and study.model_hash and not request.accept_changes:
        return False
    ids = [next(found.ids_after(0, State.COMPLETED))]
    return all(
        {*wanted.goal.outputs} <= {*(trial.outputs or ())}
        for trial in found.trials(ids, host.store.completed)
    )


def _inputs_of(definition: Definition) -> list[Any]:
    """All that a design's result depends on, apart from the model."""
    spec = definition.spec
    return [
        spec.analysis.study,
        {*definition.space.variables},
        spec.problem,
        spec.instance.text,
        spec.noisy,
        cases_of(spec.cases),
    ]


def _runs_of(definition: Definition, is_seeded: bool) -> list[Any]:
    """All that decides which designs an analysis runs and, apart from the model, what they give."""
    spec, analysis = definition.spec, definition.spec.analysis
    facts = [*_inputs_of(definition), kind_of(analysis), read_values(analysis.design)]
    if analysis.HasField("sweep"):
        return [*facts, analysis.sweep]
    facts.append(spec.seed if is_seeded else None)
    if analysis.HasField("screen"):
        known = sorted(
            (condition.gap.text, condition.tolerance)
            for condition in definition.goal.conditions
            if condition.known
        )
        return [*facts, {variable.name: variable for variable in spec.variables}, known]
    return [*facts, analysis.yield_check.method, {entry.name: spread_of(entry) for entry in spec.uncertain}]


def _borrow_runs(host: Host, name: str, sweep: Definition, others: list[Snapshot], model_hash: str) -> None:
    """Gives a new sweep the designs of its grid that other sweeps have run with the same model."""
    grid, points, outputs = Sweep(sweep), list[Point](), list[dict[str, Any]]()
    for other in others:
        if _inputs_of(other.definition) == _inputs_of(sweep) and other.message.model_hash == model_hash:
            for trial in other.trials(other.ids_after(0, State.COMPLETED), host.store.completed):
                with contextlib.suppress(InputError):
                    point = sweep.space.point_of(other.definition.space.params_of(trial.point))[None]
                    if trial.model == model_hash and trial.repaired is None and grid.places_of(point)[0] >= 0:
                        points += points_of(point)
                        outputs.append(trial.outputs or {})
    with host.study(name) as study:
        if points and not study.runs.count:
            study.import_results(Results(list(range(len(points))), outputs, model=model_hash, points=points))


def _go_on(host: Host, found: Snapshot, wanted: pb.StudySpec, request: pb.StartAnalysisRequest) -> None:
    """Gives an existing analysis the wanted goal, budget and model. All else stays as it is."""
    with host.revising(found.name, found.message.uid) as (study, revise):
        old, before, spec = study.definition.spec, study.models, pb.StudySpec()
        spec.CopyFrom(old)
        for field in ("objectives", "constraints", "outputs", "labels"):
            spec.ClearField(field)
        spec.MergeFrom(
            pb.StudySpec(
                objectives=wanted.objectives,
                constraints=wanted.constraints,
                outputs=wanted.outputs,
                labels=wanted.labels,
            )
        )
        spec.analysis.notes[:] = wanted.analysis.notes
        spec.analysis.base, spec.analysis.base_trial_id = wanted.analysis.base, wanted.analysis.base_trial_id
        if request.runs:
            if spec.analysis.yield_check.until_sure:  # its budget was only a bound, which no user chose
                spec.analysis.yield_check.until_sure = False
                study.give_up_unspent()
            spec.budget = max(old.budget, request.runs)
        models = before.with_current(request.model_hash or before.current, request.model_parts)
        if is_mended := before.current not in ("", models.current) and not study.runs.completed:
            models = before.with_replaced(models.current, request.model_parts)
        elif before.current not in ("", models.current):
            models = models.with_own_accepted([before.current])
        if differences(old, spec):
            Definition(spec).check()
            study = revise(Revision(spec, models))
        study = opening.take_models(study, revise, models)
        study.amend(spec)
        if is_mended:
            study.retry(None, host.clock.now())
