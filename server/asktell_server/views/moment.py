"""A copy of all that a view needs of a study's memory, so that the study is held only briefly."""

from typing import NamedTuple

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server import messages
from asktell_server.definition import Definition
from asktell_server.goal.estimates import Estimate
from asktell_server.host import Host, now
from asktell_server.runs.records import Point, Standing


class Moment(NamedTuple):
    study: pb.Study
    definition: Definition
    first_id: int
    values: Floats  # a row for each trial; NaN unless it has completed
    standings: dict[int, Standing]  # of the others, as are the points
    points: dict[int, Point]
    answer: list[Estimate]
    sample: Floats
    silences: dict[str, float]  # seconds since each worker was heard from
    retired: dict[str, str]
    time: float


def moment_of(host: Host, name: str) -> Moment:
    with host.study(name) as study:
        study.expire(clock := now())
        history, unsettled = study.history, study.unsettled
        return Moment(
            messages.study_message(study),
            study.definition,
            history.first_id,
            history.all_values(),
            unsettled.standings.copy(),
            unsettled.points.copy(),
            history.answer(),
            history.sample(),
            study.watch.silences(clock.monotonic),
            study.watch.retired.copy(),
            clock.wall,
        )
