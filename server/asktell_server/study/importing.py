"""Adds runs that were made elsewhere to a study, as completed trials."""

import itertools

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.hints import OTHER_CASES
from asktell_server.definition import Definition
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Trial, digests_of
from asktell_server.runs.results import Receipt, Results
from asktell_server.study.judging import HintUse, Judge, trials_of
from asktell_server.study.values import measured


def import_results(
    definition: Definition, runs: RunLog, judge: Judge, results: Results, keep_hints: bool
) -> tuple[list[Receipt], list[Trial]]:
    """Adds the results that the study does not have yet to its run log and its ranking.

    The results have their row numbers in place of ids. Returns a receipt for each row, and the new trials.
    With `keep_hints`, a run that lacks some of the needed outputs is kept as a hint, and not rejected.
    """
    noisy, count = definition.spec.noisy, len(results.ids)
    receipts = {row: Receipt(0, pb.DISPOSITION_REJECTED, reason) for row, reason in results.invalid.items()}
    if (results := results.without(receipts)).ids:
        flaws = _flaws(definition, results, keep_hints)
        receipts |= {row: Receipt(0, pb.DISPOSITION_REJECTED, reason) for row, reason in flaws.items()}
    if not (results := results.without(receipts)).ids:
        return [receipts[row] for row in range(count)], []

    # The judge needs ids. These are above all existing ones, and the real ones follow once repeats are out.
    rows, provisional = results.ids, results._replace(ids=[runs.next_id + row for row in results.ids])
    trials = trials_of(provisional, results.points, itertools.repeat(results.model))
    values, hints = judge.judged(trials)

    # In a noisy study, only the same result for the same design is a row that has come before.
    def identity(digest: bytes, values: Floats) -> bytes:
        return digest + (np.nan_to_num(values) + 0.0).tobytes() if noisy else digest

    known: dict[bytes, tuple[int, Floats]] = {}  # a trial that counts and its values, by identity
    for digest in set(digests := digests_of(results.points)):
        if latest := runs.find(digest):
            ids = runs.trials_like(latest)
            for trial_id, its_values in zip(ids, judge.ranking.values(ids), strict=True):
                known.setdefault(identity(digest, its_values), (trial_id, its_values))
    # An outdated hint gives way to a run of the current model, but not to one that is merely taken on trust.
    is_current_model = results.model == judge.history.models.current != ""
    known_hints = {identity(hint.digest, hint.values): (i, hint) for i, hint in judge.hints.items()}

    new: list[int] = []
    new_hints = {}
    for place, (row, digest, trial) in enumerate(zip(rows, digests, trials, strict=True)):
        next_id, hint = runs.next_id + len(new), hints.get(trial.id)
        key = identity(digest, hint.values if hint else values[place])
        old_id, old_hint = known_hints.get(key, (0, None))
        if old_hint and (hint or not (is_current_model and old_hint.use is HintUse.RERUN)):
            receipts[row] = Receipt(old_id, pb.DISPOSITION_DUPLICATE, hint=old_hint.reason)
        elif key in known:
            trial_id, earlier = known[key]
            same = noisy or hint or np.allclose(values[place], earlier, rtol=1e-12, atol=0)
            reason = "" if same else f"trial {trial_id} has this design, and not this result"
            receipts[row] = Receipt(trial_id, pb.DISPOSITION_DUPLICATE, reason)
        else:
            receipts[row] = Receipt(next_id, pb.DISPOSITION_COMPLETED, hint=hint.reason if hint else "")
            new.append(place)
            if hint:
                known_hints[key], new_hints[next_id] = (next_id, hint), hint
            else:
                known[key] = next_id, values[place]
    ids = list(range(runs.next_id, runs.next_id + len(new)))
    if new:
        results = results._replace(values=values).rows(new)
        results = results.trimmed(definition.goal.outputs_read, definition.goal.output_bytes)
        results = results._replace(ids=ids)
        runs.add_completed(results)
        judge.ranking.grow(runs.count)
        judge.ranking.add(ids, results.values)
        judge.keep(new_hints)
    added = [trials[place]._replace(id=trial_id) for place, trial_id in zip(new, ids, strict=True)]
    return [receipts[row] for row in range(count)], added


def _flaws(definition: Definition, results: Results, keep_hints: bool) -> dict[int, str]:
    """By id, why a row must be rejected. A hint may lack some outputs, but the others must be numbers."""
    goal = definition.goal
    _, flaws = measured(goal, results, results.points)
    if not (keep_hints and flaws):
        return flaws
    for trial_id, outputs in zip(results.ids, results.outputs, strict=True):
        present = [name for name in goal.outputs if name in outputs]
        is_partial = 0 < len(present) < len(goal.outputs) and not goal.misspelt(outputs)
        has_other_cases = present and results.model == OTHER_CASES
        if (is_partial or has_other_cases) and goal.usable(outputs) == present:
            flaws.pop(trial_id, None)
    return flaws
