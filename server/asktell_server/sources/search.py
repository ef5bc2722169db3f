"""The search: an algorithm as a source of designs that are new and meet the known constraints."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.interface import Candidates
from asktell_server.definition import Definition
from asktell_server.errors import StoreError
from asktell_server.runs.records import Point, array_of, digests_of, points_of
from asktell_server.sources.feeding import ResultFeeder
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup
from asktell_server.sources.journal import Entry, Journal
from asktell_server.sources.journaled import JournaledAlgorithm
from asktell_server.sources.status import SearchStatus
from asktell_server.sources.untold import UntoldTrials
from asktell_server.sources.warm_start import LOOKED_AT, learnt_count, most_informative, with_moved_hints

# So many known or withheld candidates in a row cause a restart. Each restart that finds nothing doubles it.
MAX_IDLE_CANDIDATES = 300
RESTART_TRIALS = 100  # best trials from which an algorithm starts again, unless it can learn from results
RESTART_TRIALS_PER_VARIABLE, MAX_RESTART_TRIALS = 5, 2_505  # for one that models terms, if that is more


@dataclass
class _NewDesigns:
    """The new designs of one proposal, and the candidates that are to get their results.

    Several candidates may have the same design, so `keys` may be longer than `points`.
    """

    points: list[Point] = field(default_factory=list)
    digests: list[bytes] = field(default_factory=list)
    row_of: dict[bytes, int] = field(default_factory=dict)  # by digest
    keys: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # for each key, the row of its design
    diagnostics: list[tuple[int, dict[str, float]]] = field(default_factory=list)  # by the next row

    def add(self, keys: list[int], points: list[Point], row_of: dict[bytes, int]) -> None:
        """Adds one design for each key. `row_of` maps their digests to the next free rows, in order."""
        self.row_of |= row_of
        self.points += points
        self.digests += row_of
        self.keys += keys
        self.rows += row_of.values()


class Search:
    """A `Source` that asks an algorithm for candidates until enough of them are worth a run.

    A candidate costs no run if its design is known, or if it breaks a constraint on the variables alone, in
    which case it is *withheld*. The algorithm gets the values of both kinds at once. If it proposes nothing
    else for long, it is restarted.
    """

    def __init__(
        self,
        definition: Definition,
        runs: RunLookup,
        status: SearchStatus,
        journal: Journal,
        saved: Sequence[Entry],
        most_restarts: int,
        log: Any,
    ) -> None:
        """`saved` is the stored journal. With none, a new algorithm begins from the best trials.

        The search gives up after `most_restarts` restarts in a row that find no new design.
        """
        self._definition, self._goal, self._runs, self._log = definition, definition.goal, runs, log
        self._most_restarts = most_restarts
        self.status, self.journal = dataclasses.replace(status), journal
        self.saved = saved  # replayed at the first proposal, so that reading a study loads no numba
        self.diagnostics: list[tuple[int, dict[str, float]]] = []  # of the last proposal, by next trial
        self._algorithm: JournaledAlgorithm | None = None
        self._feeder: ResultFeeder  # comes with the algorithm
        self._new = _NewDesigns()

    @property
    def order_free(self) -> bool:
        """Whether the algorithm's candidates are the same in whatever order results come."""
        return self._algorithm is not None and self._algorithm.order_free

    @property
    def may_use_terms(self) -> bool:
        return self._algorithm is None or self._algorithm.uses_terms

    def propose(self, request: ProposalRequest) -> Proposal:
        found = self._new = _NewDesigns()
        try:
            self._catch_up(request)
            waits = self._find_designs(request)
            self._current.checkpoint_if_due()
        except StoreError:  # not the algorithm's; the study is read again, and the call retried
            raise
        except (Exception, SystemExit) as error:  # it may be anyone's plug-in
            self._log.exception("algorithm failed")
            return Proposal(error=f"the algorithm failed: {type(error).__name__}: {error}"[:1000])
        count, noisy = request.max_count, self._definition.spec.noisy
        return Proposal(found.points[:count], found.digests[:count], repeats=noisy, waits=waits)

    def admitted(self, ids: range) -> None:
        found, count = self._new, len(ids)
        keys, rows = found.keys, found.rows
        if count < len(found.points):
            keys = [key for key, row in zip(keys, rows, strict=True) if row < count]
            rows = [row for row in rows if row < count]
        if keys:
            self._current.wait(keys, list(map(ids.__getitem__, rows)))
        self.diagnostics = [(ids.start + min(row, count), values) for row, values in found.diagnostics]

    @property
    def _current(self) -> JournaledAlgorithm:
        assert self._algorithm
        return self._algorithm

    def _catch_up(self, request: ProposalRequest) -> None:
        """Loads or makes the algorithm if need be, and tells it the results that it lacks."""
        batches = list(request.results)
        if self.saved:
            saved, self.saved = self.saved, []
            next_id = self._runs.running().next_id
            try:
                self._use(JournaledAlgorithm.replayed(self._definition, self.journal, saved, next_id))
            except Exception as error:
                self._log.warning("algorithm starts again from the best trials", cause=str(error))
            else:
                batches.insert(0, self._feeder.missed(request))
        if not self._algorithm:
            running, next_id = self._runs.running()
            self._begin(request, UntoldTrials(next_id, next_id, set(running)))
        if self._feeder.tell(batches, request):
            self._log.info("algorithm starts again from the best trials", cause="it did not propose the best")
            self._begin(request, self._current.untold)

    def _find_designs(self, request: ProposalRequest) -> bool:
        """Asks the algorithm until there are enough new designs. Returns whether it waits for a result."""
        status, new, budget = self.status, self._new, self._definition.spec.budget
        # Candidates that the last proposal did not use come first. They have been counted as idle already.
        if len((undecided := self._current.undecided).keys) and not self._stops(request):
            before = status.idle, status.least_violation
            self._triage(undecided, self._current.starts_left)
            status.idle, status.least_violation = before
        while not self._stops(request):
            algorithm, most_idle = self._current, MAX_IDLE_CANDIDATES * 2**status.fruitless_restarts
            starts = max(0, algorithm.starts_left - len(algorithm.undecided.keys))
            count = request.max_count - len(new.points)
            if status.fruitless_restarts:  # most candidates will be useless, so it is quicker to ask for many
                count = max(count, status.idle // 4)
            # Never ask past the limit, so that a restart comes at the same candidate for any size of ask.
            count = min(count, max(1, most_idle - status.idle))
            progress = min(1.0, (request.spent + request.held_back + len(new.points)) / budget)
            candidates = algorithm.ask(count, progress)
            if algorithm.new_diagnostics:
                new.diagnostics.append((len(new.points), algorithm.new_diagnostics))
            status.chosen = algorithm.chosen
            status.generation_size = max(status.generation_size, algorithm.generation_size)
            if self._stops(request):  # it has converged; its candidates stay undecided, in case it goes on
                break
            if not len(candidates.keys):
                return True
            self._triage(candidates, starts)
            if status.idle >= MAX_IDLE_CANDIDATES * 2**status.fruitless_restarts:
                cause = f"{status.idle} proposals in a row were known or withheld"
                self._log.info("algorithm restarted", cause=cause)
                status.fruitless_restarts += 1
                self._restart(self._definition.start[:0], algorithm.untold)
        return False

    def _stops(self, request: ProposalRequest) -> bool:
        """Whether to ask no further: there are enough designs, or the search has given up or converged."""
        status, noisy = self.status, self._definition.spec.noisy
        status.converged = self._current.converged
        if len(self._new.points) >= request.max_count or status.fruitless_restarts >= self._most_restarts:
            return True
        return request.stop_if_converged and status.has_converged(self._runs.best(), noisy)

    def _triage(self, candidates: Candidates, starts: int) -> None:
        """Sorts candidates into new designs, known designs, repeats among the new, and withheld ones.

        The first `starts` candidates are start points. In a noisy study a repeat is worth a run, so there
        only start points can count as known, since they may have been taken from earlier trials.
        """
        goal, status, found, algorithm = self._goal, self.status, self._new, self._current
        noisy = self._definition.spec.noisy
        keys, rows = candidates.keys.tolist(), goal.project(candidates.points)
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
            # An algorithm that models terms may have more start points than `MAX_IDLE_CANDIDATES`.
            status.idle += not (algorithm.uses_terms and row < starts)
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
            self._feeder.answer(candidates.keys[places], rows[places], values[places], list(trials.values()))

    def _begin(self, request: ProposalRequest, untold: UntoldTrials) -> None:
        """Makes a new algorithm, and gives it the user's start points and the best of the runs so far.

        An algorithm that can `learn` is told those runs. Any other gets their designs as start points, and
        when it proposes them, they are answered from the run log at no cost.
        """
        definition, runs = self._definition, self._runs
        is_first = request.spent <= len(definition.start) and not self._algorithm
        start = definition.start if is_first else definition.start[:0]
        self._restart(start, untold, counts=not is_first or bool(self.status.restarts))
        if self._current.learns:
            count, starts = learnt_count(definition.space), set(points_of(start))
            designs = [design for design in runs.best_designs(LOOKED_AT) if design.point not in starts]
            designs = [design for design in designs if design.id not in untold]  # those come with a request
            self._feeder.warm_start(most_informative(designs, count), runs.hints(count))
            return
        count = self._restart_size(request.spent + request.imported)
        designs = runs.best_designs(count) if request.imported or not is_first else []
        known = [design.point for design in designs if design.imported or not is_first]
        if len(more := with_moved_hints(definition, runs, array_of(known) if known else start[:0])):
            self._restart(np.vstack([start, more]), untold, counts=False, free=len(known))

    def _restart_size(self, trials: int) -> int:
        """How many trials a new algorithm begins from. Models of terms need several for each variable."""
        count = min(RESTART_TRIALS_PER_VARIABLE * (self._definition.space.width + 1), MAX_RESTART_TRIALS)
        return count if min(count, trials) > RESTART_TRIALS and self._current.uses_terms else RESTART_TRIALS

    def _restart(self, start: Floats, untold: UntoldTrials, counts: bool = True, free: int = 0) -> None:
        """Replaces the algorithm with a new one that has these start points.

        If it `counts` as a restart, the new one gets other random numbers. `free` of the start points have
        results already, so the algorithm may plan for that many more evaluations than the budget.
        """
        status, budget = self.status, self._definition.spec.budget + free
        status.restarts += counts
        status.idle, status.least_violation, status.best_seen = 0, None, 0
        self._new.keys, self._new.rows = [], []  # they were the last algorithm's
        self._use(JournaledAlgorithm(self._definition, self.journal, untold, budget, start, status.restarts))

    def _use(self, algorithm: JournaledAlgorithm) -> None:
        self._algorithm = algorithm
        self._feeder = ResultFeeder(algorithm, self._definition, self._runs, self.status)
