"""What `--json` prints."""

import dataclasses
import datetime
import json
import math
from typing import Any

from asktell.records import Result, Solution, Status, TrialRecord

_ENCODER = json.JSONEncoder(allow_nan=False, default=datetime.datetime.isoformat)
_EXPLAINING = {"bounds", "near_miss", "slopes", "slopes_note", "notes", "folder"}


def print_json(document: Any) -> None:
    print(json_text(document), flush=True)


def json_text(document: Any) -> str:
    try:
        return _ENCODER.encode(document)
    except ValueError:
        return _ENCODER.encode(_finite(document))


def trial_document(trial: TrialRecord) -> dict[str, Any]:
    """A trial as JSON data.

    One that is not explained lacks the keys of an explanation, since empty ones would say that nothing binds.
    """
    document = {**vars(trial), "value": trial.value}
    if not trial.cases:
        del document["cases"], document["cases_hash"]
    if not document.pop("explained"):
        margins = [{"name": its.name, "margin": its.margin, "binding": its.binding} for its in trial.margins]
        return {key: document[key] for key in document if key not in _EXPLAINING} | {"margins": margins}
    lists = {key: list(map(dataclasses.asdict, document[key])) for key in ("margins", "bounds", "slopes")}
    near_miss = trial.near_miss and trial_document(trial.near_miss)
    return document | lists | {"at_bounds": trial.at_bounds, "near_miss": near_miss}


def status_document(status: Status) -> dict[str, Any]:
    return {**vars(status), "evaluations": status.evaluations}


def result_document(result: Result, several_objectives: bool) -> dict[str, Any]:
    document = {"best": result.best and trial_document(result.best), **status_document(result.status)}
    return document | {"front": list(map(trial_document, result.front))} if several_objectives else document


def solution_document(solution: Solution) -> dict[str, Any]:
    """A solution as JSON data. Its `answer` is the best design's, and each design of a front has one."""
    document = result_document(solution, len(solution.status.objectives) > 1)
    for member, answer in zip(document.get("front", ()), solution.answers, strict=False):
        member["answer"] = vars(answer)
    return document | {"answer": solution.answer and vars(solution.answer)}


def _finite(value: Any) -> Any:
    """Replaces NaN and infinity, which JSON lacks, with None."""
    if isinstance(value, dict):
        return {key: _finite(element) for key, element in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
