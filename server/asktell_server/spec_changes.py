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
from asktell_server.goal.fit.measurements import Curve, checksum_of, curves_of
from asktell_server.goal.parser import tidied
from asktell_server.scatter import spread_of
from asktell_server.spec import space_of

_LONGEST = 300  # characters of one side


def differences(stored: pb.StudySpec, given: pb.StudySpec, *, freely_assumes: bool = False) -> list[str]:
    """Returns a sentence for each field in which two completed specs differ.

    Fields that may change without a revision, such as the budget, are left out. With `freely_assumes`, so is
    a new entry in `assume`.
    """
    # Sorting the measurements into curves is slow, and most often they have not changed at all.
    with_fit = _raw_fit(stored) != _raw_fit(given)
    old, new = _comparable(stored, with_fit), _comparable(given, with_fit)
    sentences = []
    for field in {**old, **new}:
        is_new_assumption = field.startswith("assume.") and field not in old
        if old.get(field) == new.get(field) or (freely_assumes and is_new_assumption):
            continue
        if field == "constraints":
            sentences.append(_constraint_changes(old[field], new[field]))
        else:
            was, now = (_words(side.get(field, "absent")) for side in (old, new))
            sentences.append(f"{field} was {was}, and is now {now}")
    return sentences


def has_other_problem(stored: pb.StudySpec, given: pb.StudySpec) -> bool:
    """Whether the built-in problem or its instance differs, which no revision can bridge."""
    return _problem(stored) != _problem(given)


def _problem(spec: pb.StudySpec) -> dict[str, Any]:
    return {
        "problem": (spec.problem.name, read_values(spec.problem.options)),
        "instance": _fingerprint(spec.instance.text) if spec.HasField("instance") else "absent",
    }


def _raw_fit(spec: pb.StudySpec) -> list[bytes]:
    """All that a fit's curves follow from. It is bytes, since a gap is NaN, which equals nothing."""
    return [message.SerializeToString(deterministic=True) for message in (*spec.fit, *spec.cases)]


def _constraint_changes(old: list[str], new: list[str]) -> str:
    gone, come = sorted({*old} - {*new}), sorted({*new} - {*old})
    if gone and come:
        return f"the constraints had {_words(gone)}, and now have {_words(come)}"
    return f"the constraints {'no longer' if gone else 'now'} have {_words(gone or come or new)}"


def _words(value: Any) -> str:
    text = "; ".join(map(str, value)) or "absent" if isinstance(value, list) else str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."


def _comparable(spec: pb.StudySpec, with_fit: bool) -> dict[str, Any]:
    """The spec's fields by their keys in a study file, in a form that can be compared and shown."""
    cases = cases_of(spec.cases)
    case_values = sorted({name for case in cases for name in case.values})
    return {
        **_problem(spec),
        **{f"variables.{variable.name}": _table_of(variable) for variable in spec.variables},
        "minimize/maximize": [
            f"{'maximize' if o.maximize else 'minimize'} {_term(o)}" for o in spec.objectives
        ],
        **(_fits(spec) if with_fit else {}),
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
        **{
            f"uncertain.{entry.name}": spread_of(entry)
            for entry in (spec.uncertain if spec.reliability else ())
        },
        "noisy": spec.noisy,
        "lease": seconds_of(spec.lease),
    }


def _fits(spec: pb.StudySpec) -> dict[str, str]:
    """Describes the measurements of each output. Renaming a file or sorting its rows changes nothing."""
    by_output = defaultdict(list)
    for curve in curves_of(spec.fit, Cases(spec, space_of(spec))) if spec.fit else ():
        by_output[curve.output].append(curve)
    return {f"fit.{name}": _measurements(curves) for name, curves in by_output.items()}


def _measurements(curves: list[Curve]) -> str:
    checksum = checksum_of(curves)[:8]
    sigmas = np.unique(
        np.concatenate([np.empty(0) if curve.sigmas is None else curve.sigmas for curve in curves])
    )
    settings = [f"sigma {sigmas[0]:g}" if len(sigmas) == 1 else "sigmas"] if len(sigmas) else []
    settings += [word for word in ("log", "huber") if any(getattr(curve, word) for curve in curves)]
    count = sum(len(curve.values) for curve in curves)
    return f"{count} measurements ({', '.join([*settings, f'checksum {checksum}'])})"


def _term(message: pb.Objective | pb.Constraint) -> str:
    """An objective or a constraint as text, without the spaces that make no difference."""
    text = re.sub(r"(?<=\w) (?=[(\[])|(?<=[(\[]) | (?=[)\],])", "", tidied(message.expr))
    named = f" named {message.name}" if message.name not in ("", message.expr) else ""
    loosened = isinstance(message, pb.Constraint) and message.HasField("tolerance")
    return text + named + (f" with the tolerance {getattr(message, 'tolerance', 0)}" if loosened else "")


def _table_of(variable: pb.Variable) -> str:
    """A variable as its inline table in a study file."""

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
        keys["choices"] = [listed(options.choices) for options in variable.assignment.lists]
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
    """Describes an instance's text by its checksum, whatever its line endings."""
    lines = text.rstrip().splitlines()
    digest = hashlib.sha256("\n".join(lines).encode()).hexdigest()
    return f"a text of {len(lines)} lines with the checksum {digest[:16]}"
