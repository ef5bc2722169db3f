"""Models of the constraints' terms around one design, over its variables and uncertain inputs together."""

from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.gaussian_process.kernels import Smoothness
from asktell_algorithms.uncertainty.kriging import Kriging
from asktell_algorithms.variables import Choice, Range
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.reliability.term_model import TermModel, likeliest
from asktell_server.definition import Definition
from asktell_server.goal.conditions import Condition
from asktell_server.goal.terms.columns import of_condition, side_by_side
from asktell_server.goal.terms.tree import Tables
from asktell_server.scatter import FARTHEST, Scatter

MOST_RUNS = 200
_REACH = 3.0  # deviations of an uncertain input, which are its unit of nearness
_STEP = 0.02  # of any other variable's range, likewise
SAME, CONFIRMING = 0.1, 0.3  # in those units, within which a run stands for a point, and has tested it
_APART = 0.02  # likewise; a search that converges leaves many runs that are all but the same
_OWN = 6.5  # deviates, within which a run may be a build of the design
_LOOKED_AT = 2_000  # runs


class Surroundings:
    """Terms are numbered through all inequalities, and are met at or below zero."""

    def __init__(
        self, definition: Definition, evidence: Evidence, row: int, own_builds_only: bool = False
    ) -> None:
        """The design is that of this row. The definition must have no shifts.

        Where the scatter differs much between designs, the builds of others would only mislead its models.
        """
        self._goal, self._space, self.design = definition.goal, definition.space, evidence.evaluated[row]
        self.scatter = scatter = Scatter(definition.spec, definition.space)
        self._measure_columns(scatter)
        rows = self._nearest(evidence, row, scatter)
        self.points = evidence.evaluated[rows]
        offsets = self._offsets(self.points)
        self.columns = np.union1d(np.flatnonzero(offsets.any(axis=0)), scatter.columns)  # that models have
        self._scales = np.maximum(np.sqrt(np.square(offsets).mean(axis=0)), self._units)[self.columns]
        low, high = self.builds(_OWN * np.outer([-1, 1], np.ones(len(scatter.inputs))))
        slack = CONFIRMING * self._units * np.where(self._is_log, self.design, 1.0)
        self.is_own = is_own = ((low - slack <= self.points) & (self.points <= high + slack)).all(axis=1)
        is_left_out = own_builds_only & np.isnan(evidence.values[rows, 0]) & ~is_own  # builds have no values
        self.modelled = np.flatnonzero(~is_left_out)  # the runs that the models are fitted to
        self._inputs = self.coordinates(self.points[self.modelled])

        self._conditions = {k: its for k, its in enumerate(self._goal.conditions) if not its.equality}
        groups = list(self._goal.tables_by_widths(self.points, [evidence.outputs[its] for its in rows]))
        tables = [_table_of(its, groups, len(rows)) for its in self._conditions.values()]
        self.table = np.hstack([np.empty((len(rows), 0)), *tables])
        self.owners = np.repeat(list(self._conditions), [its.shape[1] for its in tables]).astype(np.int64)
        self.is_exact = np.array([self._conditions[k].known for k in self.owners.tolist()], dtype=np.bool_)
        self.terms = self.table[0]  # at the design
        self.sizes = self.table[self.modelled].std(axis=0)  # of the terms' changes
        self._fitted: dict[int, TermModel] = {}

    def builds(self, deviates: Floats, design: Floats | None = None) -> Floats:
        return self.scatter.builds(self.design if design is None else design, deviates)

    def coordinates(self, points: Floats) -> Floats:
        return np.asarray(self._offsets(points)[:, self.columns] / self._scales)

    def distances(self, point: Floats, others: Floats) -> Floats:
        """The distances of others from a point. For an uncertain input, the unit is three deviations."""
        offsets = (self._offsets(others) - self._offsets(point[None])) / self._units
        return np.asarray(np.linalg.norm(offsets, axis=1))

    def moved(self, positions: Floats) -> Floats:
        """The points that have these coordinates."""
        offsets = np.zeros((len(positions), len(self.design)))
        offsets[:, self.columns] = positions * self._scales
        grown: Floats = self.design * np.exp(offsets * self._is_log)
        return grown + offsets * ~self._is_log

    @property
    def box(self) -> Floats:
        """The least and the greatest coordinates of any design."""
        return self.coordinates(self.bounds)

    def fit(self, terms: Ints) -> None:
        """Gives these terms models of their own. All others share one, whose lengths are a guess."""
        alike: dict[bytes, TermModel | None] = {}
        for term in terms.tolist():
            if (key := (values := self.table[self.modelled, term]).tobytes()) not in alike:
                condition = self._conditions[self.owners[term]]
                origin = of_condition(0, condition).parts[0].origin - condition.limit.tolerance
                alike[key] = likeliest(self._inputs, values, origin) if self.sizes[term] else None
            if model := alike[key]:
                self._fitted[term] = model

    def predict(self, points: Floats, terms: Ints) -> Floats:
        """A column for each of these terms. At the design itself they are as they were run."""
        points = np.vstack([self.design, points])
        inputs, table = self.coordinates(points), np.empty((len(points), len(terms)))
        exact, own = self.is_exact[terms], np.isin(terms, list(self._fitted))
        if (rest := ~(exact | own)).any():
            table[:, rest] = self._shared.weights(inputs) @ (
                self.table[self.modelled][:, terms[rest]] - self.terms[terms[rest]]
            )
        for place in np.flatnonzero(own).tolist():
            table[:, place] = self._fitted[terms[place]].mean(inputs)
        for owner in np.unique(self.owners[terms[exact]]).tolist():
            places, first = self.owners[terms] == owner, np.argmax(self.owners == owner)
            tables = {name: points[:, columns] for name, columns in self._space.columns.items()}
            tables |= self._goal.cases.tables
            table[:, places] = _terms_of(self._conditions[owner], tables)[:, terms[places] - first]
        return np.asarray(table[1:] - table[0] + self.terms[terms])

    def observed(self, points: Floats, term: int) -> Floats:
        """The term in a run at each of these points, or NaN if there is none."""
        if self.is_exact[term]:
            return self.predict(points, np.array([term]))[:, 0]
        distances = np.array([self.distances(its, self.points) for its in points])
        return np.where(distances.min(axis=1) < SAME, self.table[distances.argmin(axis=1), term], np.nan)

    def doubts(self, points: Floats, terms: Ints) -> Floats:
        """The deviations of those predictions, beyond any noise; 0 where a term has no model of its own."""
        inputs, table = self.coordinates(points), np.zeros((len(points), len(terms)))
        for place, term in enumerate(terms.tolist()):
            if model := self._fitted.get(term):
                table[:, place] = model.doubt(inputs)
        return table

    @cached_property
    def _shared(self) -> Kriging:
        dim = len(self.columns)
        settings = np.log([*[0.25 / dim] * dim, 10 / dim, 1e-6])
        return Kriging(self._inputs, np.zeros(len(self._inputs)), Smoothness.MATERN_5_2, settings)

    def _measure_columns(self, scatter: Scatter) -> None:
        """Finds which columns are ordered or logarithmic, their bounds, and their units of nearness."""
        width = self._space.width
        self._is_ordered, self._is_log = np.zeros((2, width), dtype=np.bool_)
        self.bounds = np.tile(self.design, (2, 1))
        for variable, columns in self._space:
            if isinstance(variable, Range | Choice) and variable.numeric:
                ends = variable.decode(np.array(variable.box(padded=False)))
                self._is_ordered[columns], self.bounds[:, columns] = True, ends[:, None]
                self._is_log[columns] = ends[0] > 0  # sizes mostly act by their powers
        lowest = scatter.builds(self.design, np.full((1, len(scatter.inputs)), -FARTHEST))[0]
        self._is_log &= lowest > 0
        self._ranges = np.ptp(self._offsets(self.bounds), axis=0)
        self._units = _STEP * self._ranges
        reach = (
            _REACH
            * scatter.deviations(self.design)
            / np.where(self._is_log, self.design, 1.0)[scatter.columns]
        )
        self._units[scatter.columns] = np.where(reach > 0, reach, self._units[scatter.columns])
        self._units[self._units == 0] = 1.0

    def _offsets(self, points: Floats) -> Floats:
        offsets: Floats = points - self.design
        ratios = points[:, self._is_log] / self.design[self._is_log]
        offsets[:, self._is_log] = np.log(np.maximum(ratios, 1e-12))
        return offsets

    def _nearest(self, evidence: Evidence, row: int, scatter: Scatter) -> Ints:
        """The design's row, and then the runs nearest to its builds that have its unordered choices."""
        offsets = self._offsets(evidence.evaluated)
        usable = (
            evidence.completed & ~offsets[:, ~self._is_ordered].any(axis=1) & np.isfinite(offsets).all(axis=1)
        )
        beyond = np.abs(offsets)
        beyond[:, scatter.columns] -= 2 * self._units[scatter.columns]
        distances = np.linalg.norm(np.maximum(beyond, 0) / np.maximum(self._ranges, 10 * self._units), axis=1)
        scaled, rows = offsets / self._units, [row]
        order = np.lexsort((-np.arange(len(distances)), distances))  # among builds, the latest first
        enough = 4 * int(np.count_nonzero(self._ranges) + len(scatter.inputs)) + 12
        # Only builds show how the scatter changes with the design, so they have a share of their own.
        is_build, room = np.isnan(evidence.values[:, 0]), {False: min(enough, MOST_RUNS // 2), True: enough}
        for other in order[usable[order]][:_LOOKED_AT].tolist():
            fits = len(rows) < MOST_RUNS and (room[is_build[other]] > 0 or not distances[other])
            if fits and np.abs(scaled[rows] - scaled[other]).max(axis=1).min() > _APART:
                rows.append(other)
                room[is_build[other]] -= 1
        return np.array(rows)


def _terms_of(condition: Condition, tables: Tables) -> Floats:
    with np.errstate(all="ignore"):
        gaps = side_by_side(of_condition(0, condition).evaluate(tables)) - condition.limit.tolerance
    return np.nan_to_num(gaps, nan=1e30, posinf=1e30, neginf=-1e30)


def _table_of(condition: Condition, groups: list[tuple[list[int], dict[str, Floats]]], count: int) -> Floats:
    """A condition's terms in each run. If their number changes from run to run, only the worst."""
    blocks = [_terms_of(condition, tables) for _, tables in groups]
    if len({block.shape[1] for block in blocks}) > 1:
        blocks = [block.max(axis=1, keepdims=True) for block in blocks]
    table = np.zeros((count, blocks[0].shape[1]))
    for (rows, _), block in zip(groups, blocks, strict=True):
        table[rows] = block
    return table
