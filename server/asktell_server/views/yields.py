"""A yield, with its shares in words too, so that pages and figures round them alike."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import RAREST, is_worth_tightening, percent, small_share


def yield_view(found: pb.YieldFindings) -> dict[str, Any]:
    """A yield's findings for drawing. The constraints that fail most often come first."""
    constraints = sorted(found.constraints, key=lambda its: (-its.failing.value, _room(its)))
    return {
        "passing": _share(found.passing, percent) if found.HasField("passing") else None,
        "method": _method(found),
        "withheld": found.withheld,
        "builds": found.builds,
        "failed_runs": found.failed_runs,
        "without_result": _share(found.without_result) if found.HasField("without_result") else None,
        "constraints": [
            {
                "name": its.name,
                "failing": _share(its.failing) if its.HasField("failing") else None,
                "too_often": its.too_often,
                "mean": its.mean,
                "deviation": its.deviation,
                "edges": its.edges[:],
                "shares": its.shares[:],
                "sides": [_side(low, high) for low, high in itertools.pairwise(its.edges)],
                "span": _span(its.edges) if its.edges else None,
                "where": its.where[:],
            }
            for its in constraints
        ],
        "advice": _advice(found),
        "tighten": [
            {"name": its.name, "value": its.passing_if_halved, "words": _hoped_for(its.passing_if_halved)}
            for its in found.tighten
        ],
    }


def _side(low: float, high: float) -> str:
    """On which side of the limit the builds in one bin of a margin's histogram are."""
    return "breaks" if high <= 0 else "some of each" if low < 0 else "holds"


def _span(edges: Sequence[float]) -> tuple[float, float]:
    """The ends of a histogram's axis, which always shows the limit at 0."""
    low, high = min(0.0, edges[0]), max(0.0, edges[-1])
    pad = 0.05 * (high - low) or 1.0
    return low - pad, high + pad


def _advice(found: pb.YieldFindings) -> str:
    if found.passing.value >= 1 - RAREST:
        return "No build was seen to fail, so nothing points to a tolerance."
    if not found.tighten:
        return "The runs cannot tell which tolerance to tighten."
    if is_worth_tightening(found.passing.value, (first := found.tighten[0]).passing_if_halved):
        return f"Tighten {first.name} first."
    return "Halving any one spread would gain little, so move the design or a limit instead."


def _method(found: pb.YieldFindings) -> str:
    random = f"{found.builds - found.chosen:,} random builds"
    if found.method == pb.YIELD_METHOD_SAMPLING:
        return f"by counting {random}"
    return f"from models of the limits, after {random} and {found.chosen:,} chosen ones"


def _share(share: pb.Share, text_of: Callable[[float], str] = small_share) -> dict[str, Any]:
    """A share with its interval, in numbers and in words.

    That no build has failed does not show that none will, so then the words give the interval's end.
    """
    low, high, words = (
        text_of(its).replace(" ", "\N{NO-BREAK SPACE}") for its in (share.low, share.high, share.value)
    )
    if share.value < RAREST <= share.high:
        words = f"at most {high}"
    elif share.low < 1 - RAREST <= share.value:
        words = f"at least {low}"
    elif share.value >= 1 - RAREST:
        words = "nearly all"
    interval = f"{low} to {high}"
    return {"value": share.value, "low": share.low, "high": share.high, "words": words, "interval": interval}


def _hoped_for(share: float) -> str:
    return percent(share) if share < 1 - RAREST else "nearly all"


def _room(constraint: pb.ConstraintYield) -> float:
    """Its mean margin, in standard deviations."""
    return constraint.mean / constraint.deviation if constraint.deviation > 0 else math.inf
