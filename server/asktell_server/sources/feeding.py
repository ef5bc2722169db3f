"""Feeds results to an algorithm, with the repaired designs and the terms that it needs."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.terms import Terms
from asktell_server.definition import Definition
from asktell_server.goal.terms.measuring import measure_terms
from asktell_server.runs.records import array_of, is_span, points_of
from asktell_server.runs.results import Results
from asktell_server.sources.interface import ProposalRequest, RunLookup
from asktell_server.sources.journaled import JournaledAlgorithm
from asktell_server.sources.status import SearchStatus

_AT_ONCE = 100  # earlier trials, whose outputs may take a megabyte each


@dataclass(frozen=True)
class ResultFeeder:
    """Turns batches of results into calls to one algorithm, and notes in `status` what that has seen."""

    algorithm: JournaledAlgorithm
    definition: Definition
    runs: RunLookup
    status: SearchStatus

    def missed(self, request: ProposalRequest) -> Results:
        """Reads from the run log the results that a replayed algorithm lacks.

        A result is stored before the algorithm is told of it, so a crash in between leaves it out of the
        journal. Results that come with the request are not read again.
        """
        algorithm, undone = self.algorithm, set(request.undone_failures)
        arrived = {trial_id for results in request.results for trial_id in results.ids}
        expected = algorithm.waiting.keys() | algorithm.untold.below(self.runs.running().next_id)
        return self.runs.ended(sorted(expected - (arrived - undone)), self._wants_terms, undone)

    def tell(self, batches: list[Results], request: ProposalRequest) -> bool:
        """Tells the algorithm the results of its own trials, and then those of other sources.

        Each kind is told in order of id, so that it makes no difference whether the server was restarted.
        Returns True if another source has found a new best that this algorithm cannot learn of. Then it
        should start again from there.
        """
        algorithm = self.algorithm
        if not (ids := list(itertools.chain.from_iterable(results.ids for results in batches))):
            return False
        values = np.concatenate([results.values for results in batches])
        if is_span(ids) and all(map(algorithm.waiting.__contains__, ids)):  # as usual, all are its own
            self._tell_own(ids, batches, range(len(ids)), values)
            return False
        # A trial that failed and then succeeded comes twice, and only its first result counts.
        first_row = dict(zip(reversed(ids), reversed(range(len(ids))), strict=True))
        if own := sorted(algorithm.waiting.keys() & first_row.keys()):
            rows = list(map(first_row.__getitem__, own))
            self._tell_own(own, batches, rows, values[rows])
        if not (others := sorted(filter(algorithm.untold.__contains__, first_row))):
            return False
        # Unless the user has added trials, those since the search began only examine or repeat the best.
        news = [i for i in others if request.imported or i < algorithm.untold.first_id]
        if news and algorithm.learns:
            results = _joined(batches, values).rows(list(map(first_row.__getitem__, news)))
            self._learn(results)
        if passed := list(filter(algorithm.untold.__contains__, others)):
            algorithm.pass_over(passed)
        return not (algorithm.learns or set(self.runs.best()).isdisjoint(news))

    def warm_start(self, ids: list[int], hints: Results) -> None:
        """Gives a new algorithm these hints and completed trials, each kind in the order of its runs."""
        if hints.ids:
            self._learn(hints.rows(np.argsort(hints.ids, kind="stable").tolist()), hints=True)
        for first in range(0, len(ids), _AT_ONCE):
            self._learn(self.runs.ended(ids[first : first + _AT_ONCE], self._wants_terms))

    def answer(self, keys: Ints, points: Floats, values: Floats, ids: list[int]) -> None:
        """Answers candidates that need no new trial, or ties them to a trial that is still running.

        For each candidate, `ids` has the trial with the same design. It has 0 for a candidate that is
        withheld because it breaks a known constraint, and such a one is told its row of `values`.
        """
        algorithm = self.algorithm
        ended = self.runs.ended(sorted(set(ids) - {0}), self._wants_terms)
        row_of = {trial_id: row for row, trial_id in enumerate(ended.ids)}
        if running := [place for place, trial_id in enumerate(ids) if trial_id and trial_id not in row_of]:
            algorithm.wait(keys[running].tolist(), [ids[place] for place in running])
        if places := [place for place, trial_id in enumerate(ids) if not trial_id or trial_id in row_of]:
            # The candidates form a second batch, without outputs, from which the withheld take their rows.
            withheld = Results([], [{}] * len(ids), points=points_of(points), values=values)
            rows = [row_of.get(ids[place], len(row_of) + place) for place in places]
            values = np.concatenate([ended.values, values])[rows]
            algorithm.answer(keys[places], values, *self._points_and_terms([ended, withheld], rows, values))
            self._note_seen(ended.ids)

    @property
    def _wants_terms(self) -> bool:
        return self.algorithm.uses_terms and bool(self.definition.goal.splitter.parts)

    def _tell_own(self, ids: list[int], batches: list[Results], rows: Sequence[int], values: Floats) -> None:
        self.algorithm.tell(np.array(ids), values, *self._points_and_terms(batches, rows, values))
        self._note_seen(ids)

    def _learn(self, results: Results, hints: bool = False) -> None:
        if results.ids:
            _, terms = self._points_and_terms([results], range(len(results.ids)), results.values)
            self.algorithm.learn(
                np.array(results.ids), results.values, array_of(results.points), terms, hints
            )
            self._note_seen(results.ids)

    def _points_and_terms(
        self, batches: list[Results], rows: Sequence[int], values: Floats
    ) -> tuple[Floats | None, Terms | None]:
        """Returns the `points` and `terms` with which the algorithm is told these rows of the batches.

        The points are None unless a design may have been repaired or projected. The terms are None unless the
        algorithm uses them.
        """
        goal = self.definition.goal
        changed = goal.projection or any(results.repaired for results in batches)
        if not (changed or self._wants_terms):
            return None, None
        evaluated = [point for results in batches for point in results.points]
        points, terms = array_of([evaluated[row] for row in rows]), None
        if self._wants_terms:
            outputs = [named for results in batches for named in results.outputs]
            failed = np.isnan(values[:, 0]).tolist()
            usable = [
                None if has_failed else outputs[row] for row, has_failed in zip(rows, failed, strict=True)
            ]
            terms, self.status.term_sizes = measure_terms(goal, self.status.term_sizes, points, usable)
        return points if changed else None, terms

    def _note_seen(self, ids: list[int]) -> None:
        """Notes whether the best trial is among those told. See `SearchStatus.has_converged`."""
        if ids and self.algorithm.converged is not None:
            self.status.best_seen = min(
                set(self.runs.best()).intersection(ids), default=self.status.best_seen
            )


def _joined(batches: list[Results], values: Floats) -> Results:
    return Results(
        [trial_id for results in batches for trial_id in results.ids],
        [named for results in batches for named in results.outputs],
        points=[point for results in batches for point in results.points],
        values=values,
    )
