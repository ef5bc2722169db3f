"""What a worker asks of a study, and what it gets."""

from collections.abc import Sequence
from typing import NamedTuple

from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.models import Models
from asktell_server.runs.records import Attempt, Now, Point, State
from asktell_server.study.changes import Status


class Ask(NamedTuple):
    max_count: int
    worker: str
    request_id: str
    lease: float  # seconds
    only_ready: bool = False  # it does not wait for a long thought
    revision: int | None = None  # by which the worker goes, if it says
    model: str = ""  # likewise
    packed: bool = False

    def attempt(self, now: Now) -> Attempt:
        return Attempt(0, State.RUNNING, "", self.worker, True, self.request_id, self.lease, 0, now.wall)


class Offer(NamedTuple):
    next_step: pb.NextStep
    detail: str = ""
    stop_reason: pb.StopReason = pb.STOP_REASON_UNSPECIFIED
    worth_waiting: bool = False  # the same ask may get trials later
    held_back: bool = False  # another worker's ask may get some now
    thinking: bool = False  # a source has yet to say
    revision: int | None = (
        None  # if it has trials of a revised study, or the worker must read the study again
    )
    space: Space | None = None  # of the points
    ids: Sequence[int] = ()
    points: Sequence[Point] = ()
    digests: bytes = b""  # one after another


def refusal_if_outdated(ask: Ask, status: Status, models: Models) -> Offer | None:
    """For a worker that is behind the study."""
    if ask.revision not in (None, status.revision):
        return Offer(pb.NEXT_STEP_ASK_AGAIN, revision=status.revision)
    if ask.model and models.stale_outputs(ask.model) != set():
        return Offer(pb.NEXT_STEP_RETIRE, "the study now has another model; start it again with that one")
    if ask.revision is None and ask.packed and status.repacked:
        return Offer(
            pb.NEXT_STEP_RETIRE, "the study's variables have been revised, so asks must give a revision"
        )
    if ask.revision is None and ask.worker in status.outdated_workers:
        advice = "bring it up to date, and start it under another name or resume the study"
        return Offer(pb.NEXT_STEP_RETIRE, f"the study's model or variables have been revised; {advice}")
    return None
