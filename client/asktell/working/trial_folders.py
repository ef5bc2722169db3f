"""The folder of each attempt at a trial, which also keeps its result until the server has it."""

import contextlib
import itertools
import json
import os
import re
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from asktell.simulator.base import MARK, PARAMS, Outcome
from asktell.simulator.folders import remove_file, remove_folder

UNDELIVERED = ".undelivered.json"
SUCCEEDED = ".succeeded"  # holds the study's uid
_STUDY_FILES = ".study-files"  # a folder with the path of each study's file. No study can have this name
# The names that Windows keeps for devices.
DEVICE = re.compile(r"\A(con|prn|aux|nul|(com|lpt)[0-9¹²³])(?= *(\.|\Z))", re.IGNORECASE)


class Undelivered(NamedTuple):
    """A run that has ended, but whose result the server does not have yet."""

    folder: Path
    trial_id: int
    outcome: Outcome
    params: dict[str, Any]
    digest: str
    model_hash: str


def _folder_name(study: str) -> str:
    """A study's folder name. On Windows, a device's name such as `aux` gets a `~`, which no study has."""
    return DEVICE.sub(r"\1~", study) if sys.platform == "win32" else study


def new_folder(first: Path, params: dict[str, Any]) -> Path:
    """Makes the first free folder of `7`, `7.2`, `7.3` and so on, and writes the params into it."""
    for attempt in itertools.count(1):
        folder = first if attempt == 1 else first.with_name(f"{first.name}.{attempt}")
        try:
            folder.mkdir()
            break
        except FileExistsError:
            pass
    (folder / PARAMS).write_text(json.dumps(params, indent=2) + "\n")
    return folder


def latest_attempt(first: Path) -> Path:
    """The last folder that `new_folder` has made in place of `first`."""
    return max([first, *first.parent.glob(f"{first.name}.*")], key=_attempt_order)


def _attempt_order(folder: Path) -> tuple[int, str]:
    """The key that sorts a trial's folders as they were made: `7`, `7.2`, and later `7.10`."""
    return len(folder.name), folder.name


class TrialFolders:
    """The folders of one study's trials in a data folder, and the rule for which of them are kept.

    A run goes through `create`, `hold` when it has ended, `delivered` when the server has its result, and
    `tidy`. If the worker is killed in between, the next one finds the result with `undelivered`.
    """

    def __init__(self, data: Path, study: str, uid: str, keep: Collection[str]) -> None:
        self.root, self._uid = (data / "trials" / _folder_name(study)).absolute(), uid
        self._keep, self._note = keep, self.root.parent / _STUDY_FILES / self.root.name
        self._lock = threading.Lock()
        self._leaders: dict[Path, int] = {}  # folders that stay while their trials are the best

    @property
    def keeps_failed(self) -> bool:
        return "all" in self._keep or "failed" in self._keep

    def create(self, trial_id: int, params: dict[str, Any]) -> Path:
        """Makes a new folder for a run. An earlier attempt may have left outputs, or may still be running."""
        if not self.root.is_dir():
            self.root.mkdir(parents=True, exist_ok=True)
            (self.root.parent / MARK).touch()
        return new_folder(self.root / str(trial_id), params)

    def note_study_file(self, path: Path) -> None:
        """Notes where the study file is, for `best --deck`. A failure to write that is ignored."""
        with contextlib.suppress(OSError):
            self._note.parent.mkdir(parents=True, exist_ok=True)
            (self.root.parent / MARK).touch()
            self._note.write_bytes(os.fsencode(path.absolute()))

    def study_file(self) -> Path | None:
        """The path that `note_study_file` has noted, if any."""
        try:
            return Path(os.fsdecode(self._note.read_bytes()))
        except OSError:
            return None

    def attempts_by_trial(self) -> dict[int, list[Path]]:
        """The folders that are left of each trial, the latest first."""
        found: dict[int, list[Path]] = {}
        for folder in sorted(self.root.glob("*"), key=_attempt_order, reverse=True):
            if match := re.fullmatch(r"([0-9]+)(\.[0-9]+)?", folder.name):
                found.setdefault(int(match[1]), []).append(folder)
        return found

    def gave_result(self, folder: Path) -> bool | None:
        """Whether this study has its result from the run in that folder. None if the folder has no mark."""
        try:
            return (folder / SUCCEEDED).read_text() == self._uid
        except (OSError, ValueError):
            return None

    def hold(self, run: Undelivered) -> None:
        """Writes a run's result into its folder, so that it outlives the worker."""
        record = {
            "study_uid": self._uid,
            "trial_id": run.trial_id,
            "outputs": run.outcome.outputs,
            "failure": run.outcome.failure,
            "repaired": run.outcome.repaired,
            "params": run.params,
            "digest": run.digest,
            "model_hash": run.model_hash,
        }
        (run.folder / UNDELIVERED).write_text(json.dumps(record))

    def delivered(self, folder: Path, succeeded: bool) -> None:
        """Removes a held result that the server now has, and marks a kept folder as a success."""
        if succeeded and ("all" in self._keep or "best" in self._keep):
            with contextlib.suppress(OSError):
                (folder / SUCCEEDED).write_text(self._uid)
        remove_file(folder / UNDELIVERED)

    def tidy(
        self, folder: Path, trial_id: int, outcome: Outcome | None, best: Callable[[], Collection[int]]
    ) -> None:
        """Removes the folders that `keep` does not want, once this one's result has been delivered.

        `outcome` is None for a run that was given up. `best` returns the ids of the best trials.
        """
        failed = outcome is not None and outcome.failure is not None
        if "all" in self._keep or (failed and "failed" in self._keep):
            return
        if failed or outcome is None or "best" not in self._keep:
            remove_folder(folder)
            return
        with self._lock:
            self._leaders[folder] = trial_id
            ids = best()
            for beaten in [path for path, leader in self._leaders.items() if leader not in ids]:
                del self._leaders[beaten]
                remove_folder(beaten)

    def adopt(self, best: Callable[[], Collection[int]]) -> None:
        """Takes charge of the folders that an earlier worker kept as the best, so that `tidy` sees them."""
        if "best" in self._keep and "all" not in self._keep:
            for trial_id in best():
                self._leaders[latest_attempt(self.root / str(trial_id))] = trial_id

    def undelivered(self) -> Iterator[Undelivered]:
        """Yields this study's results that are still held in folders, as after a kill."""
        for path in self.root.glob(f"*/{UNDELIVERED}"):
            try:
                record = json.loads(path.read_bytes())
                mine, trial_id = record["study_uid"] == self._uid, record["trial_id"]
                outcome = Outcome(record["outputs"], record["failure"], repaired=record.get("repaired"))
            except (OSError, ValueError, KeyError):
                continue  # another worker has it in hand, or it was cut off and will be run again
            if mine:  # an earlier release kept neither the design nor the model
                identity = record.get("params", {}), record.get("digest", ""), record.get("model_hash", "")
                yield Undelivered(path.parent, trial_id, outcome, *identity)
