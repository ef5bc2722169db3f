"""Reads outputs again from the folders that earlier trials left on this machine, for a revision.

That saves running those designs again when a study gets a new output, or another rule for one.
"""

import functools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.cases import checked, joined
from asktell.records import TrialRecord
from asktell.simulator.base import PARAMS, Attempt, Simulator
from asktell.study import Study
from asktell.wire.results import result_message
from asktell.working.case_folders import CaseFolders
from asktell.working.trial_folders import TrialFolders
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS, Case, cases_hash, cases_of
from asktell_proto.hints import OTHER_CASES, OTHER_MODEL
from asktell_proto.values import read_values


def readings(simulator: Simulator, data: Path, spec: pb.StudySpec, study: Study) -> Iterator[pb.Reading]:
    """Yields the outputs that a revision to this `spec` needs, for each trial whose folder has them."""
    from asktell.embedded.built_in import required_outputs

    needed = required_outputs(study.name, spec)
    folders = TrialFolders(data, study.name, study._message.uid, ())
    old, new = _rules_so_far(study, simulator), simulator.model_parts.rules
    changed = {name for name in {*old, *new} if old.get(name) != new.get(name)} if old or new else set()
    attempts, cases = folders.attempts_by_trial(), cases_of(spec.cases)
    read = functools.partial(_read_cases, simulator, cases) if cases else simulator.read_again
    has_same_cases = cases_hash(cases) == cases_hash(study.cases)
    for trial in study.history("completed") if attempts and has_same_cases else ():
        wanted = changed | ({*new, *needed} - trial.outputs.keys())
        if wanted and not trial.imported and trial.hint not in (OTHER_MODEL, OTHER_CASES):
            for folder in attempts.get(trial.id, ()):
                if outputs := _read(trial, folder, folders.gave_result(folder), read, new, needed, wanted):
                    yield pb.Reading(trial_id=trial.id, outputs=result_message(0, outputs).outputs)
                    break


def _rules_so_far(study: Study, simulator: Simulator) -> Mapping[str, str]:
    """The rules by which the study's outputs have been read until now.

    The first release recorded only a model's hash. If that is the hash of this simulator without some of its
    rules, the remaining rules are the old ones, and the study is told so.
    """
    known = study._message
    if not known.model_parts.inputs and (first := next(study.history("completed"), None)):
        for names in (list(first.outputs), list[str]()):
            model_hash, parts = simulator.identity(only_rules=names)
            if model_hash == known.model_hash:
                same: dict[str, Any] = {"spec": known.spec, "model_hash": model_hash, "model_parts": parts}
                study._transport.call(pb.ReviseStudyRequest(**study._calls.address, **same))
                return parts.rules
    return known.model_parts.rules


def _read(
    trial: TrialRecord,
    folder: Path,
    marked: bool | None,
    read: Callable[[Attempt], dict[str, Any]],
    rules: Mapping[str, str],
    needed: tuple[str, ...],
    wanted: set[str],
) -> dict[str, Any]:
    """Reads the `wanted` outputs from one folder.

    It returns none unless the folder has this trial's design, and still gives the outputs that are known.
    `marked` is what `TrialFolders.gave_result` says of the folder.
    """
    try:
        params = json.loads((folder / PARAMS).read_bytes())
        if not (isinstance(params, dict) and params and _agree(params, trial.params)):
            return {}
        found = read(Attempt(trial.id, trial.params | params, folder, needed))
    except (OSError, ValueError):
        return {}
    found = read_values(result_message(0, found).outputs)  # as they were when they were stored
    wanted = wanted | {name + LENGTHS for name in wanted}
    known = {name: value for name, value in trial.outputs.items() if name not in wanted}
    ruled = known.keys() & rules.keys()
    # The first release marked no folder, so there some known output has to show that the run succeeded.
    succeeded = bool(known) and known.keys() <= found.keys() if marked is None else marked
    if not (succeeded and ruled <= found.keys() and _agree(known, found)):
        return {}
    return {name: found[name] for name in sorted(wanted & found.keys())}


def _read_cases(simulator: Simulator, cases: Sequence[Case], trial: Attempt) -> dict[str, Any]:
    """Reads each case's folder, and joins the outputs that every case gives."""
    folders = CaseFolders(cases)
    runs = [folders.find(trial, case) for case in cases]
    found = [
        checked(case, simulator.read_again(run) if run else {}, ())
        for case, run in zip(cases, runs, strict=True)
    ]
    common = set(found[0]).intersection(*found)
    return joined([{name: outputs[name] for name in common} for outputs in found])


def _agree(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two mappings have the same values for the names that both have. NaN equals NaN."""
    return all(
        one[name] == other[name] or str(one[name]) == str(other[name]) for name in one.keys() & other.keys()
    )
