"""Earlier runs and a study's cases: their outputs joined in its order, unless they had other cases."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from asktell.cases import joined
from asktell.defining.runs import Run
from asktell_proto.cases import HASH, Case, cases_hash
from asktell_proto.hints import OTHER_CASES

_OF_A_CASE = re.compile(r"([^\[]+)\[(.+)\]", re.DOTALL)


def in_cases(runs: Sequence[Run], cases: Sequence[Case]) -> list[Run]:
    """Runs from asktell say which cases they had. Any others must name the study's in their headings."""
    own, labels, found = cases_hash(cases), [case.label for case in cases], []
    for run in runs:
        outputs = {heading: value for heading, value in run.outputs.items() if heading != HASH}
        theirs = run.outputs.get(HASH, run.cases_hash)
        whole = _joined(outputs, None if HASH in run.outputs else labels) if cases or theirs else outputs
        if theirs is None:
            theirs = own if whole.keys() != outputs.keys() else ""
        hint = " ".join(str(run.remarks.get("hint", "")).lower().split())
        has_others = hint == OTHER_CASES or theirs != own
        found.append(run._replace(outputs=whole, model_hash=OTHER_CASES if has_others else run.model_hash))
    return found


def _joined(outputs: Mapping[str, Any], labels: Sequence[str] | None) -> dict[str, Any]:
    """The outputs, with columns such as `gain[cold]` and `gain[hot]` joined into `gain`.

    They are joined in the order of the `labels`, or else as they stand.
    """
    parts: dict[str, dict[str, Any]] = {}
    for heading, value in outputs.items():
        if match := _OF_A_CASE.fullmatch(heading):
            parts.setdefault(match[1], {})[match[2]] = value
    found = dict(outputs)
    for name, by_label in parts.items():
        if name not in outputs and by_label.keys() >= {*(labels or ())}:
            found |= joined([{name: by_label[label]} for label in labels or by_label])
            for label in by_label:
                del found[f"{name}[{label}]"]
    return found
