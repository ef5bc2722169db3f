"""The limits that a build must meet, and how each run has fared by them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_server.analysis.evidence import Evidence
from asktell_server.definition import Definition
from asktell_server.goal.conditions import UNDEFINED, Condition, conditions_of
from asktell_server.goal.labels import Labels
from asktell_server.goal.naming import Naming
from asktell_server.goal.terms.columns import of_condition
from asktell_server.goal.terms.tree import Tables
from asktell_server.scatter import Scatter


class Limit:
    """A condition as terms in its own units, each of which is met at or below zero."""

    def __init__(self, condition: Condition) -> None:
        self.condition, self._column = condition, of_condition(0, condition)

    def terms(self, tables: Tables, count: int) -> Floats:
        """A row of terms for each run. The greatest is the condition's excess, to the last bit."""
        condition = self.condition
        with np.errstate(all="ignore"):
            gaps, worst = np.hstack(self._blocks(tables)), condition.measure(tables)[:, None]
            if condition.equality:
                gaps, worst = np.hstack([gaps, -gaps]), np.abs(worst)
            gaps = np.where(np.isfinite(gaps), np.minimum(gaps, worst), worst)
            terms = gaps * condition.unit - condition.tolerance
        terms = np.where(np.isinf(worst), np.nan, terms.clip(-UNDEFINED, UNDEFINED))  # so squares are finite
        return np.broadcast_to(terms, (count, terms.shape[1]))

    def _blocks(self, tables: Tables) -> list[Floats]:
        blocks = self._column.evaluate(tables)
        return [np.broadcast_to(its, (max(map(len, blocks)), its.shape[1])) for its in blocks]


class Measured(NamedTuple):
    """The terms and margins of some runs. Each table has a row for each, which is NaN if it has no result."""

    terms: Sequence[Floats]  # for each limit. If their number changes from run to run, only the greatest
    margins: Floats  # a column for each limit

    @property
    def has_result(self) -> Bools:
        return np.asarray(np.isfinite(self.margins).all(axis=1))


class Limits:
    """All conditions that a build must meet."""

    def __init__(self, definition: Definition, scatter: Scatter) -> None:
        self._definition, self._scatter, space = definition, scatter, definition.space
        scattering = {its.name.partition("[")[0] for its in scatter.inputs}
        self.all: list[Limit] = []
        self.left_out: list[str] = []  # equalities with no tolerance, which no build that scatters can meet
        for constraint in definition.spec.constraints:
            for its in conditions_of(constraint, space, definition.goal.cases):
                scatters = not (its.known and scattering.isdisjoint(its.gap.names))
                if its.equality and scatters and not constraint.HasField("tolerance"):
                    self.left_out.append(its.name)
                else:
                    self.all.append(Limit(its))
        self.need_runs = not all(its.condition.known for its in self.all)

    def measure(self, runs: Evidence) -> Measured:
        groups = list(self._definition.goal.tables_by_widths(runs.evaluated, runs.outputs))
        count = len(runs.ids)
        terms, margins = [], np.empty((count, len(self.all)))
        for k, limit in enumerate(self.all):
            blocks = [limit.terms(tables, len(rows)) for rows, tables in groups]
            if len({block.shape[1] for block in blocks}) > 1:
                blocks = [block.max(axis=1, keepdims=True) for block in blocks]
            terms.append(np.full((count, blocks[0].shape[1] if blocks else 1), np.nan))
            for (rows, _), block in zip(groups, blocks, strict=True):
                terms[k][rows] = block
            margins[:, k] = 0.0 - terms[k].max(axis=1)
        return Measured(terms, margins)

    def known_terms(self, design: Floats, values: Floats) -> list[Floats]:
        """The terms of the limits that need no run, for these values of the uncertain inputs."""
        known, inputs = [its for its in self.all if its.condition.known], self._scatter.columns
        tables = dict(self._definition.goal.cases.tables)
        for name in {name for its in known for name in its.condition.gap.names} - tables.keys():
            columns = self._definition.space.columns[name]
            own = (columns.start <= inputs) & (inputs < columns.stop)
            tables[name] = np.tile(design[columns], (len(values) if own.any() else 1, 1))
            tables[name][:, inputs[own] - columns.start] = values[: len(tables[name]), own]
        return [its.terms(tables, len(values)) for its in known]

    def at_fault(self, runs: Evidence, limit: Limit, failing: Floats, highest: Floats) -> list[str]:
        """The elements whose terms fail so often, worst first. The `highest` of each term settles a tie."""
        first = runs.take(np.flatnonzero(runs.completed)[:1])
        for _, tables in self._definition.goal.tables_by_widths(first.evaluated, first.outputs):
            widths = {name: its.shape[1] for name, its in tables.items()}
            labels = Labels(self._definition.spec, widths, first.outputs[0] or {})
            layout, totals = Naming(tables, labels).layout(limit.condition), Counter[str]()
            if len(failing) % len(layout.indices) == 0:  # an equality has each twice
                shares = failing.reshape(-1, len(layout.indices)).sum(axis=0)
                order = np.argsort(-highest.reshape(-1, len(shares)).max(axis=0), kind="stable")
                for term in order[((shares > 0) & (layout.indices >= 0))[order]]:
                    totals[layout.labels[term] or str(layout.indices[term])] += shares[term]
            return [name for name, _ in totals.most_common()]
        return []
