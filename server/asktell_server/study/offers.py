"""What a worker asks of a study, and the offer that it gets."""

from collections.abc import Sequence
from typing import NamedTuple

from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.models import Models
from asktell_server.runs.records import Attempt, Now, Point, State
from asktell_server.study.status import Status


class Ask(NamedTuple):
    """A worker's request for trials."""

    max_count: int
    worker: str
    request_id: str
    lease: float  # seconds
    only_ready: bool = False  # do not wait for a slow algorithm
    revision: int | None = None  # the revision of the study that the worker knows, if it says
    model: str = ""  # the hash of the worker's model, if it says
    packed: bool = False  # the worker wants points as rows of numbers

    def attempt(self, now: Now) -> Attempt:
        """The lease that this ask takes on its trials."""
        return Attempt(0, State.RUNNING, "", self.worker, True, self.request_id, self.lease, 0, now.wall)


class Offer(NamedTuple):
    """A study's reply to an ask: trials that are leased to the worker, or why there are none."""

    next_step: pb.NextStep
    detail: str = ""
    stop_reason: pb.StopReason = pb.STOP_REASON_UNSPECIFIED
    worth_waiting: bool = False  # the same ask may get trials later
    held_back: bool = False  # only this worker gets nothing; see `runs.failures`
    thinking: bool = False  # a source is still working on a proposal
    revision: int | None = None  # set with a revised study's trials, or if the worker must read it again
    space: Space | None = None  # of the points
    ids: Sequence[int] = ()
    points: Sequence[Point] = ()
    digests: bytes = b""  # one after another


def refusal_if_outdated(ask: Ask, status: Status, models: Models) -> Offer | None:
    """Returns the reply for a worker whose revision or model is out of date, or else None."""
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
