"""Decides which completed trials count under the current definition, and which are only hints.

A *hint* is a completed trial that cannot be the answer. Its design is no longer allowed, another model gave
it, it lacks an output, it has been run again, or it is a build. Nothing about that is stored, so undoing a
revision makes the trial count again.
"""

import enum
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.ranking import best_first
from asktell_proto.hints import BUILD, OTHER_CASES, OTHER_MODEL, RUN_AGAIN
from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.builds import ids_in
from asktell_server.runs.history import History
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Point, Trial, digests_of, points_of
from asktell_server.runs.results import Results, shortened
from asktell_server.study.changes import Reader, Stored
from asktell_server.study.values import measured

_AT_ONCE = 200  # trials, whose outputs may take a megabyte each


class HintUse(enum.Enum):
    """What a hint is good for."""

    GUIDE = enum.auto()  # its result is valid but its design is not allowed, so it can guide the search
    RERUN = enum.auto()  # its result is out of date or incomplete, so its design may be run again
    BUILD = enum.auto()  # its result is valid, and shows how some design fares under scatter
    NONE = enum.auto()


class Hint(NamedTuple):
    """Why a completed trial does not count, and what can still be made of it."""

    reason: str
    use: HintUse
    digest: bytes  # of its design in the current variables
    values: Floats  # NaN where its outputs give none


