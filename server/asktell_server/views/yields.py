"""A yield, with its shares in words too, so that pages and figures round them alike."""

import math
from typing import Any

from asktell_proto import optimizer_pb2 as pb

_METHODS = {
    pb.YIELD_METHOD_SAMPLING: "by counting random builds",
    pb.YIELD_METHOD_MODEL: "from models of the constraints",
}


def yield_view(found: pb.YieldFindings) -> dict[str, Any]:
    """The constraints that fail most often come first."""
    constraints = sorted(found.constraints, key=lambda its: (-its.failing.value, _room(its)))
    return {
        "passing": _share(found.passing) if found.HasField("passing") else None,
        "method": _METHODS.get(found.method, ""),
        "withheld": found.withheld,
        "builds": found.builds,
        "failed_runs": found.failed_runs,
        "constraints": [
            {
                "name": its.name,
                "failing": _share(its.failing) if its.HasField("failing") else None,
                "mean": its.mean,
                "deviation": its.deviation,
                "edges": its.edges[:],
                "shares": its.shares[:],
                "where": its.where[:],
            }
            for its in constraints
        ],
        "tighten": [
            {"name": its.name, "value": its.passing_if_halved, "words": _hoped_for(its.passing_if_halved)}
            for its in found.tighten
        ],
    }


def percent(share: float) -> str:
    """With two digits of its distance from the nearer end, so what is only near 0 or 100 % never shows so."""
    if not 0 < share < 1:
        return f"{100 * share:.0f} %"
    decimals = max(1, -1 - math.floor(math.log10(min(share, 1 - share))))
    return f"{100 * share:.{decimals}f} %" if share > 1e-6 else f"{100 * share:.1e} %"


def _share(share: pb.Share) -> dict[str, Any]:
    """That no build has failed does not show that none will, so then the words give the interval's end."""
    words = percent(share.value)
    if share.low < share.high and share.value in (0, 1):
        words = f"at least {percent(share.low)}" if share.value else f"at most {percent(share.high)}"
    interval = f"{percent(share.low)} to {percent(share.high)}"
    return {"value": share.value, "low": share.low, "high": share.high, "words": words, "interval": interval}


def _hoped_for(share: float) -> str:
    return percent(share) if share < 1 else "nearly all"


def _room(constraint: pb.ConstraintYield) -> float:
    """Its mean margin, in standard deviations."""
    return constraint.mean / constraint.deviation if constraint.deviation > 0 else math.inf
