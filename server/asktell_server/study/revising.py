"""Revises a study: builds a new `Study` from the store's copy of the old one, with another spec or model.

No trial is rewritten. The new study judges all of them anew as it loads, and its search starts again.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_hash, cases_of
from asktell_server.runs.builds import Builds
from asktell_server.runs.models import Models
from asktell_server.runs.records import Now, State
from asktell_server.sources.journal import JournalChanges
from asktell_server.sources.status import SearchStatus
from asktell_server.study.changes import Changes, EarlierSpec, Stored
from asktell_server.study.reliability_schedule import Stage
from asktell_server.study.status import Status
from asktell_server.study.study import Study


class Revision(NamedTuple):
    """What a study is to become."""

    spec: pb.StudySpec  # completed and checked
    models: Models
    readings: Mapping[int, str] = {}  # by trial, the readings that have changed; see `History`
    only_shifts: bool = False  # it comes from a check of reliability, and not from the user


def revised(
    before: Study, stored: Stored, revision: Revision, build: Callable[[Stored], Study], now: Now
) -> tuple[Study, Changes]:
    """Returns the revised study, and all that the store must write for it in one transaction.

    `stored` is the store's copy of `before`, and `build` makes a study of such a copy.
    """
    spec, status = revision.spec.SerializeToString(), _revised_status(before, stored.status, revision)
    earlier = EarlierSpec(status.revision, before.runs.next_id, stored.spec)
    study = build(
        dataclasses.replace(
            stored,
            spec=spec,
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
    changes.spec, changes.status = spec, dataclasses.replace(study.status)
    changes.earlier_specs, changes.readings = [earlier], revision.readings
    journal_end = max((position for position, _ in stored.journal), default=0)
    changes.journal = [JournalChanges(start=journal_end + 1)]  # which deletes the old algorithm's journal
    return study, changes


def _revised_status(before: Study, status: Status, revision: Revision) -> Status:
    """The status with which the revised study begins."""
    old, new = before.definition.spec, revision.spec
    outdates_workers = (
        {variable.name for variable in old.variables} != {variable.name for variable in new.variables}
        or revision.models.current != status.model_hash
        or cases_hash(cases_of(new.cases)) != before.definition.goal.cases.hash
    )
    outdated = before.leases.by_worker if outdates_workers else ()
    has_same_start = (old.start, old.variables) == (new.start, new.variables)
    ended = before.progress.completed + before.progress.failed
    more_cases = (len(new.cases) or 1) - (len(old.cases) or 1)
    status = dataclasses.replace(
        status,
        revision=status.revision + 1,
        revised_before=before.runs.next_id,
        repacked=status.repacked or _packing(old) != _packing(new),
        outdated_workers=sorted({*status.outdated_workers, *outdated}),
        model_hash=revision.models.current,
        models=revision.models.known,
        starts_used=status.starts_used if has_same_start else 0,
        runs_not_made=status.runs_not_made + ended * more_cases,
        # The search and any schedule begin again.
        search=SearchStatus(restarts=status.search.restarts),
        undone_failures=[],
        end_reason=0,
        stage=Stage.SEARCH,
        turn_end=0,
        checked=0,
        refined=0,
    )
    if revision.only_shifts:
        status.shifts_made += 1
        status.idle_shifts += 1
    else:
        status.reruns, status.shifts_made, status.idle_shifts = [], 0, 0
        # The builds stay hints, but no longer serve as the sample of a yield.
        status.builds = [list(Builds(*span)._replace(sample=0)) for span in status.builds]
    return status


def with_shifts(study: Study, shifts: Sequence[pb.Shift]) -> Revision:
    """The revision that gives a study these shifts of its limits, in place of its own."""
    spec = pb.StudySpec()
    spec.CopyFrom(study.definition.spec)
    spec.ClearField("shifts")
    spec.shifts.extend(shifts)
    return Revision(spec, study.models, only_shifts=True)


def _note_model_of_leases(study: Study, old_hash: str, now: Now) -> None:
    """Marks the leases that began under the old model, since a tell need not name its model."""
    if old_hash == study.status.model_hash:
        return
    trials = study.runs.open
    for attempt, ids in trials.groups(list(trials.attempts)):
        if attempt.state is State.RUNNING and attempt.lease and not attempt.model:
            trials.change(ids, attempt._replace(model=old_hash), now)


def _packing(spec: pb.StudySpec) -> list[Any]:
    """All that a worker must know to read packed trials."""
    return [
        (variable.name, kind, variable.size)
        if (kind := variable.WhichOneof("kind")) in ("real", "integer")
        else variable
        for variable in spec.variables
    ]
