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
    outputs: dict[str, Any]
    warnings: Sequence[str] = ()
    folder: str = ""  # of its run, from the study's folder


class FinishedCases:
    """Those of one trial. One counts only for the same study, design, model and values. It is thread-safe."""

    def __init__(self, root: Path | None, trial_id: int, identity: Sequence[str]) -> None:
        """`root` is the study's folder of trials; with none, nothing is kept.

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
        """None too if the study has come to need an output that it lacks."""
        found = self._found.get(self._key(case))
        return found if found and found.outputs.keys() >= {*required} else None

    def add(self, case: Case, finished: Finished) -> None:
        if not self._path:
            return
        with (
            self._lock,
            contextlib.suppress(OSError),
        ):  # then it is only in memory, as any run's result is at first
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([self._key(case), *finished]))

    def _key(self, case: Case) -> str:
        return hashlib.sha256(
            json.dumps([*self._identity, cases_hash([case]), case.name]).encode()
        ).hexdigest()[:32]


def forget_cases(root: Path, trial_id: int) -> None:
    """Once the server has the trial's success."""
    remove_file(_path_of(root, trial_id))


def _path_of(root: Path, trial_id: int) -> Path:
    return root / FOLDER / f"{trial_id}.jsonl"
