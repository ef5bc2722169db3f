"""A study in one line: its state, its best, and when it will end."""

from collections import Counter
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.analyses import purpose_of
from asktell_server.views.columns import open_verdict
from asktell_server.views.verdicts import RUNNING, WAITING

_RECENT = 50  # results, from whose pace the rest is foreseen


def summary_of(snapshot: Snapshot, store: Store, now: float) -> dict[str, Any]:
    study, spec = snapshot.message, snapshot.message.spec
    verdicts = Counter(map(open_verdict, snapshot.attempts.values()))
    unattended = bool(verdicts[WAITING]) and not verdicts[RUNNING]
    convergence = pb.ConvergenceState.Name(study.convergence).removeprefix("CONVERGENCE_STATE_").lower()
    return {
        "name": study.name,
        "uid": study.uid,
        "analysis": purpose_of(spec),
        "state": pb.StudyState.Name(study.state).removeprefix("STUDY_STATE_").lower(),
        "stop_detail": study.stop_detail,
        "convergence": convergence if study.convergence else None,
        "convergence_detail": study.convergence_detail,
        "search_notes": list(study.search_notes),
        "budget": spec.budget,
        **{
            key: getattr(study, key)
            for key in (
                "completed",
                "failed",
                "running",
                "imported",
                "tried",
                "hints",
                "revision",
                "feasible",
                "chosen",
            )
        },
        "builds": study.builds,
        "cases": len(spec.cases),
        "runs": study.runs,
        "waiting": verdicts[WAITING],
        "unattended": unattended,
        "objectives": [
            {"name": name, "maximize": its.maximize}
            for name, its in zip(study.objective_names, spec.objectives, strict=False)
        ],
        "best_values": list(study.best_values),
        "algorithm": spec.algorithm.name,
        "seed": spec.seed,
        "seconds_left": None
        if unattended or spec.analysis.yield_check.until_sure
        else _seconds_left(study, store, snapshot.first_id, now),
    }


def _seconds_left(study: pb.Study, store: Store, first_id: int, now: float) -> float | None:
    """How long a study will still take. None unless it is being worked on."""
    done = study.completed + study.failed
    if study.state != pb.STUDY_STATE_RUNNING or not study.completed:
        return None
    end = first_id + study.imported + study.tried + done + study.running
    first = max(first_id + study.imported, end - study.running - _RECENT - 4 * study.running)
    blocks = [
        block
        for some in store.result_blocks(study.name, first, end)
        for block in some
        if block.started and block.ended
    ]
    if not blocks:
        return None
    began, latest = min(block.started or now for block in blocks), max(block.ended or now for block in blocks)
    if not study.running and now - latest > max(10.0, latest - began):
        return None
    ended = end - study.running - min(first, blocks[0].id)  # failures too
    return (study.spec.budget - done) * (latest - began) / max(1, ended)
