"""How two specs differ, in the words of a study file."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_of
from asktell_proto.values import read_value, read_values, seconds_of
from asktell_server.goal.cases import Cases
from asktell_server.goal.fit.measurements import Curve, curves_of
from asktell_server.goal.parser import tidied
from asktell_server.scatter import spread_of
from asktell_server.spec import space_of

_LONGEST = 300  # characters of one side


def differences(stored: pb.StudySpec, given: pb.StudySpec, *, freely_assumes: bool = False) -> list[str]:
    """A sentence for each field of two completed specs, but for those that may change freely.

    If it `freely_assumes`, a new entry in `assume` is no difference.
    """
    old, new, found = _comparable(stored), _comparable(given), []
    for field in {**old, **new}:
        if old.get(field) == new.get(field) or (
            freely_assumes and field.startswith("assume.") and field not in old
        ):
            continue
        if field == "constraints":
            found.append(_constraint_changes(old[field], new[field]))
        else:
            was, now = (_words(side.get(field, "absent")) for side in (old, new))
            found.append(f"{field} was {was}, and is now {now}")
    return found


def _constraint_changes(old: list[str], new: list[str]) -> str:
    gone, come = sorted({*old} - {*new}), sorted({*new} - {*old})
    if gone and come:
        return f"the constraints had {_words(gone)}, and now have {_words(come)}"
    return f"the constraints {'no longer' if gone else 'now'} have {_words(gone or come or new)}"


def _words(value: Any) -> str:
    text = "; ".join(map(str, value)) or "absent" if isinstance(value, list) else str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."


def _comparable(spec: pb.StudySpec) -> dict[str, Any]:
    """As a study file would have it, so that a difference can be shown."""
    cases = cases_of(spec.cases)
    case_values = sorted({name for case in cases for name in case.values})
    return {
        "problem": (spec.problem.name, read_values(spec.problem.options)),
        "instance": _fingerprint(spec.instance.text) if spec.HasField("instance") else "absent",
        **{f"variables.{variable.name}": _table_of(variable) for variable in spec.variables},
        "minimize/maximize": [
            f"{'maximize' if o.maximize else 'minimize'} {_term(o)}" for o in spec.objectives
        ],
        **_fits(spec),
        "constraints": sorted(map(_term, spec.constraints)),
        "seed": spec.seed,
        "algorithm": spec.algorithm.name,
        **{f"algorithm.{key}": value for key, value in read_values(spec.algorithm.options).items()},
        "start": [read_values(point.params) for point in spec.start],
        "outputs": sorted(spec.outputs),
        **{f"assume.{name}": value for name, value in read_values(spec.assume).items()},
        "cases": [case.label for case in cases],
        **{f"cases.{name}": [case.values.get(name) for case in cases] for name in case_values},
        "reliability": spec.reliability or "absent",
        **{f"uncertain.{its.name}": spread_of(its) for its in (spec.uncertain if spec.reliability else ())},
        "noisy": spec.noisy,
        "lease": seconds_of(spec.lease),
    }


def _fits(spec: pb.StudySpec) -> dict[str, str]:
    """The same for measurements whose file has only been renamed, or whose rows have been sorted."""
    by_output = defaultdict(list)
    for curve in curves_of(spec.fit, Cases(spec, space_of(spec))) if spec.fit else ():
        by_output[curve.output].append(curve)
    return {f"fit.{name}": _measurements(curves) for name, curves in by_output.items()}


def _measurements(curves: list[Curve]) -> str:
    checksum = hashlib.sha256(b"".join(sorted(curve.fingerprint for curve in curves))).hexdigest()[:8]
    sigmas = np.unique(np.concatenate([np.empty(0) if its.sigmas is None else its.sigmas for its in curves]))
    settings = [f"sigma {sigmas[0]:g}" if len(sigmas) == 1 else "sigmas"] if len(sigmas) else []
    settings += [word for word in ("log", "huber") if any(getattr(curve, word) for curve in curves)]
    count = sum(len(curve.values) for curve in curves)
    return f"{count} measurements ({', '.join([*settings, f'checksum {checksum}'])})"


def _term(message: pb.Objective | pb.Constraint) -> str:
    text = re.sub(r"(?<=\w) (?=[(\[])|(?<=[(\[]) | (?=[)\],])", "", tidied(message.expr))
    named = f" named {message.name}" if message.name not in ("", message.expr) else ""
    loosened = isinstance(message, pb.Constraint) and message.HasField("tolerance")
    return text + named + (f" with the tolerance {getattr(message, 'tolerance', 0)}" if loosened else "")


def _table_of(variable: pb.Variable) -> str:
    def listed(values: Iterable[pb.Value]) -> list[Any]:
        return list(map(read_value, values))

    keys: dict[str, Any] = {}
    if (kind := variable.WhichOneof("kind")) in ("real", "integer"):
        span: pb.Range = getattr(variable, kind)
        keys = {"low": span.low, "high": span.high, "step": span.step if span.HasField("step") else None}
        keys |= {"log": span.log or None, "integer": kind == "integer" or None}
    elif kind == "choice":
        keys["choices"] = listed(variable.choice.choices)
    elif kind == "assignment":
        keys["choices"] = [listed(its.choices) for its in variable.assignment.lists]
    elif kind == "permutation":
        keys["permutation"] = listed(variable.permutation.labels) or variable.permutation.count
    elif kind == "bits":
        keys["bits"] = variable.bits
    keys["size"] = variable.size if variable.HasField("size") else None
    pairs = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value is not None
    )
    return f"{{ {', '.join(pairs)} }}"


def _fingerprint(text: str) -> str:
    """The same for a file that has only been renamed, or saved with other line endings."""
    lines = text.rstrip().splitlines()
    digest = hashlib.sha256("\n".join(lines).encode()).hexdigest()
    return f"a text of {len(lines)} lines with the checksum {digest[:16]}"
