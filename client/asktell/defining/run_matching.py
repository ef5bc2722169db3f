"""Earlier runs in a study's own terms: under its names, and on its bounds and sizes."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from asktell.defining.runs import Run
from asktell_files.names import composed, find_column
from asktell_files.non_data import is_rounding_of
from asktell_files.numerals import parse_number
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value

_OUTPUT_PREFIXES = ("", "user_attrs_", "value_", "values_", "metrics.", "metrics/")  # of Optuna and MLflow
_SINGLE_PRECISION, _FOUR_DIGITS = 2e-7, 5e-4  # relative errors


class Matcher:
    def __init__(self, spec: pb.StudySpec, needed: Sequence[str], columns: Mapping[str, str]) -> None:
        """`needed` are the outputs of the study's goal, and `columns` has any headings that the user gave."""
        self._variables = {variable.name: variable for variable in spec.variables}
        self._members = {name: _members(variable) for name, variable in self._variables.items()}
        self._outputs = list(
            dict.fromkeys([*needed, *(name for name in columns if name not in self._variables)])
        )
        self._objective = (
            spec.objectives[0].expr if len(spec.objectives) == 1 and spec.objectives[0].expr in needed else ""
        )
        self._columns = columns
        self._names = functools.lru_cache(1000)(self._names_for)
        self.notes: dict[str, None] = {}  # about what was assumed

    def matched(self, run: Run) -> Run:
        """Raises `ColumnError` if it is unclear which heading is meant."""
        names = self._names(tuple(run.params), of_outputs=False)
        params = {names.get(heading, heading): value for heading, value in run.params.items()}
        names = self._names(tuple(run.outputs), of_outputs=True)
        outputs = {
            heading: value
            for heading, value in run.outputs.items()
            if heading not in {*names, *names.values()}
        }
        outputs |= {name: _unquoted(run.outputs[heading]) for heading, name in names.items()}
        return run._replace(
            params={name: self._allowed(name, value) for name, value in params.items()}, outputs=outputs
        )

    def _names_for(self, headings: tuple[str, ...], of_outputs: bool) -> dict[str, str]:
        """The study's name for each heading: `Mass [kg]` is `mass`, if that is one of the names."""
        found: dict[str, str] = {}
        names = self._outputs if of_outputs else list(self._variables)
        for name in names:
            given = self._columns.get(name, name)
            columns = (
                find_column(headings, prefix + given) for prefix in (_OUTPUT_PREFIXES if of_outputs else [""])
            )
            column = next((column for column in columns if column is not None), None)
            if column is not None and (headings[column] == given or headings[column] not in names):
                found[headings[column]] = name
        is_optunas = of_outputs and {"value", "datetime_start"} <= {*headings} and "value" not in found
        if is_optunas and self._objective and self._objective not in found.values():
            found["value"] = self._objective
            self.notes[f"Optuna's column 'value' is taken for {self._objective}"] = None
        return found

    def _allowed(self, name: str, value: Any, place: int = 0) -> Any:
        """The bound, size or choice that the value is a printed form of; or else the value."""
        if isinstance(value, list):
            return [self._allowed(name, element, place) for place, element in enumerate(value)]
        if (
            name not in self._variables
            or isinstance(value, bool)
            or value in (members := self._members[name](place))
        ):
            return value
        if isinstance(value, str) and (texts := [it for it in members if isinstance(it, str)]):
            return next((text for text in texts if composed(text) == composed(value)), value)
        value = _unquoted(value)
        if not isinstance(value, float) or not math.isfinite(value):
            return value
        near = [it for it in members if type(it) in (int, float)] or _on_range(
            self._variables[name].real, value
        )
        return next(
            (it for it in sorted(near, key=lambda it: abs(it - value))[:1] if _is_printed_as(it, value)),
            value,
        )


def _unquoted(value: Any) -> Any:
    """Some tools write numbers into JSON as texts."""
    if isinstance(value, list):
        return list(map(_unquoted, value))
    return value if not isinstance(value, str) or (number := parse_number(value.strip())) is None else number


def _members(variable: pb.Variable) -> Callable[[int], list[Any]]:
    """The choices of each element."""
    lists = [list(map(read_value, listed.choices)) for listed in variable.assignment.lists]
    common = list(map(read_value, (*variable.choice.choices, *variable.permutation.labels)))
    return lambda place: lists[place] if place < len(lists) else common


def _on_range(span: pb.Range, value: float) -> list[float]:
    within = min(max(value, span.low), span.high)
    return [span.low + round((within - span.low) / span.step) * span.step if span.step else within]


def _is_printed_as(exact: float, printed: float) -> bool:
    rounded = math.isclose(exact, printed, rel_tol=_FOUR_DIGITS) and is_rounding_of(exact, printed)
    return rounded or math.isclose(exact, printed, rel_tol=_SINGLE_PRECISION)
