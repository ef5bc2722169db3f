"""Finds points that are worth a run: new, and within the constraints known beforehand."""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.interface import Candidates
from asktell_algorithms.terms import Terms
from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.errors import StoreError
from asktell_server.goal.terms.measuring import measure_terms
from asktell_server.runs.outputs import Outputs
from asktell_server.runs.records import Changes, Design, Designs, Point, Stored, array_of, points_of
from asktell_server.sources.journal import Journal
from asktell_server.sources.journaled import JournaledAlgorithm
from asktell_server.study.convergence import has_converged
from asktell_server.study.history import History, digest_of, digests_of

PATIENCE = 300  # useless proposals in a row before a restart; doubled by each restart that finds nothing
RESTARTS = 6  # fruitless ones in a row before the study ends
RESTARTS_BEFORE_SWEEP = 2  # in a space small enough to list, before the rest of it is tried in turn
LISTABLE = 1_000_000  # points times their width
RECOVERED = 100  # best trials from which a lost algorithm starts again
RECOVERED_PER_VARIABLE, MOST_RECOVERED = 5, 2_505  # for one that models terms, if that is more

Fetch: TypeAlias = Callable[[Iterable[int]], Iterable[Design]]  # reads the store
Recall: TypeAlias = Callable[[list[int]], dict[int, dict[str, Any]]]  # the outputs of completed trials, by id


