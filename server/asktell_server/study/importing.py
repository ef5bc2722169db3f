"""Results that were found elsewhere, as completed trials."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import digests_of
from asktell_server.runs.results import Receipt, Results
from asktell_server.study.values import measured


def import_results(definition: Definition, runs: RunLog, ranking: Ranking, results: Results) -> list[Receipt]:
    """Adds those that are new to the log and the ranking. They have their points, and row numbers for ids."""
    goal, noisy, count = definition.goal, definition.spec.noisy, len(results.ids)
    receipts = {row: Receipt(0, pb.DISPOSITION_REJECTED, reason) for row, reason in results.invalid.items()}
    if (results := results.without(receipts)).ids:
        results, reasons = measured(goal, results, results.points)
        receipts |= {row: Receipt(0, pb.DISPOSITION_REJECTED, reason) for row, reason in reasons.items()}
        results = results.without(reasons)

    # In a noisy study, only the same result for the same design is a row that has come before.
    def identity(digest: bytes, values: Floats) -> bytes:
        return digest + (values + 0.0).tobytes() if noisy else digest

    known: dict[bytes, tuple[int, Floats]] = {}  # a trial and its values, by identity
    for digest in set(digests := digests_of(results.points)):
        if latest := runs.find(digest):
            ids = runs.trials_like(latest)
            for trial_id, values in zip(ids, ranking.values(ids), strict=True):
                known.setdefault(identity(digest, values), (trial_id, values))

    new: list[int] = []
    for place, (row, digest, values) in enumerate(zip(results.ids, digests, results.values, strict=True)):
        next_id = runs.next_id + len(new)
        trial_id, earlier = known.setdefault(identity(digest, values), (next_id, values))
        if trial_id == next_id:
            receipts[row] = Receipt(trial_id, pb.DISPOSITION_COMPLETED)
            new.append(place)
        else:
            same = noisy or np.allclose(values, earlier, rtol=1e-12, atol=0)
            reason = "" if same else f"trial {trial_id} has this design, and not this result"
            receipts[row] = Receipt(trial_id, pb.DISPOSITION_DUPLICATE, reason)
    if new:
        ids = list(range(runs.next_id, runs.next_id + len(new)))
        results = results.rows(new).trimmed(goal.outputs)._replace(ids=ids)
        runs.add_completed(results)
        ranking.grow(runs.count)
        ranking.add(ids, results.values)
    return [receipts[row] for row in range(count)]
