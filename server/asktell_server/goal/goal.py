"""From a trial's outputs to the row of values that algorithms rank (see `asktell_algorithms.ranking`)."""

import contextlib
import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, all_finite
from asktell_algorithms.errors import InputError, at, nearest, require, unknown
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.space import Space
from asktell_algorithms.task import Known
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS
from asktell_proto.values import as_list
from asktell_server.goal.bundles import Bundle, bundles_of
from asktell_server.goal.cases import Cases
from asktell_server.goal.conditions import Condition, check_names, conditions_of
from asktell_server.goal.expression import Expression, Table
from asktell_server.goal.fit.misfit import MISFIT, RESIDUALS, SUM_OF_SQUARES, Misfit
from asktell_server.goal.parser import parse_expression
from asktell_server.goal.projection import Projection
from asktell_server.goal.shifts import shifted, variables_in
from asktell_server.goal.terms.splitter import KnownTerms, Splitter
from asktell_server.runs.outputs import MAX_OUTPUT_BYTES, NumberTable, Outputs

USUAL_SHARE = 0.1  # of a condition's usual gap is taken as its size, since far designs inflate the gaps
_EARLY = 9  # trials. A quick search spends most of the later ones on its limits, where gaps are nothing
MAX_TERMS = 1_000  # objectives, and conditions


@dataclass(frozen=True)
class Objective:
    """An expression to minimize or maximize."""

    name: str
    expression: Expression
    sign: float  # -1 to maximize