class Proposer:
    """Start points come first, then the algorithm's candidates, then whatever is left of a small space."""

    def __init__(
        self,
        definition: Definition,
        stored: Stored,
        history: History,
        running: Container[int],
        fetch: Fetch,
        recall: Recall,
        log: Any,
    ) -> None:
        self._definition, self._goal, self._status = definition, definition.goal, stored.status
        self._history, self._running, self._fetch, self._log = history, running, fetch, log
        self._recall = recall
        # Replayed at first use, so that a study can be looked at without loading numba.
        self._saved, self._journal = stored.journal, Journal(stored.journal)
        self._algorithm: JournaledAlgorithm | None = None
        self._blocked = False  # the algorithm has nothing until it is told a result
        self._leftovers: list[Point] | None = None
        self._listable = definition.space.count * definition.space.width <= LISTABLE
        self._new = Designs(0, [], [])
        self._diagnostics: list[tuple[int, dict[str, float]]] = []

    @property
    def order_free(self) -> bool:
        return self._algorithm is not None and self._algorithm.order_free

    @property
    def may_converge(self) -> bool:
        return self._algorithm is None or self._algorithm.converged is not None

    def propose(self, count: int) -> Designs:
        """Up to `count` new trials, already entered in the history."""
        status, definition = self._status, self._definition
        new = self._new = Designs(self._history.next_id, [], [])
        while len(new.points) < count and not (status.end_reason or status.pause_reason or self._blocked):
            if self._stops_converged():
                break
            if status.starts_used < len(definition.start):
                self._trial_for(points_of(definition.start)[status.starts_used], definition.spec.noisy)
                status.starts_used += 1
            elif self._listable and status.fruitless_restarts >= RESTARTS_BEFORE_SWEEP:
                self._sweep()
            elif status.fruitless_restarts >= RESTARTS:
                status.end_reason = pb.STOP_REASON_NO_NEW_POINTS
            else:
                try:
                    self._ask_algorithm(count - len(new.points))
                except Exception as error:
                    self._blame_algorithm(error)
            if self._history.distinct >= definition.space.count and not definition.spec.noisy:
                status.end_reason = pb.STOP_REASON_SPACE_EXHAUSTED
        return new

    def repeat(self, trial_id: int, count: int) -> Designs:
        """New trials of the same design, of which the algorithm learns nothing."""
        (old,) = self._fetch([trial_id])
        digests = [digest_of(old.point)] * count
        return Designs(self._history.add(digests), digests, [old.point] * count)

    def tell(
        self, ids: Ints, values: Floats, points: Sequence[Point], outputs: Outputs, revived: Sequence[int]
    ) -> None:
        """Call it once the results are in the history. The `revived` have succeeded after a failure."""
        self._blocked = False
        if self._algorithm or self._saved:
            try:
                algorithm = self._current()
                terms = self._terms(algorithm, ids, values, points, outputs)
                self._note_new_best(algorithm, ids)
                algorithm.tell(ids, values, self._evaluated(ids, points), terms)
                self._note_convergence(algorithm)
            except Exception as error:
                self._blame_algorithm(error)
        # It takes these for failures. That matters early on, and if one has turned out to be the best.
        if revived and (self._history.count <= RECOVERED or np.isin(revived, self._history.best).any()):
            self.start_again()

    def start_again(self) -> None:
        """The next ask gets a new algorithm, which begins from the best trials."""
        self._algorithm, self._saved, self._blocked = None, [], False
        self._status.converged = self._status.best_unseen = False
        self._journal.clear()

    def flush(self, changes: Changes) -> None:
        if self._algorithm:
            try:
                self._algorithm.write_to(self._journal)
            except Exception as error:
                self._blame_algorithm(error)
        self._journal.flush(changes)
        if self._diagnostics:
            changes.diagnostics, self._diagnostics = self._diagnostics, []

    def _ask_algorithm(self, count: int) -> None:
        status, algorithm = self._status, self._current()
        patience = PATIENCE * 2**status.fruitless_restarts
        progress = min(1.0, (self._history.count - status.imported) / self._definition.spec.budget)
        # Never past the patience, so that a restart comes at the same candidate for any size of ask.
        starts = algorithm.starts_left
        candidates = algorithm.ask(min(count, max(1, patience - status.idle)), progress)
        self._blocked, status.chosen = not len(candidates.keys), algorithm.chosen
        if algorithm.new_diagnostics:
            self._diagnostics.append((self._history.next_id, algorithm.new_diagnostics))
        status.generation_size = max(status.generation_size, algorithm.generation_size)
        self._note_convergence(algorithm)
        if self._stops_converged():
            algorithm.put_back()
            return
        if not self._blocked:
            self._sort_out(candidates, algorithm, starts)
            self._note_convergence(algorithm)
        if status.idle >= PATIENCE * 2**status.fruitless_restarts:
            self._log.info(
                "algorithm restarted", cause=f"{status.idle} proposals in a row were known or withheld"
            )
            status.fruitless_restarts += 1
            nothing = self._definition.start[:0]
            self._restart(nothing, nothing)
            status.best_unseen = bool(len(self._history.best))

    def _stops_converged(self) -> bool:
        definition = self._definition
        return definition.spec.stop.converged and has_converged(definition, self._history, self._status)

    def _note_convergence(self, algorithm: JournaledAlgorithm) -> None:
        if not self._status.best_unseen:
            self._status.converged = bool(algorithm.converged)

    def _note_new_best(self, algorithm: JournaledAlgorithm, ids: Ints) -> None:
        """One that it does not wait for, such as its predecessor's, is not where it may converge."""
        best = self._history.best[:1].tolist()
        if algorithm.converged is not None and best and best[0] in ids and not self._definition.spec.noisy:
            self._status.converged, self._status.best_unseen = False, best[0] not in algorithm.waiting

    def _sort_out(self, candidates: Candidates, algorithm: JournaledAlgorithm, starts: int) -> None:
        """Each candidate is withheld, answered from history, or made to wait for a trial.

        Under noise only the first `starts` are answered from history, since that is where they came from.
        """
        (keys, points), goal, status = candidates, self._goal, self._status
        rows = goal.project(points)
        proposed, noisy = points_of(rows), self._definition.spec.noisy
        if not goal.screens and self._enter_all(proposed, noisy and not starts):
            status.idle, status.fruitless_restarts, status.least_violation = 0, 0, None
            return algorithm.wait(keys.tolist(), list(self._new.ids[-len(keys) :]))
        values = goal.screen(rows)
        violations = np.fmax(goal.criteria.excess(values), 0.0).sum(axis=1).tolist()
        ids = np.zeros(len(keys), dtype=np.int64)
        waits = np.zeros(len(keys), dtype=np.bool_)
        for row, violation in enumerate(violations):
            status.idle += not (algorithm.uses_terms and row < starts)  # it may have more than any patience
            if violation == 0:
                fresh = self._history.next_id
                ids[row] = trial_id = self._trial_for(proposed[row], noisy and row >= starts)
                waits[row] = trial_id >= self._new.first_id or trial_id in self._running
                if status.best_unseen and trial_id in self._history.best:
                    status.best_unseen = False
                if trial_id == fresh:
                    status.idle, status.fruitless_restarts, status.least_violation = 0, 0, None
                elif not waits[row]:
                    values[row] = self._history.values([trial_id])[0]
            elif status.least_violation is None or violation < 0.9 * status.least_violation:
                status.idle, status.least_violation = 0, violation  # it is closing in on the allowed region
        if waits.any():
            algorithm.wait(keys[waits].tolist(), ids[waits].tolist())
        if not waits.all():
            ids, values, answered = ids[~waits], values[~waits], points_of(rows[~waits])
            terms = self._terms(algorithm, ids, values, answered)
            algorithm.answer(keys[~waits], values, self._evaluated(ids, answered), terms)
        return None

    def _terms(
        self,
        algorithm: JournaledAlgorithm,
        ids: Ints,
        values: Floats,
        points: Sequence[Point],
        outputs: Outputs | None = None,
    ) -> Terms | None:
        """The terms of these trials, if the algorithm wants any. Without `outputs`, it recalls them."""
        if not (algorithm.uses_terms and self._goal.splitter.parts):
            return None
        succeeded = ~np.isnan(values[:, 0])
        if outputs is None:
            recalled = self._recall(sorted(set(ids[succeeded].tolist())))
            usable = list(map(recalled.get, ids.tolist()))
        else:
            usable = [named if success else None for named, success in zip(outputs, succeeded, strict=True)]
        evaluated = array_of(list(map(self._history.repaired.get, ids.tolist(), points)))
        terms, self._status.term_sizes = measure_terms(self._goal, self._status.term_sizes, evaluated, usable)
        return terms

    def _evaluated(self, ids: Ints, points: Sequence[Point]) -> Floats | None:
        """The points that were really evaluated, if any may differ from what the algorithm proposed."""
        repaired = self._history.repaired
        if not self._goal.projection and (not repaired or repaired.keys().isdisjoint(ids.tolist())):
            return None
        return array_of(list(map(repaired.get, ids.tolist(), points)))

    def _enter_all(self, points: list[Point], again: bool) -> bool:
        """Makes a trial of each, or of none if any has been tried."""
        digests = digests_of(points)
        if not (again or self._history.are_new(digests)):
            return False
        self._history.add(digests)
        self._new.digests.extend(digests)
        self._new.points.extend(points)
        return True

    def _trial_for(self, point: Point, again: bool = False) -> int:
        known = None if again else self._history.find(digest_of(point))
        if known is None:
            self._enter_all([point], again=True)
        return known or self._history.next_id - 1

    def _sweep(self) -> None:
        if self._leftovers is None:
            points = np.random.default_rng(self._definition.spec.seed).permutation(
                self._definition.space.all_points()
            )
            self._leftovers = points_of(
                points[~(self._goal.criteria.excess(self._goal.screen(points)) > 0).any(axis=1)]
            )
        while self._leftovers and self._history.find(digest_of(self._leftovers[-1])) is not None:
            self._leftovers.pop()
        if self._leftovers:
            self._trial_for(self._leftovers.pop())
        else:
            self._status.end_reason = pb.STOP_REASON_SPACE_EXHAUSTED

    def _current(self) -> JournaledAlgorithm:
        if self._saved:
            saved, self._saved = self._saved, []
            try:
                self._algorithm = JournaledAlgorithm.replayed(self._definition, saved, self._journal)
            except Exception as error:
                self._log.warning("algorithm starts again from the best trials", cause=str(error))
        if self._algorithm:
            return self._algorithm
        status, start = self._status, self._definition.start
        unstarted = self._history.count - status.imported <= len(start)
        ranked = self._history.ranked(self._recovered()) if status.imported or not unstarted else []
        points = [design.point for design in self._fetch(ranked) if design.imported or not unstarted]
        known = array_of(points) if points else start[:0]
        return self._restart(
            start if unstarted else start[:0], known, first=unstarted and not status.restarts
        )

    def _recovered(self) -> int:
        """How many trials a new algorithm begins from. Models of terms need several for each variable."""
        definition = self._definition
        count = min(RECOVERED_PER_VARIABLE * (definition.space.width + 1), MOST_RECOVERED)
        if min(count, self._history.count) <= RECOVERED:
            return RECOVERED
        sample = JournaledAlgorithm(definition, definition.spec.budget, definition.start, restarts=0)
        return count if sample.uses_terms else RECOVERED

    def _restart(self, start: Floats, known: Floats, first: bool = False) -> JournaledAlgorithm:
        """The `known` points cost nothing, so the algorithm may plan for that many more candidates."""
        status, budget = self._status, self._definition.spec.budget + len(known)
        status.restarts += not first
        status.idle, status.least_violation = 0, None
        self._journal.clear()
        self._algorithm = JournaledAlgorithm(
            self._definition, budget, np.vstack([start, known]), status.restarts
        )
        return self._algorithm

    def _blame_algorithm(self, error: Exception) -> None:
        """A fault in an algorithm, which may be anyone's plug-in, pauses the study and loses no result."""
        if isinstance(
            error, StoreError
        ):  # not the algorithm's; the study is read again, and the call retried
            raise error
        self._log.exception("algorithm failed")
        self.start_again()
        self._status.pause_reason = pb.STOP_REASON_ALGORITHM_ERROR
        self._status.pause_detail = f"the algorithm failed: {type(error).__name__}: {error}"[:1000]
