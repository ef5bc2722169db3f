"""A screen's indices, with the variables that matter most at the top."""

import math
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import role_of


def screen_view(found: pb.ScreenFindings) -> dict[str, Any]:
    """A screen's findings for drawing.

    A result that is withheld has no indices at all, so nothing can draw them as zeros.
    """
    known = [its for its in found.effects if its.total and not its.withheld]
    of_the_goal = [its for its in known if its.role != pb.ROLE_OUTPUT]

    def weight(k: int) -> list[float]:
        return [-max((its.total[k] for its in some), default=0.0) for some in (of_the_goal, known)]

    order = sorted(range(len(found.variables)), key=weight)

    def result_of(effects: pb.Effects) -> dict[str, Any]:
        has_indices = bool(effects.total) and not effects.withheld
        return {
            "name": effects.name,
            "role": role_of(effects.role),
            "model": effects.model,
            "predicted": _percent(effects.predicted) if effects.HasField("predicted") else None,
            "withheld": effects.withheld,
            **{
                key: [getattr(effects, key)[k] for k in order] if has_indices else None
                for key in ("first", "total", "error")
            },
        }

    return {
        "variables": [found.variables[k] for k in order],
        "results": list(map(result_of, found.effects)),
        "pinnable": found.pinnable[:],
    }


def _percent(share: float) -> float:
    """A share in percent, rounded down to a tenth, since only a perfect model predicts all."""
    return math.floor(1000 * max(0.0, share) + 1e-9) / 10
