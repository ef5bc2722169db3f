"""A read-only copy of a study at one moment, for status, listings, views and the answer."""

import copy
import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import UNCONFIRMED, has_objectives
from asktell_server.goal.estimates import Estimate
from asktell_server.goal.terms.sizes import fallbacks
from asktell_server.runs.records import Point, State, Trial
from asktell_server.study.study import Study


class Snapshot:
    """A study at one moment. It never changes, so any thread can read it without the study's lock.

    Read trials through `trials` and not from the store, since this translates them into the current
    variables, and adds their values, hints and cautions.
    """

    def __init__(self, study: Study) -> None:
        """Call it under the study's lock. It copies the open trials, and shares what only grows."""
        runs = study.runs
        self.name, self.definition, self.message = study.name, study.definition, _message_of(study)
        self.first_id, self.next_id = runs.first_id, runs.next_id
        self.attempts, self._points = runs.open.attempts.copy(), runs.open.points.copy()  # of open trials
        self.retired = study.monitor.retired.copy()
        self.silences = study.monitor.silences  # a live method, since a renewal makes no new snapshot
        self.next_lapse = study.leases.next_lapse  # from then on the snapshot may be out of date
        self._ranking = copy.copy(study.ranking)
        self.history, self.hints, self.tried = study.judge.history, study.judge.hints, runs.tried
        self.revised_before = max(runs.first_id, study.status.revised_before)  # an id
        self.builds, status = study.status.builds, study.status
        is_confirmed = not study.definition.spec.reliability or (
            status.confirmed and status.checked in study.ranking.best
        )
        # The id of the best trial, if no check of reliability has confirmed it.
        self._unconfirmed = 0 if is_confirmed or not self.message.feasible else int(study.ranking.best[0])
        self.stencil, self.term_sizes = status.stencil, status.search.term_sizes  # for a fit
        self._disallowed = study.judge.disallowed

    @property
    def count(self) -> int:
        return self.next_id - self.first_id

    @cached_property
    def answer(self) -> list[Estimate]:
        """The best design, or the designs of the front. It is empty until a trial counts."""
        return self._ranking.answer()

    @cached_property
    def leader(self) -> Estimate:
        """The best design or, of a front, the best in the first objective. There must be an answer."""
        return min(self.answer, key=lambda estimate: estimate.values[0])

    @cached_property
    def sample(self) -> Floats:
        """The values of the best and of the first few trials, which show each condition's usual size."""
        return self._ranking.sample()

    @cached_property
    def first_results(self) -> list[int]:
        return self._ranking.first_results()

    @cached_property
    def values(self) -> Floats:
        """The values of all trials in order of id. A row is NaN unless its trial has completed and counts."""
        values = self._ranking.latest_values(self.count)
        values[np.array(list(self.attempts), dtype=np.int64) - self.first_id] = np.nan
        return values

    def ids_after(self, after: int, state: State | None = None) -> Iterator[int]:
        """The ids above `after`, in order, of all trials or of those in one state."""
        ids, attempts = iter(range(max(after + 1, self.first_id), self.next_id)), self.attempts
        if state is State.COMPLETED:
            return itertools.filterfalse(attempts.__contains__, ids)
        return (i for i in filter(attempts.__contains__, ids) if attempts[i].state is state) if state else ids

    def trials(
        self, ids: Iterable[int], read_completed: Callable[[str, list[int]], Iterator[Trial]]
    ) -> Iterator[Trial]:
        """Yields the trials with these ids, in that order. `read_completed` is the store's `completed`.

        If the study has been deleted meanwhile, its completed trials are missing.
        """
        ids = list(ids)
        closed = [trial_id for trial_id in ids if trial_id not in self.attempts]
        completed = zip(read_completed(self.name, closed), self._ranking.values(closed), strict=False)
        for trial_id in ids:
            if attempt := self.attempts.get(trial_id):
                yield self._shown(attempt.trial(trial_id, self._points[trial_id]))
            elif found := next(completed, None):
                trial, values = found
                yield self._shown(trial if np.isnan(values[0]) else trial._replace(values=values))

    def _shown(self, trial: Trial) -> Trial:
        """Adds all that a reader needs to a stored trial: its hint, its translation and its cautions."""
        if (hint := self.hints.get(trial.id)) or trial.id in self.tried:
            trial = trial._replace(hint=hint.reason if hint else "", tried=trial.id in self.tried)
        trial = self.history.translated(trial, is_allowed=not hint and trial.id not in self._disallowed)
        cautions = [f"{trial.caution}; {self._advice(trial)}"] if trial.caution else []
        if trial.id == self._unconfirmed:
            cautions.append(UNCONFIRMED)
        return trial._replace(caution="; ".join(cautions)) if cautions else trial

    def _advice(self, trial: Trial) -> str:
        """What the user can do about a result that this simulator has not confirmed."""
        if failure := self._failed_tries.get(trial.evaluated.tobytes()):
            return f"it FAILED when it was tried, as trial {failure}"
        return f"`asktell try STUDY.toml --trial {trial.id}` runs it"

    @cached_property
    def _failed_tries(self) -> dict[Point, int]:
        ids = sorted(i for i in self.tried if i in self.attempts and self.attempts[i].state is State.FAILED)
        return dict(
            zip(self.history.layouts.translated(ids, [self._points[i] for i in ids]), ids, strict=True)
        )


def _message_of(study: Study) -> pb.Study:
    """The contract's `Study` message, which is what `asktell status` shows."""
    (state, reason, detail), verdict, status = study.state(), study.verdict(), study.status
    goal, best, sizes = study.definition.goal, study.ranking.answer_values(), status.search.term_sizes
    ended = study.progress.completed + study.progress.failed
    message = pb.Study(
        spec=study.definition.spec,
        required_outputs=goal.outputs,
        objective_names=[
            objective.name for objective in goal.objectives if has_objectives(study.definition.spec)
        ],
        name=study.name,
        uid=study.uid,
        state=state,
        stop_reason=reason,
        stop_detail=detail,
        completed=study.progress.completed,
        failed=study.progress.failed,
        running=study.progress.running,
        runs=max(ended, ended * (goal.cases.count or 1) - status.runs_not_made),
        order_free=study.allows_spares,
        tried=len(study.runs.tried),
        hints=len(study.judge.hints) - sum(map(study.judge.hints.__contains__, study.judge.builds)),
        builds=len(study.judge.builds),
        revision=status.revision,
        is_fit=study.definition.is_fit,
        model_accepted=study.models.has_accepted,
        model_parts=study.models.parts if status.models else None,
        imported=status.imported,
        chosen=status.search.chosen,
        model_hash=status.model_hash,
        convergence=verdict.state,
        convergence_detail=verdict.detail,
        feasible=study.ranking.is_feasible(),
    )
    if len(best) and message.objective_names:
        message.best_values.extend((best[:, : len(goal.signs)].min(axis=0) * goal.signs).tolist())
    searched = ended + status.superseded > status.told_before_revision
    is_search = not study.definition.is_analysis
    if is_search and status.revision and len(best) and not (searched or status.idle_shifts):
        message.search_notes.append(
            "nothing has been searched since the revision, so a better design is likely"
        )
    if min(sizes, default=1) < 1:
        message.search_notes.extend(fallbacks(sizes, goal.splitter.parts, goal.quoted_names))
    return message
