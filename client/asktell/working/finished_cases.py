"""The results of a trial's cases, kept on disk until the trial has succeeded, so that none is run twice."""

import contextlib
import hashlib
import json
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from asktell.simulator.folders import remove_file
from asktell_proto.cases import Case, cases_hash

FOLDER = ".cases"  # beside the trials' folders, since `keep` may remove those


class Finished(NamedTuple):
    """The result of one case."""

    outputs: dict[str, Any]
    warnings: Sequence[str] = ()
    folder: str = ""  # of its run, relative to the study's folder of trials


class FinishedCases:
    """The finished cases of one trial, in a file. It is thread-safe.

    A stored result is used only for the same study, design, model and values of the case.
    """

    def __init__(self, root: Path | None, trial_id: int, identity: Sequence[str]) -> None:
        """Reads the trial's file in `root`, the study's folder of trials. With no root, nothing is kept.

        `identity` has the study's uid, the design's digest and the model's hash.
        """
        self._path, self._identity = root and _path_of(root, trial_id), list(identity)
        self._lock, self._found = threading.Lock(), dict[str, Finished]()
        with contextlib.suppress(OSError):
            for line in self._path.read_bytes().splitlines() if self._path else ():
                with contextlib.suppress(ValueError, TypeError):  # a kill may have cut it off
                    key, *fields = json.loads(line)
                    self._found[key] = Finished(*fields)

    def get(self, case: Case, required: Sequence[str]) -> Finished | None:
        """Returns a case's stored result, or None if there is none or it lacks a `required` output."""
        found = self._found.get(self._key(case))
        return found if found and found.outputs.keys() >= {*required} else None

    def add(self, case: Case, finished: Finished) -> None:
        if not self._path:
            return
        # If it cannot be written, the result is still in memory, as any run's is at first.
        with self._lock, contextlib.suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([self._key(case), *finished]))

    def _key(self, case: Case) -> str:
        return hashlib.sha256(
            json.dumps([*self._identity, cases_hash([case]), case.name]).encode()
        ).hexdigest()[:32]


def forget_cases(root: Path, trial_id: int) -> None:
    """Deletes a trial's file of finished cases. Call it once the server has the trial's success."""
    remove_file(_path_of(root, trial_id))


def _path_of(root: Path, trial_id: int) -> Path:
    return root / FOLDER / f"{trial_id}.jsonl"
