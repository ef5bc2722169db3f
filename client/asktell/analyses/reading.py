"""Reads the contract's findings as a `Sweep`, a `Screen`, a `Yield` or a `Fit`."""

import contextlib
from typing import TYPE_CHECKING, Any

from asktell.analyses.findings import Findings
from asktell.analyses.fits import Fit, fit_fields
from asktell.analyses.screens import Screen, screen_fields
from asktell.analyses.sweeps import Sweep, sweep_fields
from asktell.analyses.yields import Yield, yield_fields
from asktell.errors import Error
from asktell.records import params_of, status_of
from asktell_proto import optimizer_pb2 as pb

if TYPE_CHECKING:
    from asktell.study import Study


def findings_of(study: "Study", reply: pb.GetFindingsResponse) -> Findings:
    found, analysis = reply.findings, reply.study.spec.analysis
    shared: dict[str, Any] = {
        "status": status_of(reply.study),
        "design": params_of(analysis.design, reply.study),
        "base": analysis.base or None,
        "base_trial_id": analysis.base_trial_id or None,
        "notes": found.notes[:],
        "_open": lambda: contextlib.nullcontext(study),
    }
    if reply.study.spec.reliability and (best := study.best(explain=False)):
        shared |= {"design": best.repaired or best.params, "base_trial_id": best.id}
        shared["base"] = f"the best design (trial {best.id})"
    if found.HasField("sweep"):
        return Sweep(**shared, **sweep_fields(found.sweep, analysis.sweep, study.history(margins=True)))
    if found.HasField("screen"):
        return Screen(**shared, **screen_fields(found.screen))
    if found.HasField("yield_check"):
        return Yield(**shared, **yield_fields(found.yield_check))
    if reply.study.is_fit and not reply.study.spec.HasField("analysis"):
        best, rival = (
            study.trial(its) if its else None for its in (found.fit.trial_id, found.fit.rival_trial_id)
        )
        return Fit(**shared | fit_fields(reply, best, rival))
    raise Error(f"{study.name} is a kind of analysis that only a later asktell can read")
