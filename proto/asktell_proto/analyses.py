"""What both ends of the contract know of analyses."""

import math

from asktell_proto import optimizer_pb2 as pb

NO_OBJECTIVE = "0"  # stands in, for an analysis whose definition has none
RARE = 1e-3  # a share of builds that is easier to read as parts per million
RAREST = 1e-9  # the least that is told from none
UNCONFIRMED = "the runs so far do not confirm its reliability"  # the caution of such a best design
_WORDS = {"sweep": "sweep", "screen": "screen", "yield_check": "yield"}


def kind_of(analysis: pb.Analysis | pb.Findings) -> str:
    """As the command is called: "sweep", "screen" or "yield". Empty if it is not set."""
    return _WORDS.get(analysis.WhichOneof("kind") or "", "")


def has_objectives(spec: pb.StudySpec) -> bool:
    """False if it has only the stand-in, which is never shown."""
    return not spec.HasField("analysis") or [its.expr for its in spec.objectives] != [NO_OBJECTIVE]


def role_of(role: pb.Role) -> str:
    """It is "objective", "constraint" or "output"."""
    return pb.Role.Name(role).removeprefix("ROLE_").lower()


def percent(share: float) -> str:
    """With two or three digits of the smaller of the share and the rest, so that only 1 is 100 %."""
    if not 0 < share < 1:
        return f"{100 * share:.0f} %"
    decimals = max(1, 1 - math.floor(math.log10(100 * min(share, 1 - share))))
    return f"{100 * share:.{decimals}f} %"


def small_share(share: float) -> str:
    """In per cent or, if it is rare, in parts per million."""
    if share < RAREST:
        return "0"
    return percent(share) if share >= RARE else f"{float(f'{1e6 * share:.2g}'):g} ppm"


def is_worth_tightening(today: float, if_halved: float) -> bool:
    """Whether that would save a twentieth of the failures, or add as much to a poor yield."""
    return if_halved > today + 0.05 * min(today, 1 - today)
