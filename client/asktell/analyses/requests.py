"""Checks the arguments of a sweep, a screen or a yield check, and turns them into the contract's request."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from asktell.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import encodable, write_value, write_values

_METHODS = {
    None: pb.YIELD_METHOD_UNSPECIFIED,
    "sampling": pb.YIELD_METHOD_SAMPLING,
    "model": pb.YIELD_METHOD_MODEL,
}
_MOST_VALUES = 100_000  # that are listed for one axis

Design = Mapping[str, Any] | None


def sweep_request(over: Mapping[str, Any], design: Design, trial: int | None) -> pb.StartAnalysisRequest:
    if not isinstance(over, Mapping):
        raise InputError(f'give what to sweep as a dictionary, such as {{"x": (0, 1, 11)}}, not {over!r}')
    request = _around(design, trial)
    request.analysis.sweep.SetInParent()
    request.analysis.sweep.axes.extend(_axis(encodable(str(name)), values) for name, values in over.items())
    return request


def screen_request(runs: int | None) -> pb.StartAnalysisRequest:
    return pb.StartAnalysisRequest(analysis=pb.Analysis(screen=pb.Screen()), runs=_whole("runs", runs))


def yield_request(
    design: Design, trial: int | None, runs: int | None, method: str | None
) -> pb.StartAnalysisRequest:
    if method not in _METHODS:
        raise InputError(f"method must be 'sampling' or 'model', not {method!r}")
    request = _around(design, trial)
    request.analysis.yield_check.CopyFrom(pb.YieldCheck(method=_METHODS[method]))
    request.runs = _whole("runs", runs)
    return request


def _around(design: Design, trial: int | None) -> pb.StartAnalysisRequest:
    if not isinstance(design, Mapping | None):
        raise InputError(f"give the design as a dictionary by variable, not {design!r}")
    request = pb.StartAnalysisRequest(analysis=pb.Analysis(base_trial_id=_whole("trial", trial)))
    write_values(request.analysis.design, design or {})
    return request


def _whole(name: str, number: Any) -> int:
    if number is not None and not (hasattr(number, "__index__") and 0 < number < 2**63):
        raise InputError(f"{name} must be a whole number from 1, not {number!r}")
    return int(number or 0)


def _axis(name: str, values: Any) -> pb.Axis:
    axis = pb.Axis(name=name)
    if isinstance(values, tuple) and len(values) == 3 and all(isinstance(its, Real) for its in values):
        axis.low, axis.high, axis.count = values[0], values[1], _whole(f"the count of {name}", values[2])
    elif values is not None:
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{name}: give (low, high, count), a list of values, or None, not {values!r}")
        for value in values:
            if len(axis.values) == _MOST_VALUES:
                raise InputError(f"{name}: a sweep may have {_MOST_VALUES:,} designs, and this has more")
            write_value(axis.values.add(), value)
        if not axis.values:
            raise InputError(f"{name}: its list of values is empty")
    return axis
