"""What an analysis has found, for people and as JSON."""

import dataclasses
from pathlib import Path
from typing import Any

from asktell.analyses.findings import Findings
from asktell.analyses.screens import Screen
from asktell.analyses.sweeps import Sweep
from asktell.analyses.yields import Yield
from asktell.cli.documents import print_json, status_document, trial_document
from asktell.cli.screens import print_screen
from asktell.cli.sweeps import print_sweep
from asktell.cli.yields import print_yield
from asktell.progress import in_runs
from asktell.records import TrialRecord
from asktell.study import Study
from asktell.wording.tables import visible

_OF_A_SEARCH = {
    "objectives",
    "maximized",
    "best_values",
    "feasible",
    "algorithm",
    "chosen",
    "convergence",
    "convergence_detail",
    "search_notes",
    "tried",
    "hints",
    "reliability",
    "builds",
}


def print_findings(findings: Findings, as_json: bool) -> None:
    status = findings.status
    if as_json:
        known = {key: value for key, value in status_document(status).items() if key not in _OF_A_SEARCH}
        return print_json(known | findings_document(findings))
    if isinstance(findings, Sweep):
        print_sweep(findings)
    if isinstance(findings, Yield):
        print_yield(findings)
    if isinstance(findings, Screen):
        print_screen(findings)
    counts = f"{status.evaluations} evaluations{in_runs(status)}, {status.failed} failed"
    counts += f", {status.imported} more taken from other sweeps" if status.imported else ""
    print(f"\n{visible(status.name)}: {counts}.")
    if status.state != "finished":
        print(f"It is {status.state}, up to {status.budget}, so these findings may still change.")
    return print_notes(findings)


def print_notes(findings: Findings) -> None:
    for note in findings.notes:
        print(visible(f"Note: {note}."))


def findings_document(findings: Findings) -> dict[str, Any]:
    """Findings as JSON data, without their status. A field such as `yield_` loses its underscore."""
    fields = vars(findings).items()
    return {key.rstrip("_"): _plain(value) for key, value in fields if key not in ("status", "_open")}


def draw(study: Study, path: Path) -> None:
    from asktell.embedded import charts

    charts.save(study.plot("findings"), path)


def _plain(value: Any) -> Any:
    if isinstance(value, TrialRecord):
        return trial_document(value)
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(its) for key, its in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else value
