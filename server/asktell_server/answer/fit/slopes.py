"""The slopes at a fit's best design, read from the runs around it, or why there are none."""

from typing import NamedTuple

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import evidence_of
from asktell_server.analysis.fit.descent import Descent
from asktell_server.analysis.fit.jacobian import Jacobian
from asktell_server.analysis.fit.stencil import Stencil, stencil_of
from asktell_server.answer.records import WithheldError
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

MOST_DRIFT = 10.0  # see `Descent.drift`; beyond it the slopes are those of another place
_STOP_RULES = (pb.STOP_REASON_TIME_SPENT, pb.STOP_REASON_TARGET_REACHED, pb.STOP_REASON_NO_GAIN)


class Slopes(NamedTuple):
    stencil: Stencil
    jacobian: Jacobian
    descent: Descent  # from the best design


def slopes_at(snapshot: Snapshot, store: Store, best_id: int, is_limited: bool) -> Slopes:
    """The residuals' slopes at the best design, which `is_limited` if a constraint binds.

    Raises `WithheldError` if the runs do not give them.
    """
    definition = snapshot.definition
    if reason := definition.why_no_errors:
        raise WithheldError(reason)
    if not snapshot.message.feasible:
        raise WithheldError("no design is feasible")
    ids = sorted({*snapshot.stencil, *snapshot.first_results, best_id})
    values = snapshot.values[np.array(ids) - snapshot.first_id]
    evidence = evidence_of(snapshot.trials(ids, store.completed), values, definition.space.width, ())
    stencil = stencil_of(definition, evidence, snapshot.stencil, best_id)
    jacobian, best = stencil and Jacobian.of(stencil), stencil and stencil.runs.get(best_id)
    if stencil and jacobian and best and best.residuals is not None:
        descent = Descent(stencil, jacobian, best)
        if descent.drift <= MOST_DRIFT:
            return Slopes(stencil, jacobian, descent)
    if not definition.goal.fit and any(size < 0 for size in snapshot.term_sizes):
        raise WithheldError("the number of squares changes from run to run, or is too large")
    if snapshot.message.state != pb.STUDY_STATE_FINISHED:
        raise WithheldError("the runs that measure them come once the search has ended")
    if stencil and not jacobian and any(run.residuals is None for run in stencil.runs.values()):
        raise WithheldError("the runs around the best design have failed")
    if stencil and not jacobian and is_limited:
        raise WithheldError("the constraints allow no runs around the best design")
    cause = (
        "the best design has moved since they were measured"
        if jacobian
        else "no runs were made to measure them"
    )
    raise WithheldError(f"{cause}; {for_more_runs(snapshot)}")


def for_more_runs(snapshot: Snapshot) -> str:
    """What the user can do to get the runs that standard errors need."""
    study = snapshot.message
    if study.state != pb.STUDY_STATE_FINISHED:
        return "the study has not finished"
    if not (study.spec.fit or study.spec.algorithm.name == "auto"):
        return "a [fit] or the algorithm auto makes them"
    if study.stop_reason in _STOP_RULES:
        return "run it again without its `stop`"
    return f"raise the budget by {2 * snapshot.definition.space.continuous + 4} and run it again"
