"""Results that were found elsewhere, as completed trials."""

from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.runs.outputs import rows_of
from asktell_server.runs.records import Completions, Designs, Point, array_of, points_of
from asktell_server.runs.results import Receipt, Result, judged, reports_of
from asktell_server.study.history import History, digest_of


def imported_trials(
    definition: Definition, history: History, rows: Sequence[Result]
) -> tuple[list[Receipt], tuple[Designs, Completions] | None]:
    """Each row has its design in `repaired`. The new trials, if any, are entered in the history."""
    receipts: dict[int, Receipt] = {}
    points: dict[int, Point] = {}
    for number, row in enumerate(rows):
        try:
            (points[number],) = points_of(_point(definition, row)[None])
        except InputError as error:
            receipts[number] = Receipt(0, pb.DISPOSITION_REJECTED, str(error))
    if not points:
        return list(receipts.values()), None
    (reports,) = reports_of(rows[number]._replace(trial_id=number) for number in points)
    values, outputs, reasons = judged(definition.goal, reports, lambda: array_of(list(points.values())))

    designs, kept = Designs(history.next_id, [], [], imported=True), []
    for place, (number, point) in enumerate(points.items()):
        digest = digest_of(point)
        # In a noisy study, only the same result for the same design is a row that has come before.
        known = history.find_run(digest, values[place]) if definition.spec.noisy else history.find(digest)
        if number in reasons:
            receipts[number] = Receipt(0, pb.DISPOSITION_REJECTED, reasons[number])
        elif known is not None:
            same = np.allclose(values[place], history.values([known])[0], rtol=1e-12, atol=0)
            reason = "" if same else f"trial {known} has this design, and not this result"
            receipts[number] = Receipt(known, pb.DISPOSITION_DUPLICATE, reason)
        else:
            receipts[number] = Receipt(history.add([digest], values[place]), pb.DISPOSITION_COMPLETED)
            designs.digests.append(digest)
            designs.points.append(point)
            kept.append(place)
    in_order = [receipts[number] for number in range(len(rows))]
    if not kept:
        return in_order, None
    history.complete(np.array(designs.ids), values[kept], {})
    return in_order, (designs, Completions(designs.ids, values[kept], rows_of(outputs, kept), {}))


def _point(definition: Definition, row: Result) -> Floats:
    point = definition.space.point_of(row.repaired or {})
    for variable, columns in definition.space:
        if np.isnan(point[columns]).any():
            require(variable.count == 1, f"{variable.name} is missing")
            point[columns] = next(variable.all_columns())
    return point
