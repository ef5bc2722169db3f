"""A subfolder of a trial's folder for the run of each case."""

import dataclasses
import json
import re
from collections.abc import Sequence
from pathlib import Path

from asktell.simulator.base import PARAMS, Attempt
from asktell.working.trial_folders import DEVICE, latest_attempt, new_folder
from asktell_proto.cases import Case


class CaseFolders:
    """Names, creates and finds the subfolder of each case's run in a trial's folder."""

    def __init__(self, cases: Sequence[Case]) -> None:
        """A folder is named after its case's label. If those names could clash, all get numbers too."""
        names = [re.sub(r"[^A-Za-z0-9-]+", "_", case.label).strip("_-")[:60] for case in cases]
        if len({name.lower() for name in names if name and not DEVICE.match(name)}) < len(cases):
            names = [f"{place}_{name}".rstrip("_") for place, name in enumerate(names, 1)]
        self._names = {case.label: name for case, name in zip(cases, names, strict=True)}

    def place(self, trial_folder: Path, case: Case) -> Path:
        """The path of a case's first run in a trial's folder."""
        return trial_folder / self._names[case.label]

    def create(self, trial: Attempt, case: Case) -> Attempt:
        """Makes a folder for a new run of this case, and returns that run with the case's values."""
        params = case.params(trial.params)
        folder = new_folder(self.place(trial.folder, case), params)
        return dataclasses.replace(trial, params=params, folder=folder, warnings=[])

    def find(self, trial: Attempt, case: Case) -> Attempt | None:
        """Returns a case's last run in the trial's folder, or None if that had other values."""
        folder = latest_attempt(self.place(trial.folder, case))
        params = json.loads((folder / PARAMS).read_bytes())
        fits = isinstance(params, dict) and case.values.items() <= params.items()
        return dataclasses.replace(trial, params=case.params(trial.params), folder=folder) if fits else None
