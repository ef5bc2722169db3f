"""A change to a study's definition or model. No trial is rewritten: the study judges them anew."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_hash, cases_of
from asktell_server.runs.models import Models
from asktell_server.runs.records import Now, State
from asktell_server.sources.journal import JournalChanges
from asktell_server.sources.status import SearchStatus
from asktell_server.study.changes import Changes, EarlierSpec, Stored
from asktell_server.study.reliability_schedule import Stage
from asktell_server.study.study import Study


class Revision(NamedTuple):
    spec: pb.StudySpec  # completed and checked
    models: Models
    readings: Mapping[int, str] = {}  # those that have changed; see `History`
    only_shifts: bool = False  # the study itself has shifted its limits


def revised(
    before: Study, stored: Stored, revision: Revision, build: Callable[[Stored], Study], now: Now
) -> tuple[Study, Changes]:
    """The new study, and all that a store must write for it. `stored` is the store's copy of the old one."""
    old, new, status = before.definition.spec, revision.spec, stored.status
    names = [{variable.name for variable in spec.variables} for spec in (old, new)]
    has_other_cases = cases_hash(cases_of(new.cases)) != before.definition.goal.cases.hash
    outdates = names[0] != names[1] or revision.models.current != status.model_hash or has_other_cases
    ended = before.progress.completed + before.progress.failed
    more_cases = (len(new.cases) or 1) - (len(old.cases) or 1)
    status = dataclasses.replace(
        status,
        revision=status.revision + 1,
        revised_before=before.runs.next_id,
        repacked=status.repacked or _packing(old) != _packing(new),
        outdated_workers=sorted({*status.outdated_workers, *(before.leases.by_worker if outdates else ())}),
        model_hash=revision.models.current,
        models=revision.models.known,
        starts_used=status.starts_used if (old.start, old.variables) == (new.start, new.variables) else 0,
        runs_not_made=status.runs_not_made + ended * more_cases,
        reruns=status.reruns if revision.only_shifts else [],
        stage=Stage.SEARCH,
        turn_end=0,
        checked=0,
        refined=0,
        shifts_made=status.shifts_made + 1 if revision.only_shifts else 0,
        idle_shifts=status.idle_shifts + 1 if revision.only_shifts else 0,
        builds=status.builds if revision.only_shifts else [[*its[:3], 0] for its in status.builds],
        end_reason=0,
        undone_failures=[],
        search=SearchStatus(restarts=status.search.restarts),
    )
    earlier = EarlierSpec(status.revision, before.runs.next_id, stored.spec)
    study = build(
        dataclasses.replace(
            stored,
            spec=new.SerializeToString(),
            status=status,
            journal=[],
            earlier_specs=[*stored.earlier_specs, earlier],
            readings={**stored.readings, **revision.readings},
        )
    )
    _note_model_of_leases(study, before.status.model_hash, now)
    study.withdraw_disallowed(now)
    study.progress.count_gains_anew()
    # If a fit's best design is still the best, the slopes there are the quickest way to the new one.
    status.refining = before.status.refined in study.ranking.best
    status.told_before_revision = status.last_gain
    if not revision.only_shifts:
        study.choose_reruns(former_best=before.ranking.ranked(100))
    changes = study.take_changes()
    changes.spec, changes.status = new.SerializeToString(), dataclasses.replace(study.status)
    changes.earlier_specs, changes.readings = [earlier], revision.readings
    changes.journal = [JournalChanges(start=1 + max((place for place, _ in stored.journal), default=0))]
    return study, changes


def with_shifts(study: Study, shifts: Sequence[pb.Shift]) -> Revision:
    spec = pb.StudySpec()
    spec.CopyFrom(study.definition.spec)
    spec.ClearField("shifts")
    spec.shifts.extend(shifts)
    return Revision(spec, study.models, only_shifts=True)


def _note_model_of_leases(study: Study, model_hash: str, now: Now) -> None:
    """A worker need not name its model when it tells, and these began with the old one."""
    trials = study.runs.open
    for attempt, ids in trials.groups(list(trials.attempts)) if model_hash != study.status.model_hash else ():
        if attempt.state is State.RUNNING and attempt.lease and not attempt.model:
            trials.change(ids, attempt._replace(model=model_hash), now)


def _packing(spec: pb.StudySpec) -> list[Any]:
    """All that a worker must know to read packed trials."""
    return [
        (its.name, kind, its.size) if (kind := its.WhichOneof("kind")) in ("real", "integer") else its
        for its in spec.variables
    ]
