"""What both ends of the contract know of analyses."""

from asktell_proto import optimizer_pb2 as pb

NO_OBJECTIVE = "0"  # stands in, for an analysis whose definition has none
_WORDS = {"sweep": "sweep", "screen": "screen", "yield_check": "yield"}


def kind_of(analysis: pb.Analysis | pb.Findings) -> str:
    """As the command is called: "sweep", "screen" or "yield". Empty if it is not set."""
    return _WORDS.get(analysis.WhichOneof("kind") or "", "")
