"""Joins the results of a trial's cases into the one result that the server takes."""

import math
from collections.abc import Mapping, Sequence
from types import GeneratorType
from typing import Any

from asktell.errors import CaseError, InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS, Case
from asktell_proto.values import as_list, read_value, write_value

_SEQUENCES = (list, tuple, map, GeneratorType)


def joined_result(result: Any, cases: Sequence[Case], required: Sequence[str]) -> Any:
    """Returns a result as the server takes it, joining a list that has an entry for each case.

    If one of those cases has failed, it returns a `CaseError`, which fails the trial.
    """
    if cases and isinstance(result, Mapping):
        return _with_parts_joined(result, len(cases))
    if isinstance(result, _SEQUENCES):
        result = list(result)
        has_parts = any(hasattr(its, "items") or isinstance(its, Exception) for its in result)
        if cases and (has_parts or len(result) == len(cases) or any(map(_is_vector, result))):
            return _by_case(result, cases, required)
        if has_parts:
            _check_count(result, 1)
            return result[0]
    return result


def _by_case(results: list[Any], cases: Sequence[Case], required: Sequence[str]) -> Any:
    _check_count(results, len(cases))
    try:
        return joined([checked(*pair, required) for pair in zip(cases, results, strict=True)])
    except CaseError as error:
        return error


def _check_count(results: list[Any], count: int) -> None:
    if len(results) != count:
        raise InputError(f"give a result for each of the {count} case(s), not {len(results)}")


def _with_parts_joined(outputs: Mapping[str, Any], count: int) -> dict[str, Any]:
    """Joins each output that is given as a list with one vector for each case, and keeps their lengths."""
    found = dict(outputs)
    for name, value in outputs.items():
        if isinstance(value, list | tuple) and len(value) == count and any(map(_is_vector, value)):
            found |= joined([{name: _plain(its)} for its in value])
    return found


def checked(case: Case, result: Any, required: Sequence[str], failure: str | None = None) -> dict[str, Any]:
    """Returns one case's outputs as plain values. Raises `CaseError` if that case fails its trial."""
    if failure is not None:
        raise CaseError(case.label, failure)
    if isinstance(result, Exception):
        raise CaseError(case.label, f"{type(result).__name__}: {result}") from result
    named = result if hasattr(result, "items") else {} if result is None else {"value": result}
    outputs = {str(name): _plain(value) for name, value in named.items()}
    for name in required:
        if flaw := _flaw(name, outputs):
            raise CaseError(case.label, f"the output {name!r} {flaw}")
    return outputs


def joined(results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Returns each output as one vector over the cases. A case that lacks it has NaN or an empty text."""
    outputs: dict[str, Any] = {}
    for name in dict.fromkeys(name for result in results for name in result):
        given = [as_list(result[name]) for result in results if name in result]
        blank = "" if any(isinstance(its, str) for part in given for its in part[:1]) else math.nan
        parts = [as_list(result.get(name, [blank] * len(given[0]))) for result in results]
        outputs[name] = [its for part in parts for its in part]
        if len(set(map(len, parts))) > 1:
            outputs[name + LENGTHS] = list(map(len, parts))
    return outputs


def _flaw(name: str, outputs: Mapping[str, Any]) -> str:
    """Says what is wrong with an output that the study needs, or returns "" if nothing is."""
    if name not in outputs:
        return f"is missing; got {', '.join(list(outputs)[:20]) or 'no outputs'}"
    for element in (elements := as_list(outputs[name])):
        if isinstance(element, str):
            return f"is not a number: {element[:80]!r}"
        if not math.isfinite(element):
            return f"is {element}"
    return "" if elements else "is an empty vector"


def _plain(value: Any) -> Any:
    if type(value) is float:
        return value
    write_value(message := pb.Value(), value)
    return read_value(message)


def _is_vector(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