class Goal:
    """A study's objectives and constraints, as a function of designs and their outputs.

    A trial's *values* are one row: its objectives, all minimized, and then the gap of each condition. A
    failed trial's row is NaN. A condition is *known* if it needs no output, so that it can be checked before
    a run.

    A *table* holds the values of one name, with a row for each trial and a column for each element.
    """

    def __init__(self, spec: pb.StudySpec, space: Space) -> None:
        self._space, self.cases = space, Cases(spec, space)
        self.fit = Misfit(spec, space, self.cases) if spec.fit else None
        self.fingerprint = _fingerprint(spec) + (self.fit.fingerprint if self.fit else "")
        self._inputs = {*space.variables, *self.cases.names}  # the names that are no outputs
        self.objectives = [Objective(MISFIT, SUM_OF_SQUARES, 1.0)] if self.fit else []
        self.conditions: list[Condition] = []
        for objective in () if self.fit else spec.objectives:
            with at(f"{'maximize' if objective.maximize else 'minimize'} {_quoted(objective.expr)}"):
                self.objectives.append(self._objective(objective, may_be_fixed=spec.HasField("analysis")))
                self._check_outputs(self.objectives[-1].expression, spec.outputs)
        for constraint in spec.constraints:
            with at(f"constraint {_quoted(constraint.expr)}"):
                for condition in conditions_of(constraint, space, self.cases):
                    self._check_outputs(condition.gap, spec.outputs)
                    self.conditions.append(condition)
        self.conditions = shifted(self.conditions, spec.shifts, space)
        few = max(len(self.objectives), len(self.conditions)) <= MAX_TERMS
        require(few, f"a study may have at most {MAX_TERMS} objectives, and as many constraints")

        self._columns = [(o.name, o.expression) for o in self.objectives]
        self._columns += [(condition.name, condition.gap) for condition in self.conditions]
        names = dict.fromkeys(name for _, expression in self._columns for name in expression.names)
        names |= dict.fromkeys(variables_in(self.conditions))
        self._named = [name for name in names if name not in self._inputs and name != RESIDUALS]
        self.outputs = list(dict.fromkeys([*(self.fit.outputs if self.fit else ()), *self._named]))
        self.output_bytes = MAX_OUTPUT_BYTES * (3 if self.fit else 1)  # that are kept of one trial
        self._variables = {name: space.columns[name] for name in names if name in space.variables}
        self._case_values = {name: self.cases.tables[name] for name in names if name in self.cases.names}
        self._fitting: tuple[int, ...] | None = None  # widths of the outputs that have passed the check
        self._sized: tuple[Floats | None, Floats] = None, np.empty(0)  # the last sample, and its sizes
        self.screens = any(condition.known for condition in self.conditions)  # some designs can be withheld
        self.criteria = Criteria(len(self.objectives), tuple(c.limit for c in self.conditions))
        self.signs = np.array([objective.sign for objective in self.objectives])
        equalities = [condition.linear for condition in self.conditions if condition.linear]
        self.projection = Projection(equalities, space) if equalities else None

    @property
    def known(self) -> Known | None:
        """The known conditions in the form that algorithms take, or None if there are none."""
        if not self.screens:
            return None
        known = KnownTerms(self.conditions, self._space.columns)
        return Known(
            self.screen,
            self.project,
            self.projection.matrix if self.projection else np.empty((0, self._space.width)),
            lambda points: known.terms(points, self.input_tables(points)),
        )

    @cached_property
    def splitter(self) -> Splitter:
        """What splits the goal into smooth terms, for the algorithms that model those."""
        objectives = [(objective.expression, int(objective.sign)) for objective in self.objectives]
        return Splitter(objectives, self.conditions, self._space.variables)

    @property
    def expressions(self) -> list[Expression]:
        """The expression of each column of values."""
        return [expression for _, expression in self._columns]

    @property
    def outputs_read(self) -> list[str]:
        """The needed outputs, and those that may say how long each case's part of them is."""
        return self.outputs + [name + LENGTHS for name in self.outputs if self.cases.count]

    @property
    def quoted_names(self) -> list[str]:
        """The name of each column of values, quoted for messages."""
        return [_quoted(name) for name, _ in self._columns]

    def tables_by_widths(
        self, points: Floats, outputs: Sequence[Mapping[str, Any] | None]
    ) -> Iterator[tuple[list[int], dict[str, Table]]]:
        """Groups rows by the lengths of their outputs, and yields each group with its tables.

        Rows with missing or unusable outputs are left out.
        """
        for rows, tables in self._output_tables(outputs, {}):
            yield rows, self.input_tables(points[rows]) | tables

    def project(self, points: Floats) -> Floats:
        """Moves points so that they meet the linear equalities on the variables, if there are any."""
        if not (self.projection and self.projection.movable.any()):
            return points
        return np.array(list(map(self.projection.apply, points))).reshape(points.shape)

    def screen(self, points: Floats) -> Floats:
        """Returns the values that need no run, which are those of the known conditions. The rest are NaN."""
        values = np.full((len(points), self.criteria.width), np.nan)
        bundles, others = self._known_conditions
        for bundle in bundles:
            values[:, bundle.places] = bundle.measure(points)
        tables = self.input_tables(points) if others else {}
        for column, condition in others.items():
            values[:, column] = condition.measure(tables)
        return values

    def breaches(self, points: Floats) -> Bools:
        """For each point and each condition, whether the point is known to break it without a run."""
        return self.criteria.excess(self.screen(points)) > 0

    @cached_property
    def _known_conditions(self) -> tuple[list[Bundle], dict[int, Condition]]:
        """The known conditions: those that fit into bundles, and the others by their columns of values."""
        known = {
            k: condition
            for k, condition in enumerate(self.conditions, len(self.objectives))
            if condition.known
        }
        bundles = bundles_of(known, self._space.columns)
        bundled = {place for bundle in bundles for place in bundle.places}
        return bundles, {place: condition for place, condition in known.items() if place not in bundled}

    def measure(self, points: Callable[[], Floats], outputs: Outputs) -> tuple[Floats, dict[int, str]]:
        """Returns the values of each trial and, by row, why any has failed. Such a row is NaN.

        `points` gives the designs. It is called only if an expression needs them, which saves time.
        """
        if self._variables or self._case_values:
            variables, values = self.input_tables(evaluated := points()), self.screen(evaluated)
        else:
            variables, values = {}, np.empty((len(outputs), self.criteria.width))
            values.fill(np.nan)
        if (
            isinstance(outputs, NumberTable)
            and self.cases.count < 2
            and not self.fit
            and self._measure_table(variables, outputs, values)
        ):
            return values, {}
        reasons: dict[int, str] = {}
        for rows, tables in self._output_tables(outputs, reasons):
            widths = tuple([table.shape[1] for table in tables.values()])
            tables |= {name: table[rows] for name, table in variables.items()}
            try:
                values[rows] = self._add_values(tables, widths, values[rows])
            except InputError as error:
                reasons |= dict.fromkeys(rows, str(error))
        for row, column in np.argwhere(~np.isfinite(values)).tolist():
            reasons.setdefault(row, f"{_quoted(self._columns[column][0])} is not a finite number")
        values[list(reasons)] = np.nan
        return values, reasons

    def measure_partly(self, point: Floats, outputs: Mapping[str, Any]) -> Floats:
        """Returns the values of one trial as far as its outputs give them, and NaN for the rest."""
        tables, values = self.input_tables(point[None]), np.full(self.criteria.width, np.nan)
        tables |= {name: np.array([as_list(outputs[name])], float) for name in self.usable(outputs)}
        if self.fit and tables.keys() >= set(self.fit.outputs):
            with contextlib.suppress(InputError):
                tables[RESIDUALS] = self.fit.terms(outputs)[None]
        widths, count = {name: table.shape[1] for name, table in tables.items()}, len(self.objectives)
        for column, (_, expression) in enumerate(self._columns):
            with contextlib.suppress(InputError):
                if widths.keys() >= set(expression.names) and (
                    expression.width(widths) == 1 or column >= count
                ):
                    if column < count:
                        values[column] = self.signs[column] * expression.evaluate(tables).item()
                    else:
                        values[column] = self.conditions[column - count].measure(tables).item()
        return np.where(np.isfinite(values), values, np.nan)

    def usable(self, outputs: Mapping[str, Any]) -> list[str]:
        """The names of the needed outputs that are present and hold only finite numbers."""
        names = []
        for name in filter(outputs.__contains__, self.outputs):
            with contextlib.suppress(InputError):
                _width(name, outputs)  # which raises if the output is unusable
                names.append(name)
        return names

    def misspelt(self, outputs: Mapping[str, Any]) -> bool:
        """Whether an output that is needed seems to be there under another name."""
        spare = outputs.keys() - set(self.outputs)
        return any(name not in outputs and nearest(name, spare) for name in self.outputs)

    def has_wrong_lengths(self, outputs: Mapping[str, Any]) -> bool:
        """Whether the outputs are sound but for their lengths, as when the objective is a vector."""
        inputs = self.input_tables(np.empty((0, self._space.width)))
        try:
            for _, tables in self._output_tables([outputs], {}):
                self._check_widths(inputs | tables)
        except InputError:
            return True
        return False

    def margin_table(self, values: Floats) -> Floats:
        """Each trial's margin to each condition, in that condition's units. Negative if it is broken."""
        units = np.array([condition.unit for condition in self.conditions])
        margins: Floats = 0.0 - self.criteria.excess(values) * units  # a plain minus sign would give -0.0
        return margins

    def margins(self, values: Floats, sample: Floats) -> list[pb.Margin]:
        """Returns how much room one trial leaves to each condition, and whether that condition binds.

        `sample` holds the values of some other trials, which show each condition's usual size.
        """
        (row,), margins = self.margin_table(values[None]), []
        for condition, margin, size in zip(self.conditions, row, self.sizes(sample), strict=True):
            binding = margin >= 0 and condition.binds(margin, size)
            margins.append(pb.Margin(name=condition.name, margin=margin, binding=bool(binding)))
        return margins

    def sizes(self, sample: Floats) -> Floats:
        """The size against which each condition's margin is judged.

        That is its limit or, if the limit is 0 or varies, a share of its usual gap in the `sample`.
        """
        sized, sizes = self._sized
        if sized is sample:  # as for each design of a front
            return sizes
        bounds = np.array([condition.bound for condition in self.conditions])
        gaps = np.abs(sample[:, len(self.objectives) :])
        usual = np.maximum(np.median(gaps, axis=0), np.median(gaps[:_EARLY], axis=0))
        sizes = np.where(bounds > 0, bounds, USUAL_SHARE * usual)
        self._sized = sample, sizes
        return sizes

    def _objective(self, objective: pb.Objective, may_be_fixed: bool) -> Objective:
        (expression,) = self.cases.lined_up(parse_expression(objective.expr, self._inputs), single=True)
        if expression.names or not may_be_fixed:
            _check_single(check_names(expression, self._space, self.cases))
        name = objective.name or expression.text
        require(
            all(name != other.name for other in self.objectives), "there is another objective of this name"
        )
        return Objective(name, expression, -1.0 if objective.maximize else 1.0)

    def _check_outputs(self, expression: Expression, declared: Sequence[str]) -> None:
        """If the spec declares its outputs, refuses an expression that names any other."""
        for name in expression.names:
            if declared and name not in declared and name not in self._inputs:
                raise unknown(
                    "variable or output", name, [*self._space.variables, *self.cases.names, *declared]
                )

    def _output_tables(
        self, outputs: Iterable[Mapping[str, Any] | None], flaws: dict[int, str]
    ) -> Iterator[tuple[list[int], dict[str, Table]]]:
        """Groups rows by the lengths of their vectors, and yields each group with its outputs' tables.

        For each row that is unusable, it writes the reason into `flaws`.
        """
        by_widths: dict[tuple[int, ...], dict[int, Any]] = defaultdict(dict)
        for row, named in enumerate(outputs):
            try:
                if named is not None:
                    vectors = self._vectors(named)
                    by_widths[tuple(map(len, vectors.values()))][row] = vectors
            except InputError as error:
                flaws[row] = str(error)
        for group in by_widths.values():
            names = next(iter(group.values()))
            yield (
                list(group),
                {name: np.array([of_row[name] for of_row in group.values()], float) for name in names},
            )

    def _vectors(self, outputs: Mapping[str, Any]) -> dict[str, Any]:
        """All that expressions take from one trial's outputs. Raises `InputError` if any is unusable."""
        widths = {name: _width(name, outputs) for name in self.outputs}
        if self.cases.count:
            self.cases.check_outputs(widths, outputs)
        vectors = {name: as_list(outputs[name]) for name in self._named}
        return {**vectors, RESIDUALS: self.fit.terms(outputs)} if self.fit else vectors

    def input_tables(self, points: Floats) -> dict[str, Table]:
        """The tables of the variables, and of the cases' values, that the goal's expressions name."""
        tables = {name: points[:, columns] for name, columns in self._variables.items()}
        for name, row in self._case_values.items():
            tables[name] = np.broadcast_to(row, (len(points), row.shape[1]))
        return tables

    def _measure_table(self, variables: dict[str, Table], outputs: NumberTable, values: Floats) -> bool:
        """Fills in `values` for all rows at once, which is the quick way for a table of numbers.

        Returns False if anything is amiss. Then each row must be measured by itself, to find the reason.
        """
        tables, numbers = dict(variables), outputs.numbers
        try:
            for name in self.outputs:
                column = outputs.names.index(name)
                tables[name] = numbers[:, column : column + 1]
            self._add_values(tables, (1,) * len(self.outputs), values)
        except (ValueError, InputError):
            return False
        return all_finite(numbers) and all_finite(values)

    def _check_widths(self, tables: Mapping[str, Table]) -> None:
        """Raises `InputError` if vectors of these lengths do not suit the expressions."""
        widths = {name: table.shape[1] for name, table in tables.items()}
        for column, (name, expression) in enumerate(self._columns):
            with at(_quoted(name)):
                width = expression.width(widths)
                if column < len(self.objectives):
                    _check_single(width)

    def _add_values(
        self, tables: Mapping[str, Table], output_widths: tuple[int, ...], values: Floats
    ) -> Floats:
        """Fills in and returns `values`, which must have the known conditions already."""
        if output_widths != self._fitting:
            self._check_widths(tables)
            self._fitting = output_widths
        for column, objective in enumerate(self.objectives):
            measured = objective.expression.evaluate(tables)
            values[:, column : column + 1] = measured if objective.sign > 0 else -measured
        for column, condition in enumerate(self.conditions, len(self.objectives)):
            if not condition.known:
                values[:, column] = condition.measure(tables)
        return values


