"""What a screen has found."""

from dataclasses import dataclass
from typing import Any

from asktell.analyses.findings import Findings
from asktell.wire.fields import optional
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import role_of


@dataclass(frozen=True)
class Effect:
    """How much one variable matters to one result, as Sobol's indices: shares of its variance, from 0 to 1.

    Attributes:
        first: The share that the variable causes alone.
        total: The share that it causes alone or together with others.
        error: The true total should be within this of the estimate.
    """

    first: float
    total: float
    error: float


@dataclass(frozen=True)
class Screened:
    """One result of a screen, and how far its effects can be trusted.

    Attributes:
        role: "objective", "constraint" or "output".
        model: The kind of model that predicted it best, in words.
        predicted: The share of its variance that this model predicts for runs that it has not seen. 1 is
            perfect.
        withheld: Why it has no effects, if it has none.
    """

    role: str
    model: str | None
    predicted: float | None
    withheld: str | None


@dataclass(frozen=True, kw_only=True)
class Screen(Findings):
    """What a screen has found: how much each variable matters to each result.

    `screen` returns one. It has the fields and methods of `Findings` too.

    Attributes:
        variables: The variables that were varied. A vector's elements are named as in "area[3]".
        effects: An `Effect` by result and then by variable. It is empty for a result whose effects are
            withheld.
        results: For each objective, constraint and output, how well it could be modelled.
        pinnable: The variables that matter to no objective and no constraint, so that you could pin them.

    Example:
        This continues the example of `asktell.screen`.

        >>> {name: round(effect.total, 1) for name, effect in found.effects["weight"].items()}
        {'span': 0.9, 'chord': 0.1, 'paint': 0.0}
    """

    variables: list[str]
    effects: dict[str, dict[str, Effect]]
    results: dict[str, Screened]
    pinnable: list[str]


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
