"""What both ends of the contract know of analyses."""

from asktell_proto import optimizer_pb2 as pb

NO_OBJECTIVE = "0"  # stands in, for an analysis whose definition has none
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