class Judge:
    """Owns a study's ranking and its hints, and puts each completed trial into one or the other.

    It also has the run log forget the designs of hints, so that those designs can be run again.
    """

    def __init__(self, definition: Definition, history: History, runs: RunLog) -> None:
        self._goal, self._runs, noisy = definition.goal, runs, definition.spec.noisy
        self._is_analysis = definition.is_analysis
        self._keeps_repeats = noisy or definition.is_analysis
        self.history = history
        self.ranking = Ranking(self._goal.criteria, runs.first_id, runs.repeats if noisy else None)
        self.hints: Mapping[int, Hint] = {}  # replaced and never changed, so a reader may keep it
        self.disallowed: Mapping[int, str] = {}  # why, for open trials that a revision has ruled out

    @property
    def builds(self) -> frozenset[int]:
        """The ids of the builds, which are hints however they turn out."""
        return self.history.layouts.builds

    def is_sample(self, trial_id: int) -> bool:
        """Whether a trial belongs to a sample, as a build does and as every trial of an analysis does.

        It must be run as it is, even if its design is not allowed, or else the sample would be biased.
        """
        return self._is_analysis or trial_id in self.builds

    def is_hidden_from_search(self, trial_id: int) -> bool:
        """Whether the search can never wait for this trial: it is a build, or a revision has ruled it out."""
        return trial_id in self.builds or trial_id in self.disallowed

    def load(self, stored: Stored, goal_number: int, reader: Reader) -> None:
        """Ranks a stored study's trials, and finds its hints and the open trials that are ruled out.

        It takes the values that the store has cached for this goal. All other trials, and all hints, are read
        from the store and judged again.
        """
        completed, hints = stored.runs.completed, dict[int, Hint]()
        self.note_builds(ids_in(stored.status.builds))
        cached, values = stored.values.of_goal(goal_number, self._goal.criteria.width)
        if (are_hints := np.isnan(values[:, 0])).any():
            cached[np.flatnonzero(cached)[are_hints]], values = False, values[~are_hints]
        ids, blocks = [completed[cached]], [values]
        trials = reader.completed(completed[~cached].tolist())
        while some := list(itertools.islice(trials, _AT_ONCE)):
            values, new_hints = self.judged(some)
            ids.append(np.array([trial.id for trial in some]))
            blocks.append(values)
            hints |= new_hints
        self.ranking.grow(self._runs.count)
        self.ranking.add(np.concatenate(ids), np.concatenate(blocks))
        self.keep(hints)
        self.supersede([*self._runs.repeats(), *self._runs.runs_of(self._runs.tried)])
        revised_before = stored.status.revised_before
        if earlier := [i for i in self._runs.open.points if i < revised_before and not self.is_sample(i)]:
            self._disallow(earlier)

    def note_builds(self, ids: Collection[int]) -> None:
        """Marks these trials as builds."""
        self.history.layouts.builds |= {*ids}
        self._runs.forget({*ids})

    def _disallow(self, ids: list[int]) -> None:
        """Sets `disallowed` to those of these open trials whose designs may no longer be handed out."""
        goal = self._goal
        points, not_allowed = self.history.layouts.judged(
            ids, [self._runs.open.points[trial_id] for trial_id in ids]
        )
        for row, column in np.argwhere(goal.breaches(points)).tolist():
            not_allowed.setdefault(row, f"it breaks {goal.conditions[column].name}")
        self.disallowed = {ids[row]: reason for row, reason in not_allowed.items()}
        self._runs.forget(self.disallowed)

    def judged(self, trials: Sequence[Trial]) -> tuple[Floats, dict[int, Hint]]:
        """Judges completed trials as they are stored. Returns their values, and the hints among them by id.

        A hint's row of values is NaN.
        """
        goal, (layouts, models, _), ids = self._goal, self.history, [trial.id for trial in trials]
        points, not_allowed = layouts.judged(ids, [trial.point.tobytes() for trial in trials])
        digests = digests_of(points_of(points))
        if any(trial.repaired is not None for trial in trials):
            points, repairs_not_allowed = layouts.judged(ids, [trial.evaluated.tobytes() for trial in trials])
            not_allowed |= repairs_not_allowed
        outputs = list(map(self.history.outputs, trials))
        values, flaws = goal.measure(points.view, outputs)
        hints = {}
        for row, trial in enumerate(trials):
            has_other_cases = self.history.has_other_cases(trial.id, trial.model)
            is_outdated = has_other_cases or models.stale_outputs(trial.model) is None
            is_build = trial.id in self.builds
            if not (is_build or is_outdated or row in not_allowed or row in flaws):
                continue
            if is_build:
                reason, known = BUILD, values[row].copy()
                use = HintUse.NONE if is_outdated or row in flaws else HintUse.BUILD
            else:
                lacking = [name for name in goal.outputs if name not in outputs[row]]
                if is_outdated:
                    reason, use = OTHER_CASES if has_other_cases else OTHER_MODEL, HintUse.RERUN
                elif lacking:
                    reason, use = not_allowed.get(row) or f"it lacks the output {lacking[0]}", HintUse.RERUN
                elif row in flaws:
                    reason, use = not_allowed.get(row) or shortened(flaws[row]), HintUse.NONE
                else:
                    reason, use = not_allowed[row], HintUse.GUIDE
                known = goal.measure_partly(points[row], outputs[row]) if row in flaws else values[row].copy()
            if np.isnan(points[row]).any():  # the current variables cannot express its design
                use = HintUse.NONE
            hints[trial.id] = Hint(reason, use, digests[row], known)
            values[row] = np.nan
        return values, hints

    def measured(
        self, results: Results, model: str, since: int
    ) -> tuple[Results, dict[int, str], dict[int, Hint]]:
        """Derives the values of results that may turn out to be hints, which `values.measured` cannot judge.

        They may be builds, come from another model, or belong to trials from before the last revision, whose
        first trial has the id `since`. Results that name no model are taken to come from `model`.

        Returns the results with their values, the reasons why some give no values, and the hints among them.
        """
        goal, trials = self._goal, self._runs.open
        models = [results.model or trials.attempts[trial_id].model or model for trial_id in results.ids]
        values, hints = self.judged(
            trials_of(results, [trials.points[trial_id] for trial_id in results.ids], models)
        )
        points = self.history.layouts.translated(results.ids, results.points)
        reasons = measured(goal, results, points)[1]
        for trial_id, outputs, its_model in zip(results.ids, results.outputs, models, strict=True):
            is_earlier = trial_id < since or self.history.models.stale_outputs(its_model) != set()
            # A run that was never asked for a newer output has not failed for lacking it.
            present = [name for name in goal.outputs if name in outputs]
            if is_earlier and outputs and goal.usable(outputs) == present:
                reasons.pop(trial_id, None)
        failures = {**results.failures, **reasons}
        values[[trial_id in failures for trial_id in results.ids]] = np.nan
        hints = {trial_id: hint for trial_id, hint in hints.items() if trial_id not in failures}
        return results._replace(values=values, failures=failures), reasons, hints

    def keep(self, hints: Mapping[int, Hint]) -> None:
        """Adds the hints of trials that have completed, and has the run log forget their designs."""
        if hints:
            self.hints = {**self.hints, **hints}
            self._runs.forget(hints)

    def supersede(self, repeats: Iterable[list[int]]) -> dict[int, int]:
        """Makes hints of all but the last run of each design, unless the study is noisy or an analysis.

        `repeats` has the trials of each design. The result maps each new hint to the trial that replaces it.
        """
        successors, hints = {}, {}
        for ids in () if self._keeps_repeats else repeats:
            counting = list(itertools.compress(ids, ~np.isnan(self.ranking.values(ids)[:, 0])))
            for trial_id, values in zip(counting[:-1], self.ranking.values(counting), strict=False):
                successors[trial_id] = last = counting[-1]
                hints[trial_id] = Hint(
                    f"{RUN_AGAIN} as trial {last}", HintUse.NONE, self._runs.key(last), values
                )
        if hints:
            self.ranking.remove(list(hints))
            self.keep(hints)
        return successors

    def best_hints(self, use: HintUse, favoured: Sequence[int] = ()) -> tuple[list[int], Floats]:
        """Returns the ids and scores of the hints with this use, best first.

        A value that a hint lacks counts as zero, so a limit that it cannot be judged on counts as met. Of the
        hints that have no objective now, the `favoured` win ties, in their order. Otherwise later trials do.
        """
        first = [
            trial_id
            for trial_id in favoured
            if trial_id in self.hints and np.isnan(self.hints[trial_id].values[0])
        ]
        ordered = dict.fromkeys([*first, *sorted(self.hints, reverse=True)])
        ids = [trial_id for trial_id in ordered if self.hints[trial_id].use is use]
        values = np.array([self.hints[trial_id].values for trial_id in ids]).reshape(
            -1, self._goal.criteria.width
        )
        scores = self._goal.criteria.scores(np.nan_to_num(values, nan=0.0))
        order = best_first(scores)
        return [ids[row] for row in order.tolist()], scores[order]


def builds_in_evidence(definition: Definition, hints: Mapping[int, Hint]) -> set[int] | None:
    """The `builds` for `evidence_of`: those whose results are valid, or None in an analysis."""
    if definition.is_analysis:
        return None
    return {trial_id for trial_id, hint in hints.items() if hint.use is HintUse.BUILD}


def trials_of(results: Results, points: Sequence[Point], models: Iterable[str]) -> list[Trial]:
    """Makes trials of unstored results, for `Judge.judged`. The `points` are those handed out."""
    return [
        Trial.of_result(trial_id, point, results.repaired.get(trial_id), outputs, model)
        for trial_id, point, outputs, model in zip(results.ids, points, results.outputs, models, strict=False)
    ]