def _fingerprint(spec: pb.StudySpec) -> str:
    """A hash of a spec's objectives and constraints, by which cached values are recognized."""
    objectives = [(objective.expr, objective.maximize) for objective in spec.objectives]
    constraints = [
        (constraint.expr, constraint.tolerance if constraint.HasField("tolerance") else None)
        for constraint in spec.constraints
    ]
    return hashlib.sha256(json.dumps([objectives, constraints]).encode()).hexdigest()[:16]


def _check_single(width: int | None) -> None:
    require(width in (1, None), f"it is a vector of {width}; reduce it with sum, min or max")


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 80 else f"{text[:77]}...")


def _width(name: str, outputs: Mapping[str, Any]) -> int:
    """How many numbers a needed output holds. Raises `InputError` if it is unusable."""
    if name not in outputs:
        if match := nearest(name, outputs):
            raise InputError(f"the output {name!r} is missing, but there is one called {match!r}")
        raise InputError(
            f"the output {name!r} is missing; got {', '.join(list(outputs)[:20]) or 'no outputs'}"
        )
    if type(value := outputs[name]) is float and math.isfinite(value):
        return 1
    elements = as_list(value)
    for element in elements:
        if isinstance(element, str):
            raise InputError(f"the output {name!r} is not a number: {_quoted(element)}")
        if not math.isfinite(element):
            raise InputError(f"the output {name!r} is {element}")
    if not elements:
        raise InputError(f"the output {name!r} is an empty vector")
    return len(elements)
