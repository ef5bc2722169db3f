"""Which earlier runs are no results: those that failed, and rows that sum up the others."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from asktell.defining.runs import COMPLETED, Run
from asktell_files.names import plain_name
from asktell_files.non_data import is_marker, names_an_extreme, says_failed, summarizes, summary_label
from asktell_proto.values import as_list

_STATUS = re.compile(r"(.*[_./])?(state|status|outcome|(exit)?flag|ierr)")
_SUCCESS = re.compile(r"(.*[_./])?(success(ful)?|succeeded|converged|ok|valid|completed|finished|done)\??")
_FAILURE = re.compile(r"(.*[_./])?(failed|crashed|diverged|error)\??")
_EXIT_CODE = re.compile(r"(exit|return|error)_?(code|status)|rc")
_UNFINISHED = {"running", "waiting", "pending", "queued", "candidate", "staged", "stopped"}
_GOOD = {
    "completed",
    "complete",
    "ok",
    "done",
    "finished",
    "success",
    "successful",
    "succeeded",
    "converged",
    "pass",
    "passed",
    "terminated",
}
_YES, _NO = {"true", "yes", "y"}, {"false", "no", "n", "0", "0.0"}
_LAST_ROWS = 12  # where summaries with no telling name are looked for


def with_flaws(runs: Sequence[Run], needed: Collection[str]) -> list[Run]:
    """The runs, each with the reason to leave it out if there is one.

    `needed` are the outputs of the study's goal.
    """
    runs = [run._replace(flaw=run.flaw or next(_failures(run, needed), "")) for run in runs]
    regular = [run for run in runs if not run.flaw and not _label(run)]
    for place, run in enumerate(runs):
        if not run.flaw and not _is_ours(run):
            label, is_late = _label(run), place >= len(runs) - _LAST_ROWS
            if (label and not names_an_extreme(label)) or (
                (label or is_late) and _is_summary(run, regular, label)
            ):
                runs[place] = run._replace(
                    flaw=f"it is a summary of other rows{f' ({label})' if label else ''}"
                )
                regular = [other for other in regular if other is not run]
    return runs


def unclear_statuses(runs: Sequence[Run], needed: Collection[str]) -> Iterator[str]:
    """About columns that tell the runs apart in a way that may mean failure."""
    seen: dict[str, set[str]] = {}
    for run in runs:
        for heading, value in _said_about(run, needed).items() if not run.flaw else ():
            if _STATUS.fullmatch(plain_name(heading)):
                seen.setdefault(heading, set()).add(str(value).lower())
    for heading, values in seen.items():
        if len(values) > 1 and values - _GOOD:
            listed = ", ".join(sorted(values)[:10])
            yield f"runs are taken whatever their {heading} ({listed}); remove any that failed"


def _is_ours(run: Run) -> bool:
    """Whether a run comes from a study, which has judged it already."""
    return COMPLETED.items() <= run.remarks.items()


def _said_about(run: Run, needed: Collection[str]) -> Mapping[str, Any]:
    spare = {name: value for name, value in run.outputs.items() if name not in needed}
    return {} if _is_ours(run) else {**spare, **run.remarks}


def _failures(run: Run, needed: Collection[str]) -> Iterator[str]:
    for heading, value in _said_about(run, needed).items():
        name, word = plain_name(heading), "" if isinstance(value, list) else str(value).strip().lower()
        if word and (
            (says_failed(word) and not name.endswith("reason"))
            or (word in _UNFINISHED and _STATUS.fullmatch(name))
            or (word in _NO and _SUCCESS.fullmatch(name))
            or ((word in _YES or (word == "1" and not name.endswith("error"))) and _FAILURE.fullmatch(name))
            or (name.replace("_", "") == "exitflag" and word.startswith("-"))  # MATLAB's
            or (word not in _NO and _EXIT_CODE.fullmatch(name) and re.fullmatch(r"-?[0-9]+(\.0)?", word))
        ):
            yield f"its {heading} is {word[:60]}"
    for name in () if _is_ours(run) else needed:
        if markers := [
            number for number in _numbers({name: run.outputs.get(name)}).values() if is_marker(number)
        ]:
            yield f"{name} is {markers[0]:g}, which looks like a mark for no value"


def _label(run: Run) -> str | None:
    return summary_label(
        value for value in (*run.remarks.values(), *run.outputs.values()) if isinstance(value, str)
    )


def _is_summary(run: Run, regular: Sequence[Run], label: str | None) -> bool:
    """Whether a run's numbers show it to be a summary of the others.

    Its label is not enough. A run may be called Max, and a grid's corner may be the largest in every column.
    """
    own = _all_numbers(run)
    if label:
        others = list(map(_all_numbers, regular))
        return all(any(other.get(key) == number for other in others) for key, number in own.items())
    above = list(map(_all_numbers, itertools.takewhile(lambda other: other is not run, regular)))
    if len(own) < 2 or len(above) < 3 or own in above:
        return False
    lacks_an_id = not above[0].keys() <= own.keys()
    columns = [[other[key] for other in above if key in other] for key in own]
    return summarizes(list(own.values()), columns, extremes_too=lacks_an_id)


def _all_numbers(run: Run) -> dict[tuple[str, int], float]:
    numbered = {
        name: float(text) for name, text in run.remarks.items() if isinstance(text, str) and text.isdecimal()
    }
    return _numbers({**numbered, **run.params, **{f" {name}": value for name, value in run.outputs.items()}})


def _numbers(values: Mapping[str, Any]) -> dict[tuple[str, int], float]:
    return {
        (name, index): element
        for name, value in values.items()
        for index, element in enumerate(as_list(value))
        if type(element) in (int, float)
    }
