"""Warnings about runs whose results were taken all the same."""

import contextlib
import json
import re
import threading
from collections.abc import Collection
from pathlib import Path

from asktell.logs import Log

WARNINGS = "warnings.jsonl"
_MOST_KINDS = 20  # that are logged


def kind_of(warning: str) -> str:
    """A warning without its numbers, by which warnings of the same kind are recognized."""
    return re.sub(r"[-+0-9.e ]", "", warning)


class RunWarnings:
    """A file of warnings beside the trials' folders, from which those of the best can be repeated later."""

    def __init__(self, folder: Path, uid: str, log: Log) -> None:
        self._path, self._uid, self._log = folder / WARNINGS, uid, log
        self._lock = threading.Lock()
        self._kinds: set[str] = set()

    def add(self, trial_id: int, warnings: list[str]) -> None:
        """Stores a trial's warnings. It logs only the first of each kind, since most come with every run."""
        with self._lock:
            with contextlib.suppress(OSError), self._path.open("a", encoding="utf-8") as file:
                file.write(
                    json.dumps({"study_uid": self._uid, "trial_id": trial_id, "warnings": warnings}) + "\n"
                )
            for warning in warnings:
                if (kind := kind_of(warning)) not in self._kinds and len(self._kinds) < _MOST_KINDS:
                    self._kinds.add(kind)
                    self._log.warning(warning, trial=trial_id)

    def about(self, trial_ids: Collection[int]) -> dict[int, list[str]]:
        """Reads the stored warnings of these trials, by id."""
        found = {}
        with contextlib.suppress(OSError), self._path.open("rb") as file:
            for line in file:
                with contextlib.suppress(ValueError, KeyError):  # a kill may have cut it off
                    record = json.loads(line)
                    if record["study_uid"] == self._uid and record["trial_id"] in trial_ids:
                        found[record["trial_id"]] = record["warnings"]
        return found
