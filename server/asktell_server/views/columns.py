"""Every trial of a study in columns, kept up to date by reading only what is new."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Bits, Choice, Range
from asktell_server.runs.records import DIGEST_BYTES, Attempt, Now, State, array_of, digests_of, points_of
from asktell_server.stores.interface import Store
from asktell_server.stores.rows import DesignRow, ResultRow
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.vectors import Elements
from asktell_server.views.verdicts import FAILED, FEASIBLE, HINT, INFEASIBLE, RUNNING, WAITING

MOST_VARIABLES, MOST_OUTPUTS = 100, 50  # the rest show only in a trial's own view, and in downloads
_AT_ONCE = 200  # trials, whose outputs may take a megabyte each


class Column(NamedTuple):
    name: str
    kind: str  # "objective", "variable", "output", "margin", or "element" of a vector
    numbers: Floats  # NaN where a trial has none
    labels: Sequence[Any] = ()  # what the numbers from 0 stand for, if not for themselves
    bounds: tuple[float, float] | None = None
    log: bool = False

    @property
    def key(self) -> str:
        """The name by which a page asks for the column. An output may have the name of a variable."""
        return f"{self.kind}:{self.name}"


def open_verdict(attempt: Attempt) -> int:
    return FAILED if attempt.state is State.FAILED else RUNNING if attempt.held else WAITING


def shown_variables(space: Space) -> Iterator[tuple[str, Range | Choice, int]]:
    """The name, variable and place of each single value. An order has no values that could be plotted."""
    for variable, places in space:
        if isinstance(variable, Range | Choice):
            for k in range(variable.width):
                yield variable.name + f"[{k}]" * (variable.size is not None), variable, places.start + k


class Table:
    """The columns of one study. Row 0 is the study's first trial."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.count, self.now = snapshot, 0, Now(0.0, 0.0)
        self._shown = list(itertools.islice(shown_variables(snapshot.definition.space), MOST_VARIABLES))
        self._places = [place for _, _, place in self._shown]
        self._points, self._outputs = np.empty((len(self._shown), 0)), dict[str, Floats]()
        self._facts = np.empty((4, 0))  # the worker's number, the start, the end; and 1 once it has a result
        self._designs, self._elements = np.empty(0), Elements()
        self.workers: dict[str, int] = {"": 0}
        self.verdicts: Ints = np.empty(0, np.int64)
        self.order: Floats = np.empty(0)  # of each result among all, from 1; NaN while there is none
        self.reasons: dict[int, str] = {}  # by id, why a trial failed or is a hint

    @property
    def ids(self) -> Ints:
        return self.snapshot.first_id + np.arange(self.count)

    @property
    def worker(self) -> Ints:
        return self._facts[0, : self.count].astype(np.int64)

    @property
    def started(self) -> Floats:
        return self._facts[1, : self.count]

    @property
    def ended(self) -> Floats:
        return self._facts[2, : self.count]

    @property
    def designs(self) -> Floats:
        """A number that the runs of one design share."""
        return self._designs[: self.count]

    @property
    def measured(self) -> Bools:
        """Which trials have values."""
        return self.verdicts <= INFEASIBLE

    @property
    def completed(self) -> Bools:
        completed: Bools = self.measured | (self.verdicts == HINT)
        return completed

    def update(self, store: Store, snapshot: Snapshot, now: Now) -> None:
        """Brings the table up to this snapshot, and reads from the store only the trials that are new."""
        self.now = now
        name, first, known, self.snapshot = snapshot.name, snapshot.first_id, self.count, snapshot
        self._make_room(count := snapshot.count)
        for designs in store.design_blocks(name, max(first + known, snapshot.revised_before), first + count):
            rows = self._rows(designs)
            points = np.frombuffer(b"".join(block.points for block in designs), "<f8").reshape(len(rows), -1)
            self._put(self._points, rows, points[:, self._places].T)
            self._put_designs(rows, b"".join(block.digests for block in designs))
        self.count, completed = count, np.ones(count, np.bool_)
        completed[[trial_id - first for trial_id in snapshot.attempts]] = False
        unread, earlier = completed & np.isnan(self._facts[3, :count]), snapshot.revised_before - first
        self._take_earlier(store, np.flatnonzero((unread | (np.arange(count) >= known))[:earlier]))
        for row in (earlier + np.flatnonzero(unread[earlier:])[:1]).tolist():
            for results in store.result_blocks(name, first + row, first + count):
                self._take(results)
        excess = snapshot.definition.goal.criteria.excess(snapshot.values)
        self.verdicts = np.where((excess > 0).any(axis=1), INFEASIBLE, FEASIBLE)
        self.verdicts[np.isnan(snapshot.values[:, 0])] = HINT
        for trial_id, attempt in snapshot.attempts.items():
            row = trial_id - first
            self.verdicts[row] = verdict = open_verdict(attempt)
            worker = self._number_of("" if verdict == WAITING else attempt.worker)
            self._facts[:, row] = worker, attempt.started or math.nan, attempt.ended or math.nan, math.nan
        self.reasons = {trial_id: its.reason for trial_id, its in snapshot.attempts.items() if its.reason}
        self.reasons |= {trial_id: hint.reason for trial_id, hint in snapshot.hints.items()}
        self.order = self._order()

    def elements(self, store: Store, names: Sequence[str]) -> list[Column]:
        """Columns for single elements of vectors, by names such as `stress[3]`."""
        numbers = self._elements.columns(names, self.snapshot, store, self.completed)
        return [Column(name, "element", its) for name, its in zip(names, numbers, strict=True)]

    def columns(self) -> list[Column]:
        """The objectives, then the variables, the other outputs and the margins."""
        goal, values = self.snapshot.definition.goal, self.snapshot.values
        if hints := self.snapshot.hints:  # they show what they gave, although it does not count
            values = values.copy()
            values[np.array(list(hints)) - self.snapshot.first_id] = [hint.values for hint in hints.values()]
        objectives = self.snapshot.message.objective_names[:]
        found = [Column(name, "objective", values[:, k] * goal.signs[k]) for k, name in enumerate(objectives)]
        for (name, variable, _), numbers in zip(self._shown, self._points[:, : self.count], strict=True):
            if isinstance(variable, Range):
                bounds = None if isinstance(variable, Bits) else (variable.low, variable.high)
                found.append(Column(name, "variable", numbers, (), bounds, variable.log))
            elif variable.numeric:
                found.append(
                    Column(name, "variable", numbers, (), (min(variable.choices), max(variable.choices)))
                )
            else:
                found.append(Column(name, "variable", numbers, variable.choices))
        found += [
            Column(n, "output", x[: self.count]) for n, x in self._outputs.items() if n not in objectives
        ]
        margins = zip(goal.conditions[:MOST_OUTPUTS], goal.margin_table(values).T, strict=False)
        return found + [Column(condition.name, "margin", numbers) for condition, numbers in margins]

    def _order(self) -> Floats:
        """The place of each trial's result among all, from 1.

        An imported result has no time, and counts from when the trials before it were handed out.
        """
        rows = np.flatnonzero(self.completed | (self.verdicts == FAILED))
        times = np.where(np.isnan(self.ended), np.fmax.accumulate(self.started), self.ended)[rows]
        order = np.full(self.count, np.nan)
        order[rows[np.argsort(np.nan_to_num(times), kind="stable")]] = np.arange(1, len(rows) + 1)
        return order

    def _make_room(self, count: int) -> None:
        if (more := count - self._facts.shape[1]) > 0:
            more += self.count // 4

            def grown(table: Floats) -> Floats:
                return np.concatenate([table, np.full((*table.shape[:-1], more), np.nan)], axis=-1)

            self._points, self._facts, self._designs = map(grown, (self._points, self._facts, self._designs))
            self._outputs = {name: grown(numbers) for name, numbers in self._outputs.items()}

    def _rows(self, blocks: Sequence[DesignRow] | Sequence[ResultRow]) -> Ints:
        firsts, sizes = np.array([block.id for block in blocks]), np.array([block.trials for block in blocks])
        rows: Ints = np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
        return rows - self.snapshot.first_id

    def _put(self, table: Floats, rows: Ints, numbers: Floats) -> None:
        """Writes numbers into these rows, but for any that the store has and the snapshot lacks as yet."""
        within = rows < self.snapshot.count
        table[..., rows[within]] = numbers[..., within]

    def _number_of(self, worker: str) -> int:
        return self.workers.setdefault(worker, len(self.workers))

    def _take_earlier(self, store: Store, rows: Ints) -> None:
        """Reads trials from before a revision.

        The store has them in another form, which the snapshot translates.
        """
        found = self.snapshot.trials((self.snapshot.first_id + rows).tolist(), store.completed)
        while trials := list(itertools.islice(found, _AT_ONCE)):
            rows = np.array([trial.id for trial in trials]) - self.snapshot.first_id
            points = np.array([trial.evaluated for trial in trials])
            self._put(self._points, rows, points[:, self._places].T)
            self._put_designs(rows, b"".join(digests_of(points_of(np.array([its.point for its in trials])))))
            facts = [(self._number_of(its.worker), its.started, its.ended, 1) for its in trials]
            self._put(self._facts, rows, np.array(facts, np.float64).T)
            self._take_named(
                rows, [its.outputs or {} if its.state is State.COMPLETED else {} for its in trials]
            )

    def _put_designs(self, rows: Ints, digests: bytes) -> None:
        self._put(self._designs, rows, np.frombuffer(digests, "<u8")[:: DIGEST_BYTES // 8].astype(np.float64))

    def _take(self, results: list[ResultRow]) -> None:
        facts = [(self._number_of(block.worker), block.started, block.ended, 1) for block in results]
        sizes = [block.trials for block in results]
        self._put(self._facts, self._rows(results), np.repeat(np.array(facts, np.float64), sizes, axis=0).T)
        for block in (block for block in results if block.repaired):
            points = array_of([block.repaired or b""]).reshape(block.trials, -1)
            changed = ~np.isnan(points[:, 0])
            self._put(self._points, self._rows([block])[changed], points[changed][:, self._places].T)
        for names, group in itertools.groupby(results, lambda block: block.numbers and block.outputs):
            blocks = list(group)
            rows = self._rows(blocks)
            if names:
                table = np.frombuffer(b"".join(block.numbers or b"" for block in blocks), "<f8")
                self._take_outputs(rows, zip(json.loads(names), table.reshape(len(rows), -1).T, strict=True))
                continue
            outputs = json.loads("[" + ",".join(block.outputs for block in blocks).replace("\n", ",") + "]")
            self._take_named(rows, outputs)

    def _take_named(self, rows: Ints, outputs: list[dict[str, Any]]) -> None:
        keys = itertools.islice(dict.fromkeys(itertools.chain.from_iterable(outputs)), 4 * MOST_OUTPUTS)
        self._take_outputs(rows, ((key, _numbers(outputs, key)) for key in keys))

    def _take_outputs(self, rows: Ints, columns: Iterable[tuple[str, Floats]]) -> None:
        for name, numbers in columns:
            if name not in self._outputs and len(self._outputs) < MOST_OUTPUTS and np.isfinite(numbers).any():
                self._outputs[name] = np.full(self._facts.shape[1], np.nan)
            if name in self._outputs:
                self._put(self._outputs[name], rows, numbers)


def _numbers(outputs: list[dict[str, Any]], key: str) -> Floats:
    cells = (named.get(key) for named in outputs)
    return np.array([cell if isinstance(cell, int | float) else math.nan for cell in cells], np.float64)
