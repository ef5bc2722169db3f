"""What `--json` prints."""

import dataclasses
import datetime
import json
import math
from typing import Any

from asktell.records import Result, Solution, Status, TrialRecord

_ENCODER = json.JSONEncoder(allow_nan=False, default=datetime.datetime.isoformat)


def print_json(document: Any) -> None:
    print(json_text(document), flush=True)


def json_text(document: Any) -> str:
    try:
        return _ENCODER.encode(document)
    except ValueError:
        return _ENCODER.encode(_finite(document))


def trial_document(trial: TrialRecord) -> dict[str, Any]:
    margins = [dataclasses.asdict(margin) for margin in trial.margins]
    return {**vars(trial), "value": trial.value, "margins": margins}


def status_document(status: Status) -> dict[str, Any]:
    return {**vars(status), "evaluations": status.evaluations}


def result_document(result: Result, several_objectives: bool) -> dict[str, Any]:
    document = {"best": result.best and trial_document(result.best), **status_document(result.status)}
    return document | {"front": list(map(trial_document, result.front))} if several_objectives else document


def solution_document(solution: Solution) -> dict[str, Any]:
    """`answer` is that of the best. In a front, each design has its own."""
    document = result_document(solution, len(solution.status.objectives) > 1)
    for member, answer in zip(document.get("front", ()), solution.answers, strict=False):
        member["answer"] = vars(answer)
    return document | {"answer": solution.answer and vars(solution.answer)}


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity, so those are null."""
    if isinstance(value, dict):
        return {key: _finite(element) for key, element in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
