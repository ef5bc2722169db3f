"""A trial's files on this machine: the folder that its run left, and a deck that is filled in afresh."""

import contextlib
import dataclasses
import json
import shutil
import sys
from pathlib import Path

from asktell.errors import ConflictError, InputError, about
from asktell.records import TrialRecord
from asktell.simulator.base import PARAMS, Attempt, Simulator, TrialError
from asktell.study import Study
from asktell.wording.tables import visible
from asktell.working.case_folders import CaseFolders
from asktell.working.trial_folders import TrialFolders
from asktell_proto.cases import cases_hash


def with_folders(trials: list[TrialRecord], study: Study, data: Path) -> list[TrialRecord]:
    """Returns the trials, and their near misses, each with the folder that its result came from."""
    folders = TrialFolders(data, study.name, study._message.uid, ())
    attempts = folders.attempts_by_trial()

    def found(trial: TrialRecord) -> TrialRecord:
        # Only a failure, or a run of the first release, has left no mark.
        marks = (True,) if trial.model_hash and trial.state == "completed" else (True, None)
        own = [
            its for mark in marks for its in attempts.get(trial.id, ()) if folders.gave_result(its) is mark
        ]
        folder = next((str(its) for its in own if _holds(its, trial)), None)
        return dataclasses.replace(trial, folder=folder, near_miss=trial.near_miss and found(trial.near_miss))

    return list(map(found, trials))


def _holds(folder: Path, trial: TrialRecord) -> bool:
    """Whether a folder has this trial's design, going by the variables that both have.

    A revision may have added variables since the run, or removed some.
    """
    with contextlib.suppress(OSError, ValueError):
        params = json.loads((folder / PARAMS).read_bytes())
        shared = params.keys() & trial.params.keys() if isinstance(params, dict) else ()
        return bool(shared) and all(params[name] == trial.params[name] for name in shared)
    return False


def check_is_free(deck: Path) -> None:
    if deck.exists() and not (deck.is_dir() and not any(deck.iterdir())):
        raise InputError(f"{deck} exists, and is no empty folder; give --deck another name")


def write_deck(
    trial: TrialRecord, study: Study, deck: Path, data: Path, file: Path | None, accept_changes: bool
) -> list[str]:
    """Writes a trial's inputs into a free folder. Returns lines that say so, and how to run them."""
    with contextlib.ExitStack() as stack:
        try:
            simulator = _simulator_of(trial, study, file or _noted_file(study, data), accept_changes, stack)
        except (InputError, ConflictError) as error:
            if file or not trial.folder:
                raise
            print(visible(f"warning: {error}"), file=sys.stderr)
            simulator = None
        try:
            deck.mkdir(parents=True, exist_ok=True)
            if simulator:
                return _fill_in(simulator, trial, study, deck)
            shutil.copytree(
                str(trial.folder), deck, symlinks=True, copy_function=shutil.copy, dirs_exist_ok=True
            )
        except OSError as error:
            raise InputError(f"cannot write {deck}: {error.strerror or error}") from None
        except TrialError as error:
            raise InputError(f"cannot write {deck}: {error}") from None
    return [f"Copied the folder of trial {trial.id}, as its run left it, to {deck}"]


def _noted_file(study: Study, data: Path) -> Path:
    if path := TrialFolders(data, study.name, "", ()).study_file():
        return path
    raise InputError(f"{data} does not say where the study file of {study.name} is; give --file STUDY.toml")


def _simulator_of(
    trial: TrialRecord, study: Study, path: Path, accept_changes: bool, stack: contextlib.ExitStack
) -> Simulator:
    """Returns the study file's simulator, and raises unless it is the model that gave the trial."""
    from asktell.defining.cases import expanded
    from asktell.defining.study_file import read_study_file
    from asktell.simulator.factory import simulator_for

    if not path.is_file():
        raise InputError(f"the study file {path} does not exist; give --file STUDY.toml")
    file = read_study_file(path, searches=False)
    with about(path):
        if not file.problem and file.variables.keys() != trial.params.keys():
            raise InputError(f"its variables are not those of the study {study.name!r}")
        if cases_hash(expanded(file.cases, path.parent)) != cases_hash(study.cases):
            raise InputError(f"its cases are not those of the study {study.name!r}")
        simulator = simulator_for(file, path)
        if simulator is None:
            raise InputError("[simulator] is missing, so there is no deck to fill in")
    stack.callback(simulator.close)
    # A trial counts under the study's model, even if a revision has changed what is read from its run.
    known = {trial.model_hash, study._message.model_hash} - {None, ""}
    if known and simulator.model_hash not in known:
        changed = f"the model of {path} has changed since trial {trial.id} was run"
        if not accept_changes:
            raise ConflictError(f"{changed}; --accept-changes fills in its files as they are now")
        print(visible(f"warning: {changed}, so this deck may give other results"), file=sys.stderr)
    return simulator


def _fill_in(simulator: Simulator, trial: TrialRecord, study: Study, deck: Path) -> list[str]:
    params = trial.repaired or trial.params
    (deck / PARAMS).write_text(json.dumps(params, indent=2) + "\n")
    attempt = Attempt(trial.id, params, deck.absolute(), tuple(study._message.required_outputs))
    wrote = f"Wrote the inputs of trial {trial.id} to {deck}"
    if cases := study.cases:
        folders, lines = CaseFolders(cases), [f"{wrote}, with a folder for each case:"]
        for run in (folders.create(attempt, case) for case in cases):
            lines += [f"  {run.folder.name}", *(f"    {line}" for line in simulator.lay_out(run))]
        return lines
    commands = simulator.lay_out(attempt)
    return [f"{wrote}, where this runs them:", *(f"  {line}" for line in commands)] if commands else [wrote]
