"""An algorithm as a source of designs that are worth a run: new, and within the known constraints."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.interface import Candidates
from asktell_algorithms.terms import Terms
from asktell_server.definition import Definition
from asktell_server.errors import StoreError
from asktell_server.goal.terms.measuring import measure_terms
from asktell_server.runs.records import Point, array_of, digests_of, is_span, points_of
from asktell_server.runs.results import Results
from asktell_server.sources.interface import Proposal, Request, Runs
from asktell_server.sources.journal import Entry, Journal
from asktell_server.sources.journaled import JournaledAlgorithm

PATIENCE = 300  # useless candidates in a row before a restart; doubled by each restart that finds nothing
RECOVERED = 100  # best trials from which a lost algorithm starts again
RECOVERED_PER_VARIABLE, MOST_RECOVERED = 5, 2_505  # for one that models terms, if that is more


@dataclass
class SearchStatus:
    """What is stored of a search beside its journal. A study reads it without loading the algorithm."""

    chosen: str = ""  # by `auto`
    restarts: int = 0
    fruitless_restarts: int = 0  # since the last new design
    idle: int = 0  # candidates since the last new design or restart
    least_violation: float | None = None  # among those, of the withheld
    term_sizes: list[int] = field(default_factory=list)  # see `goal.terms.sizes`; replaced, never changed
    generation_size: int = 0  # the largest so far, of an algorithm that has generations
    converged: bool | None = None  # the algorithm's word; None if it never says
    best_seen: int = 0  # the last trial that it was told while that was the best

    def has_converged(self, best: Sequence[int] | Ints, noisy: bool) -> bool:
        """The word of an algorithm that was never told the best trial does not count."""
        return bool(self.converged and (noisy or self.best_seen in best))


@dataclass
class _Found:
    """The new designs of one thought, and the candidates that are to get their results."""

    points: list[Point] = field(default_factory=list)
    digests: list[bytes] = field(default_factory=list)
    row_of: dict[bytes, int] = field(default_factory=dict)  # by digest
    keys: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # the design of each key
    diagnostics: list[tuple[int, dict[str, float]]] = field(default_factory=list)  # by the next row

    def add(self, keys: list[int], points: list[Point], row_of: dict[bytes, int]) -> None:
        """`row_of` has the digests of these points, with the next rows."""
        self.row_of |= row_of
        self.points += points
        self.digests += row_of
        self.keys += keys
        self.rows += row_of.values()


class Search:
    """Candidates that are known or not allowed cost no run: the algorithm gets their values at once."""

    def __init__(
        self,
        definition: Definition,
        runs: Runs,
        status: SearchStatus,
        journal: Journal,
        saved: Sequence[Entry],
        most_restarts: int,
        log: Any,
    ) -> None:
        """With no `saved` journal it starts from the best trials. It gives up at `most_restarts` in vain."""
        self._definition, self._goal, self._runs, self._log = definition, definition.goal, runs, log
        self._most_restarts = most_restarts
        self.status, self.journal = dataclasses.replace(status), journal
        self.saved = saved  # replayed at the first thought, so that looking at a study loads no numba
        self.diagnostics: list[tuple[int, dict[str, float]]] = []  # of the last thought, by the next trial
        self._algorithm: JournaledAlgorithm | None = None
        self._found = _Found()

    @property
    def order_free(self) -> bool:
        return self._algorithm is not None and self._algorithm.order_free

    @property
    def may_use_terms(self) -> bool:
        return self._algorithm is None or self._algorithm.uses_terms

    def think(self, request: Request) -> Proposal:
        found = self._found = _Found()
        try:
            self._catch_up(request)
            waits = self._look(request)
            self._current.checkpoint_if_due()
        except StoreError:  # not the algorithm's; the study is read again, and the call retried
            raise
        except (Exception, SystemExit) as error:  # it may be anyone's plug-in
            self._log.exception("algorithm failed")
            return Proposal(error=f"the algorithm failed: {type(error).__name__}: {error}"[:1000])
        count, noisy = request.max_count, self._definition.spec.noisy
        return Proposal(found.points[:count], found.digests[:count], repeats=noisy, waits=waits)

    def admitted(self, ids: range) -> None:
        found, count = self._found, len(ids)
        keys, rows = found.keys, found.rows
        if count < len(found.points):
            keys = [key for key, row in zip(keys, rows, strict=True) if row < count]
            rows = [row for row in rows if row < count]
        if keys:
            self._current.wait(keys, list(map(ids.__getitem__, rows)))
        self.diagnostics = [(ids.start + min(row, count), its) for row, its in found.diagnostics]

    @property
    def _current(self) -> JournaledAlgorithm:
        assert self._algorithm
        return self._algorithm

    def _catch_up(self, request: Request) -> None:
        """Loads the algorithm if need be, and tells it the results that it waits for."""
        batches = list(request.results)
        if self.saved:
            saved, self.saved = self.saved, []
            try:
                algorithm = JournaledAlgorithm.replayed(self._definition, self.journal, saved)
            except Exception as error:
                self._log.warning("algorithm starts again from the best trials", cause=str(error))
            else:
                # Results are stored before the algorithm hears of them, so its journal may lack some.
                self._algorithm, arrived = algorithm, {i for results in batches for i in results.ids}
                undone = set(request.undone_failures)
                unheard = sorted(algorithm.waiting.keys() - (arrived - undone))
                batches.insert(0, self._runs.ended(unheard, self._wants_terms, undone))
        if not self._algorithm:
            self._begin(request)
        self._tell(batches)

    def _tell(self, batches: list[Results]) -> None:
        """In one call and in order of id, so that it makes no difference whether the server was restarted."""
        algorithm = self._current
        if not (ids := list(itertools.chain.from_iterable(results.ids for results in batches))):
            return
        rows: Sequence[int] = range(len(ids))
        values = np.concatenate([results.values for results in batches])
        if not (is_span(ids) and all(map(algorithm.waiting.__contains__, ids))):
            # A trial that failed and then succeeded comes twice, and only its first result counts.
            first_row = dict(zip(reversed(ids), reversed(rows), strict=True))
            if not (ids := sorted(algorithm.waiting.keys() & first_row.keys())):
                return
            values = values[rows := list(map(first_row.__getitem__, ids))]
        points, terms = self._points_and_terms(batches, rows, values)
        algorithm.tell(np.array(ids), values, points, terms)
        self._note_seen(ids)

    def _points_and_terms(
        self, batches: list[Results], rows: Sequence[int], values: Floats
    ) -> tuple[Floats | None, Terms | None]:
        """For those rows of the batches: the designs evaluated, if any was changed, and any terms wanted."""
        changed = self._goal.projection or any(results.repaired for results in batches)
        if not (changed or self._wants_terms):
            return None, None
        evaluated = [point for results in batches for point in results.points]
        points, terms = array_of([evaluated[row] for row in rows]), None
        if self._wants_terms:
            outputs = [named for results in batches for named in results.outputs]
            failed = np.isnan(values[:, 0]).tolist()
            usable = [None if its else outputs[row] for row, its in zip(rows, failed, strict=True)]
            terms, self.status.term_sizes = measure_terms(self._goal, self.status.term_sizes, points, usable)
        return points if changed else None, terms

    def _look(self, request: Request) -> bool:
        """Finds the designs that are wanted. Returns whether it must wait for a result first."""
        status, found, budget = self.status, self._found, self._definition.spec.budget
        if len((undecided := self._current.undecided).keys) and not self._stops(request):
            before = status.idle, status.least_violation  # these candidates have been counted already
            self._sort_out(undecided, self._current.starts_left)
            status.idle, status.least_violation = before
        while not self._stops(request):
            algorithm, patience = self._current, PATIENCE * 2**status.fruitless_restarts
            starts = max(0, algorithm.starts_left - len(algorithm.undecided.keys))
            # Once a restart has been in vain, most candidates will be, and it is quicker to ask for many.
            count = max(
                request.max_count - len(found.points), status.idle // 4 * bool(status.fruitless_restarts)
            )
            # Never past the patience, so that a restart comes at the same candidate for any size of ask.
            count = min(count, max(1, patience - status.idle))
            candidates = algorithm.ask(count, min(1.0, (request.spent + len(found.points)) / budget))
            if algorithm.new_diagnostics:
                found.diagnostics.append((len(found.points), algorithm.new_diagnostics))
            status.chosen = algorithm.chosen
            status.generation_size = max(status.generation_size, algorithm.generation_size)
            if self._stops(request):  # it has converged; its candidates stay undecided, in case it goes on
                break
            if not len(candidates.keys):
                return True
            self._sort_out(candidates, starts)
            if status.idle >= PATIENCE * 2**status.fruitless_restarts:
                cause = f"{status.idle} proposals in a row were known or withheld"
                self._log.info("algorithm restarted", cause=cause)
                status.fruitless_restarts += 1
                self._restart(self._definition.start[:0])
        return False

    def _stops(self, request: Request) -> bool:
        status, noisy = self.status, self._definition.spec.noisy
        status.converged = self._current.converged
        if len(self._found.points) >= request.max_count or status.fruitless_restarts >= self._most_restarts:
            return True
        return request.stop_if_converged and status.has_converged(self._runs.best(), noisy)

    def _sort_out(self, candidates: Candidates, starts: int) -> None:
        """Each candidate is new, is withheld, has a result already, or must wait for that of another.

        Under noise only the first `starts` can be known, since earlier trials are where they came from.
        """
        goal, status, found, algorithm = self._goal, self.status, self._found, self._current
        keys, rows, noisy = (
            candidates.keys.tolist(),
            goal.project(candidates.points),
            self._definition.spec.noisy,
        )
        digests = digests_of(points := points_of(rows))
        ids = None if noisy and not starts else self._runs.find(digests)
        row_of = dict(zip(digests, itertools.count(len(found.points))))
        repeats = len(row_of) < len(keys) or not row_of.keys().isdisjoint(found.row_of.keys())
        if not (goal.screens or ids or repeats):  # as usual, all are new
            found.add(keys, points, row_of)
            status.idle, status.fruitless_restarts, status.least_violation = 0, 0, None
            return
        values = goal.screen(rows)
        violations = np.fmax(goal.criteria.excess(values), 0.0).sum(axis=1).tolist()
        trials: dict[int, int] = {}  # by row, the trial of each known candidate, or 0 if it is withheld
        for row, (key, digest, violation) in enumerate(zip(keys, digests, violations, strict=True)):
            status.idle += not (algorithm.uses_terms and row < starts)  # it may have more than any patience
            may_be_known = row < starts or not noisy
            if violation:
                trials[row] = 0
                if status.least_violation is None or violation < 0.9 * status.least_violation:
                    status.idle, status.least_violation = 0, violation  # it closes in on the allowed region
            elif may_be_known and ids and ids[row]:
                trials[row] = ids[row]
            elif may_be_known and digest in found.row_of:
                found.keys.append(key)
                found.rows.append(found.row_of[digest])
            else:
                found.add([key], [points[row]], {digest: len(found.points)})
                status.idle, status.fruitless_restarts, status.least_violation = 0, 0, None
        if trials:
            places = list(trials)
            self._answer(candidates.keys[places], rows[places], values[places], list(trials.values()))

    def _answer(self, keys: Ints, points: Floats, values: Floats, ids: list[int]) -> None:
        """For candidates that have a trial's id, or 0 if they are withheld with those `values`."""
        algorithm = self._current
        ended = self._runs.ended(sorted(set(ids) - {0}), self._wants_terms)
        row_of = {trial_id: row for row, trial_id in enumerate(ended.ids)}
        if running := [place for place, trial_id in enumerate(ids) if trial_id and trial_id not in row_of]:
            algorithm.wait(keys[running].tolist(), [ids[place] for place in running])
        if places := [place for place, trial_id in enumerate(ids) if not trial_id or trial_id in row_of]:
            # The withheld follow the ended as results of their own, which have no outputs.
            withheld = Results([], [{}] * len(ids), points=points_of(points), values=values)
            rows = [row_of.get(ids[place], len(row_of) + place) for place in places]
            values = np.concatenate([ended.values, values])[rows]
            algorithm.answer(keys[places], values, *self._points_and_terms([ended, withheld], rows, values))
            self._note_seen(ended.ids)

    @property
    def _wants_terms(self) -> bool:
        return self._current.uses_terms and bool(self._goal.splitter.parts)

    def _note_seen(self, ids: list[int]) -> None:
        if ids and self._current.converged is not None:
            self.status.best_seen = min(
                set(self._runs.best()).intersection(ids), default=self.status.best_seen
            )

    def _begin(self, request: Request) -> None:
        """Makes an algorithm that starts from the start points, and from the best of any other trials."""
        start, total = self._definition.start, request.spent + request.imported
        unstarted = request.spent <= len(start)
        designs = self._runs.best_designs(self._recovered(total)) if request.imported or not unstarted else []
        known = [design.point for design in designs if design.imported or not unstarted]
        points = np.vstack([start if unstarted else start[:0], array_of(known) if known else start[:0]])
        self._restart(points, free=len(known), first=unstarted and not self.status.restarts)

    def _recovered(self, trials: int) -> int:
        """How many trials a new algorithm begins from. Models of terms need several for each variable."""
        definition = self._definition
        count = min(RECOVERED_PER_VARIABLE * (definition.space.width + 1), MOST_RECOVERED)
        if min(count, trials) <= RECOVERED:
            return RECOVERED
        sample = definition.algorithm(definition.spec.budget, definition.start, restarts=0)
        return count if getattr(sample, "uses_terms", False) else RECOVERED

    def _restart(self, start: Floats, free: int = 0, first: bool = False) -> None:
        """So many of the start points are `free` of cost, so the algorithm may plan for that many more."""
        status, budget = self.status, self._definition.spec.budget + free
        status.restarts += not first
        status.idle, status.least_violation, status.best_seen = 0, None, 0
        self._found.keys, self._found.rows = [], []  # they were the last algorithm's
        self._algorithm = JournaledAlgorithm(self._definition, self.journal, budget, start, status.restarts)
