"""What a screen has found."""

from dataclasses import dataclass
from typing import Any

from asktell.analyses.findings import Findings, optional
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import role_of


@dataclass(frozen=True)
class Effect:
    """Sobol's indices of one variable: shares of a result's variance, from 0 to 1."""

    first: float  # what it causes alone
    total: float  # what it causes alone or with others
    error: float  # the true total should be within this of the estimate


@dataclass(frozen=True)
class Screened:
    """An objective, a constraint or an output, and how far its effects can be trusted."""

    role: str  # "objective", "constraint" or "output"
    model: str | None  # the kind that predicted it best
    predicted: float | None  # the share of its variance that this predicts for runs that it has not seen
    withheld: str | None  # why it has no effects


@dataclass(frozen=True, kw_only=True)
class Screen(Findings):
    variables: list[str]  # that were varied, a vector element by element
    effects: dict[
        str, dict[str, Effect]
    ]  # by result and then by variable; empty for a result that is withheld
    results: dict[str, Screened]
    pinnable: list[str]  # the variables that matter to no objective and no constraint


def screen_fields(found: pb.ScreenFindings) -> dict[str, Any]:
    return {
        "variables": found.variables[:],
        "effects": {
            its.name: dict(zip(found.variables, map(Effect, its.first, its.total, its.error), strict=False))
            for its in found.effects
        },
        "results": {
            its.name: Screened(
                role_of(its.role), its.model or None, optional(its, "predicted"), its.withheld or None
            )
            for its in found.effects
        },
        "pinnable": found.pinnable[:],
    }
