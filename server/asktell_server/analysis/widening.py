"""An analysis may run numbers that its study's variables do not allow, so its own variables are wider."""

from asktell_algorithms.arrays import Floats
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Choice, Range
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values
from asktell_server.runs.layouts import any_point_of, nearest_allowed


def design_of(spec: pb.StudySpec, space: Space) -> Floats:
    """The point around which a sweep or a yield check is made."""
    return any_point_of(space, read_values(spec.analysis.design))


def widen(spec: pb.StudySpec, space: Space, points: Floats, to_reals: frozenset[str] = frozenset()) -> None:
    """Gives each variable that does not allow its numbers in these points a range that just holds them.

    So it does to the variables `to_reals`, in any case. `space` is that of the spec as it is.
    """
    allowed = nearest_allowed(space, points) == points
    for message, (variable, columns) in zip(spec.variables, space, strict=True):
        if isinstance(variable, Range | Choice) and (
            variable.name in to_reals or not allowed[:, columns].all()
        ):
            numbers = points[:, columns]
            is_log = isinstance(variable, Range) and variable.log and bool(numbers.min() > 0)
            span = pb.Range(low=numbers.min(), high=numbers.max(), log=is_log)
            whole = message.HasField("integer") and variable.name not in to_reals and not (numbers % 1).any()
            (message.integer if whole else message.real).CopyFrom(span)
