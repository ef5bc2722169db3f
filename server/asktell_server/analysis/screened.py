"""A study as a screen sees it: the region that it allows, and the results to explain."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.uncertainty.screening.factors import Factors
from asktell_algorithms.uncertainty.screening.fitting import Formula
from asktell_algorithms.uncertainty.screening.region import Region
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.quantities import outputs_of
from asktell_server.definition import Definition
from asktell_server.goal.conditions import Condition
from asktell_server.goal.expression import Expression, Table
from asktell_server.goal.fit.misfit import RESIDUALS, Misfit

_LEAST_CLOSE = 3  # different values, for their spread to say something


@dataclass(frozen=True)
class Result:
    name: str
    role: pb.Role
    table: Floats  # a row for each trial, with NaN if it gave none, and a column for each element
    formula: Formula | None = None
    is_needed: bool = True  # by the goal
    is_ragged: bool = False  # its length changes, so the columns are its least and greatest
    close_spread: float = 1.0  # the variance among the runs that a search would care for, over that of all


def region_of(definition: Definition) -> Region:
    """The designs that a study allows. Raises `InputError` if a screen cannot cover them."""
    goal, factors = definition.goal, Factors(definition.space)
    if not (known := [its for its in goal.conditions if its.known]):
        return Region.whole(factors)
    for condition in known:
        reals = [its for its in _named(factors, condition.gap) if factors[its].variable.count == np.inf]
        require(
            condition.linear or not (condition.equality and reals),
            f"a screen cannot sample along {condition.name!r}, an equality that is not linear; "
            "solve it for one variable in the simulator",
        )

    def violation(designs: Floats) -> Floats:
        return np.asarray(np.fmax(goal.criteria.excess(goal.screen(factors.points(designs))), 0).sum(axis=1))

    return Region(
        factors,
        np.array(sorted({index for its in known for index in _named(factors, its.gap)}), dtype=np.int64),
        violation,
        goal.projection.matrix[:, factors.columns] if goal.projection else np.empty((0, len(factors))),
        lambda designs: goal.project(factors.points(designs))[:, factors.columns],
    )


def results_of(definition: Definition, factors: Factors, evidence: Evidence) -> list[Result]:
    """The objectives, the constraints and the outputs, under names that are all different."""
    goal, outputs = definition.goal, {its.name: its for its in outputs_of(definition, evidence)}
    tables = {name: its.table for name, its in outputs.items() if not its.ragged}
    if goal.fit:
        tables[RESIDUALS], at_the_measurements = _compared(goal.fit, evidence)
        for name, table in at_the_measurements.items():
            if name in outputs and outputs[name].ragged:
                outputs[name] = replace(outputs[name], table=table, ragged=False)
    of_cases, results = goal.cases.tables, dict[str, Result]()
    for name, role, column, spread, expression, evaluate in _of_goal(definition, evidence):
        # A repair comes between the design and the variables that the expression reads.
        names = {*expression.names} - of_cases.keys()
        if all(its in tables or its in factors.space.variables for its in names) and (
            np.array_equal(evidence.points, evidence.evaluated) or tables.keys() >= names
        ):
            formula = _formula(factors, expression, evaluate, tables, of_cases, len(column))
        else:
            formula = None
        if name in results or (name in outputs and expression.text != name):
            name = f"{name} ({'objective' if role == pb.ROLE_OBJECTIVE else 'margin'})"
        while name in results:
            name += "'"
        results[name] = Result(name, role, column[:, None], formula, close_spread=spread)
    has_goal = bool(results)
    for name, output in outputs.items():
        is_needed = name in goal.outputs
        spread = 1.0 if has_goal or output.table.shape[1] > 1 else _spread_at_either_end(output.table[:, 0])
        results.setdefault(
            name, Result(name, pb.ROLE_OUTPUT, output.table, None, is_needed, output.ragged, spread)
        )
    return list(results.values())


def _compared(fit: Misfit, evidence: Evidence) -> tuple[Floats, dict[str, Floats]]:
    """Returns the residuals of a fit, and each fitted output's values at its measurements.

    These tables have a column for each measurement, whatever steps the simulator took in a run. A row is NaN
    if its trial gave no result.
    """
    simulated, residuals = np.full((2, len(evidence.outputs), fit.count), np.nan)
    for row, outputs in enumerate(evidence.outputs):
        if outputs:
            simulated[row] = fit.simulated(outputs)
            residuals[row] = fit.with_loss(fit.residuals(simulated[row]))
    return residuals, {
        name: np.hstack([simulated[:, group.rows] for group in fit.groups if group.output == name])
        for name in fit.matched
    }


Evaluate = Callable[[Mapping[str, Table]], Floats]


def _of_goal(
    definition: Definition, evidence: Evidence
) -> Iterator[tuple[str, pb.Role, Floats, float, Expression, Evaluate]]:
    goal, values = definition.goal, evidence.values
    for objective, column in zip(goal.objectives, values.T, strict=False):
        if (expression := objective.expression).names:
            own, spread = objective.sign * column, _close_spread(column, is_limit=False)
            yield objective.name, pb.ROLE_OBJECTIVE, own, spread, expression, _value(expression)
    for condition, column in zip(goal.conditions, values[:, len(goal.objectives) :].T, strict=True):
        if condition.equality:  # a known one is met in every run, but for rounding
            column = np.abs(column) * (not condition.known)
        spread = _close_spread(column, is_limit=True)
        yield condition.name, pb.ROLE_CONSTRAINT, column, spread, condition.gap, _excess(condition)


def _close_spread(column: Floats, is_limit: bool) -> float:
    """The variance of the values that matter most, as a share of the variance of all.

    For an objective those are the best third. For a limit they are the nearest third, or those that meet it.
    """
    column = column[np.isfinite(column)]
    if len(values := np.unique(column)) < _LEAST_CLOSE:
        return 1.0
    ordered = values[np.argsort(np.abs(values))] if is_limit else values
    groups = [ordered[: max(_LEAST_CLOSE, len(values) // 3)], values[(values <= 0) & is_limit]]
    size = np.abs(values).max()  # so that squares cannot overflow
    return float(
        min(np.var(its / size) for its in groups if len(its) >= _LEAST_CLOSE) / np.var(column / size)
    )


def _spread_at_either_end(column: Floats) -> float:
    return min(_close_spread(its, is_limit=False) for its in (column, -column))


def _value(expression: Expression) -> Evaluate:
    return lambda tables: expression.evaluate(tables)[:, 0]


def _excess(condition: Condition) -> Evaluate:
    """A function for the excess of a condition, which has the same Sobol indices as its worst margin.

    The two differ only by a sign, a unit and a tolerance.
    """
    return (lambda tables: np.abs(condition.measure(tables))) if condition.equality else condition.measure


def _formula(
    factors: Factors,
    expression: Expression,
    evaluate: Evaluate,
    tables: Mapping[str, Floats],
    of_cases: Mapping[str, Floats],
    runs: int,
) -> Formula:
    space = factors.space
    variables = [name for name in expression.names if name in space.variables]
    outputs = [name for name in expression.names if name not in space.variables and name not in of_cases]
    ends = np.cumsum([tables[name].shape[1] for name in outputs], dtype=np.int64)

    def from_inputs(designs: Floats, inputs: Floats) -> Floats:
        points = factors.points(designs)
        named = {name: points[:, space.columns[name]] for name in variables} | dict(of_cases)
        return np.array(evaluate(named | dict(zip(outputs, np.hsplit(inputs, ends), strict=False))))

    inputs = np.hstack([np.empty((runs, 0)), *(tables[name] for name in outputs)])
    return Formula(inputs, _named(factors, expression), from_inputs)


def _named(factors: Factors, expression: Expression) -> list[int]:
    return [index for index, its in enumerate(factors) if its.variable.name in expression.names]
