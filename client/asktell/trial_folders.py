"""A folder for each attempt at a trial, which also keeps its result until the server has it."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asktell.simulator.base import Outcome

UNDELIVERED = ".undelivered.json"


class TrialFolders:
    def __init__(self, data: Path, study: str, uid: str) -> None:
        self.root, self._uid = (data / "trials" / study).absolute(), uid

    def create(self, trial_id: int, params: dict[str, Any]) -> Path:
        """Always a new folder: an earlier attempt may have left outputs, or may even still be running."""
        self.root.mkdir(parents=True, exist_ok=True)
        for attempt in itertools.count(1):
            folder = self.root / (str(trial_id) if attempt == 1 else f"{trial_id}.{attempt}")
            try:
                folder.mkdir()
                break
            except FileExistsError:
                pass
        (folder / "params.json").write_text(json.dumps(params, indent=2) + "\n")
        return folder

    def keep(self, folder: Path, trial_id: int, outcome: Outcome) -> None:
        record = {
            "study_uid": self._uid,
            "trial_id": trial_id,
            "outputs": outcome.outputs,
            "failure": outcome.failure,
        }
        (folder / UNDELIVERED).write_text(json.dumps(record))

    def delivered(self, folder: Path) -> None:
        (folder / UNDELIVERED).unlink(missing_ok=True)

    def undelivered(self) -> Iterator[tuple[Path, int, Outcome]]:
        for path in self.root.glob(f"*/{UNDELIVERED}"):
            try:
                record = json.loads(path.read_bytes())
                mine, trial_id = record["study_uid"] == self._uid, record["trial_id"]
                outcome = Outcome(record["outputs"], record["failure"])
            except (OSError, ValueError, KeyError):
                continue  # another worker has it in hand, or it was cut off and will be run again
            if mine:
                yield path.parent, trial_id, outcome
